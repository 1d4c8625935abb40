"""Every reader gets its text from `read_text`'s chunks, so these tests cover all readers."""

import bz2
import gzip
import io
import lzma
import random
import shutil
import subprocess
import sys

import pytest

import oraclesat
from oraclesat import InputError
from oraclesat.support.files import text

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

CHECKED = {zstd.CompressionParameter.checksum_flag: 1}
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: zstd.compress(data, options=CHECKED),
}
FIRST, SECOND = b"p cnf 1 2\n" + b"c padding\n" * 300 + b"1 0\n", b"-1 0\n"


def unpacked(data):
    return text.read_text(io.BytesIO(data), 1 << 20).encode()


def run(program, *options, data):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *options], input=data, capture_output=True, check=False)


@pytest.mark.parametrize("chunk_bytes", [1, 7, 1 << 20])
@pytest.mark.parametrize("padding", [0, 4, 2000])
@pytest.mark.parametrize("program", PACKERS)
def test_every_stream_is_read(program, padding, chunk_bytes, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    streams = (PACKERS[program](part) + bytes(padding) for part in (FIRST, b"", SECOND))
    assert unpacked(b"".join(streams)) == FIRST + SECOND


@pytest.mark.parametrize("program", PACKERS)
def test_a_damaged_or_cut_later_stream_is_never_dropped(program):
    first, second = PACKERS[program](FIRST), PACKERS[program](SECOND)
    for at in range(len(second)):
        if at:
            with pytest.raises(InputError, match="cut short"):
                unpacked(first + second[:at])
        damaged = bytearray(second)
        damaged[at] ^= 0x55
        try:
            assert unpacked(first + damaged) == FIRST + SECOND  # A byte such as gzip's time.
        except InputError as error:
            assert "the archive is" in str(error)


@pytest.mark.parametrize("program", PACKERS)
def test_the_reader_equals_the_program(program):
    generator, verdicts = random.Random(1), set()
    whole = b"".join(run(program, "-c", data=part).stdout for part in (FIRST, SECOND))
    for case in range(40):
        data = bytearray(whole)
        if case:
            data[generator.randrange(8, len(data))] ^= 1 << generator.randrange(8)
        theirs = run(program, "-dc", data=data)
        verdicts.add(is_clean := (theirs.returncode, theirs.stderr) == (0, b""))
        # Newer versions of the Zstandard library refuse a reserved bit that older ones pass.
        if is_clean and not (case and program == "zstd"):
            assert unpacked(data) == theirs.stdout
        elif not is_clean:
            with pytest.raises(InputError):
                unpacked(data)
    assert verdicts == {True, False}


def test_unusual_headers():
    for preset in (0, 6):
        assert unpacked(lzma.compress(FIRST, lzma.FORMAT_ALONE, preset=preset)) == FIRST
    assert unpacked(b"\x50\x2a\x4d\x18\x02\0\0\0hi" + zstd.compress(FIRST)) == FIRST
    wide = FIRST.decode().encode("utf-16")
    assert unpacked(gzip.compress(wide[:1]) + gzip.compress(wide[1:])) == FIRST


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [
        (".lzma", lambda data: lzma.decompress(data, lzma.FORMAT_ALONE)),
        (".zst", zstd.decompress),
        (".ZSTD", zstd.decompress),
    ],
)
def test_a_name_says_how_a_file_is_compressed(tmp_path, suffix, unpack):
    oraclesat.Formula([[1]]).write(path := tmp_path / f"f.cnf{suffix}")
    assert unpack(path.read_bytes()) == b"p cnf 1 1\n1 0\n"
    assert list(oraclesat.read(path)) == [[1]]


@pytest.mark.parametrize(
    "line",
    [
        "generate uniform -n 9 -o f.cnf.zip",
        "oracle formula.cnf -o p.Z",
        "solve formula.cnf --trajectory t.lz4",
        "compare formula.cnf --store runs.db.gz",
        "train . -o model.xz",
    ],
)
def test_a_name_that_would_lie_is_refused(cli, cnf_file, monkeypatch, tmp_path, line):
    monkeypatch.chdir(cnf_file([[1]]).parent)
    assert "cannot" in cli(*line.split()).error()
    assert [path.name for path in tmp_path.iterdir()] == ["formula.cnf"]
