import bz2
import csv
import gzip
import io
import lzma
import re
import tarfile
from pathlib import Path

import pytest
from hypothesis import given, strategies
from reference import clause_lists

import oraclesat
from oraclesat import Formula, InputError, InputWarning
from oraclesat.support.files import text

SAMPLES = Path(__file__).with_name("samples")
CASES = list(csv.DictReader((SAMPLES / "expected.tsv").read_text().splitlines(), delimiter="\t"))
CAUSES = {
    "truncated.cnf": "line 3: .*2 of 4 clauses.*--relaxed",
    "truncated-gzip.cnf.gz": "the archive is cut short",
    "empty-file.cnf": "the file is empty",
    "word-in-clause.cnf": "line 3: .*'x2'",
    "literal-overflow.cnf": "line 2: .*limit of 250,000,000",
    "huge-header.cnf": "line 1: .*limit of 250,000,000",
    "weighted.cnf": "this is WCNF",
    "quantified.cnf": "this is QDIMACS",
    "web-page.cnf": "this is not DIMACS",
}


def read(content, **options):
    return oraclesat.read(io.BytesIO(content), **options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples_behave_as_listed(cli, case):
    path = SAMPLES / case["file"]
    ran = cli(*["oracle"] * (path.name == "weighted.cnf"), path)
    if case["expected"] == "ERROR":
        assert re.search(f"{case['file']}.*{CAUSES[case['file']]}", ran.error())
    elif case["expected"] == "UNSAT":
        assert (ran.code, ran.out.splitlines()[-1]) == (20, "s UNSATISFIABLE")
    else:
        assert ran.model()[:3] == [int(word) for word in re.findall(r"-?\d", case["expected"])]
        assert len(ran.model()) == {"unused-variables.cnf": 6, "no-clauses.cnf": 0}.get(
            path.name, 3
        )
        warns = "warning" in case["note"]
        assert ("warning" in ran.err) == warns
        assert cli(path, "--strict").code == (1 if warns else 10)


@given(
    clause_lists(variable_count=1200, least_width=0),
    strategies.sampled_from(["\n", "\r\n", "\r"]),
    strategies.sampled_from([" ", "\t", "  ", "\n", "\u00a0", " c 1 0 \u00e9\n"]),
    strategies.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    strategies.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]),
    strategies.integers(1, 40),
)
def test_any_spelling_and_any_chunk_size_give_the_same_formula(
    clauses, newline, blank, encoding, compress, chunk_bytes
):
    words = [str(literal) for clause in clauses for literal in [*clause, 0]]
    content = f"c {'x' * 600}\np cnf 1200 {len(clauses)}\n{blank.join(words)}".replace(
        "\n", newline
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "CHUNK_BYTES", 512 if compress is not bytes else chunk_bytes)
        formula = read(compress(content.encode(encoding)), strict=True)
    assert (list(formula), formula.variable_count) == (clauses, 1200)


@pytest.mark.parametrize("chunk_bytes", [1, 2, 3, 7])
def test_line_numbers_survive_line_endings_split_between_chunks(monkeypatch, chunk_bytes):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    with pytest.raises(InputError, match="line 402: "):
        read(b"p cnf 2 401\r\n" + b"1 2 0\r\n" * 400 + b"1 ? 0\r\n")


def test_lines_and_comments_longer_than_a_chunk():
    content = b"c " + b"7" * 3_000_000 + b" 1 0\np cnf 9 400000\n" + b"-1 9 0 " * 400_000
    assert read(content, strict=True) == Formula([[-1, 9]] * 400_000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"p cnf 2 1\n1 c2 0\n", "line 2: expected a literal or 0, found 'c2'"),
        (b"p cnf 2 1\n1c2 0\n", "found '1c2'"),
        (b"p cnf 2 1\n1 2.0 0\n", "'2.0'"),
        (b"p cnf 2 1\n1-2 0\n", "'1-2'"),
        (b"p cnf 2 1\n1 - 2 0\n", "'-'"),
        (b"p cnf 2 1\n1 -0\n", "'-0'"),
        (b"p cnf 2 1\n1 \x1b[2J 0\n", r"'\\x1b\[2J'"),
        (b"p cnf 2 1\n-250000001 0\n", "past the limit"),
        (b"p cnf 2 1\n" + b"1" * 3_000_000, "past the limit"),
        (b"p cnf 2 1000000001\n", "limit of 1,000,000,000"),
        (b"p cnf 2\n1 0\n", "expected the header"),
        (b"p cnf -2 1\n1 0\n", "expected the header"),
        (b"p cnf 1 1\n1 0\np cnf 1 1\n-1 0\n", "line 3: a second header"),
        (b"1 0\np cnf 1 1\n", "header comes after"),
        (b"c only a comment\n", "not DIMACS"),
        (b"1 2\n-1 2\n", "no clause ends in 0"),
        (b"h 1 2 0\n3 -1 0\n", "WCNF"),
        (b"p cnf 2 2\n1 0 0\n2 0\n", "line 2: an empty clause .* stray 0"),
        (b"1 2 0\n0\n", "stray 0"),
        (b"1 0\n% a note\n-1 0\n", "may be meant as a comment"),
        (b" \r\n", "empty"),
        (b"PK\x03\x04", "zip"),
        (gzip.compress(b"p cnf 1 1\n1 0\n")[:-8] + bytes(8), "damaged"),
        (bz2.compress(b"p cnf 1 1\n1 0\n")[:-4], "cut short"),
        (lzma.compress(b"p cnf 1 1\n1 0\n")[:-4], "cut short"),
        ("p cnf 1 1\n1 0\n".encode("utf-16")[:-1], "UTF-16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_comment_may_touch_a_number():
    content = b"p cnf 3 2c header\n1 0c7 first\n-2c more follows\n3 0C"
    assert list(read(content, strict=True)) == [[1], [-2, 3]]


def test_a_tar_archive_is_named(tmp_path):
    with tarfile.open(tmp_path / "all.tar.gz", "w:gz") as archive:
        archive.add(SAMPLES / "plain.cnf", "collection.cnf")
    with pytest.raises(InputError, match="tar archive"):
        oraclesat.read(tmp_path / "all.tar.gz")


def test_relaxed_reads_what_is_there():
    with pytest.warns(InputWarning, match="2 of 4"):
        assert list(oraclesat.read(SAMPLES / "truncated.cnf", relaxed=True)) == [[1, 2], [1, -2]]


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [("", bytes), (".gz", gzip.decompress), (".bz2", bz2.decompress), (".xz", lzma.decompress)],
)
def test_writing(tmp_path, suffix, unpack):
    formula = Formula([[1, -3], [], [2]], variable_count=4)
    formula.write(path := tmp_path / f"out.cnf{suffix}", ["two\r1 0"])
    assert unpack(path.read_bytes()) == b"c two\nc 1 0\np cnf 4 3\n1 -3 0\n0\n2 0\n"
    assert oraclesat.read(path, strict=True) == formula
