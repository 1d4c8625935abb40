"""Compressed files: recognised by content when they are read, and by name when they are written."""

import contextlib
import functools
import importlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from oraclesat.support.errors import InputError, printable
from oraclesat.support.processes.host import reraise_if_from_handler

# Enough of a file's start for every signature, including that of a tar archive.
_HEAD_BYTES = 512

_UNREADABLE = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as text",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive; unpack it first",
    b"\x1f\x9d": "compressed with compress (.Z); unpack it first",
    b"\x04\x22\x4d\x18": "compressed with LZ4; unpack it first",
    b"LZIP\x01": "compressed with lzip; unpack it first",
}
_UNWRITABLE = ".7z .br .bz .bzip2 .gzip .lz .lz4 .lzo .rar .sz .tar .tbz .tbz2 .tgz .txz .z .zip"


class _GzipDecompressor:
    """zlib's decompressor, with the interface of those for bzip2, LZMA and Zstandard."""

    def __init__(self, zlib: Any) -> None:
        self._inner = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, most: int) -> bytes:
        inner = self._inner
        text: bytes = inner.decompress(inner.unconsumed_tail + data, most)
        self.eof, self.needs_input = inner.eof, len(text) < most
        self.unused_data = inner.unused_data
        return text


def _is_lzma(head: bytes) -> bool:
    """The format has no signature, so its header must be the usual one or a plausible one."""
    dictionary, size = int.from_bytes(head[1:5], "little"), head[5:13]
    is_round = dictionary >= 4096 and dictionary // (dictionary & -dictionary) in (1, 3)
    has_size = size == b"\xff" * 8 or int.from_bytes(size, "little") < 1 << 38
    is_plausible = len(head) > 13 and head[0] < 225 and is_round and has_size
    return is_plausible or head.startswith(b"\x5d\0\0")


def _is_zstandard(head: bytes) -> bool:
    is_skippable_frame = head[1:4] == b"\x2a\x4d\x18" and head[0] >> 4 == 5
    return head.startswith(b"\x28\xb5\x2f\xfd") or is_skippable_frame


def _gzip_writer(_zlib: Any, stream: IO[bytes]) -> Any:
    import gzip

    # The header has no file name and no time, so that equal content gives equal bytes.
    return gzip.GzipFile("", "wb", 6, stream, mtime=0)


class _Format(NamedTuple):
    suffixes: tuple[str, ...]
    begins: Callable[[bytes], bool]
    # The module is imported only when a file needs it, and is passed to the two functions below.
    module: str
    decompressor: Callable[[Any], Any]
    writer: Callable[[Any, IO[bytes]], Any]


_FORMATS = (
    _Format(
        (".gz",), lambda head: head[:2] == b"\x1f\x8b", "zlib", _GzipDecompressor, _gzip_writer
    ),
    _Format(
        (".bz2",),
        lambda head: head.startswith(b"BZh"),
        "bz2",
        lambda bz2: bz2.BZ2Decompressor(),
        lambda bz2, stream: bz2.open(stream, "wb"),
    ),
    _Format(
        (".xz",),
        lambda head: head.startswith(b"\xfd7zXZ\0"),
        "lzma",
        lambda lzma: lzma.LZMADecompressor(lzma.FORMAT_XZ),
        lambda lzma, stream: lzma.open(stream, "wb"),
    ),
    _Format(
        (".zst", ".zstd"),
        _is_zstandard,
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
        # The window may be as large as `zstd --long` makes it.
        lambda zstd: zstd.ZstdDecompressor(
            options={zstd.DecompressionParameter.window_log_max: 31}
        ),
        lambda zstd, stream: zstd.open(
            stream, "wb", options={zstd.CompressionParameter.checksum_flag: 1}
        ),
    ),
    _Format(
        (".lzma",),
        _is_lzma,
        "lzma",
        lambda lzma: lzma.LZMADecompressor(lzma.FORMAT_ALONE),
        lambda lzma, stream: lzma.open(stream, "wb", format=lzma.FORMAT_ALONE),
    ),
)
SUFFIXES = tuple(suffix for each in _FORMATS for suffix in each.suffixes)


def _module_for(kind: _Format, name: str) -> Any:
    try:
        return importlib.import_module(kind.module)
    except ImportError:
        raise InputError(f"{name}: this Python lacks the module {kind.module}") from None


def head_of(chunks: Iterator[bytes]) -> bytes:
    """Take chunks until they hold enough to tell the kind of file."""
    head = b""
    while len(head) < _HEAD_BYTES and (more := next(chunks, None)) is not None:
        head += more
    return head


def unpacked(chunks: Iterator[bytes], name: str, most_bytes: int) -> Iterator[bytes]:
    """The content of all the file's streams, which zeros may pad, in pieces up to `most_bytes`.

    The standard library's readers take a later stream that is damaged or follows padding for
    trailing garbage, and drop it. Half a formula may have a model that the whole has not.
    """
    data = head_of(chunks)
    for signature, description in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"{name}: this is {description}")
    kind = next((each for each in _FORMATS if each.begins(data)), None)
    if kind is None:
        yield data
        yield from chunks
        return
    module = _module_for(kind, name)
    while data:
        decompressor = kind.decompressor(module)
        while not decompressor.eof:
            if not data and decompressor.needs_input and not (data := next(chunks, b"")):
                raise InputError(f"{name}: the archive is cut short")
            yield _decompressed(decompressor, data, most_bytes, name)
            data = b""
        data = decompressor.unused_data.lstrip(b"\0")
        while not data and (more := next(chunks, b"")):
            data = more.lstrip(b"\0")


def _decompressed(decompressor: Any, data: bytes, most_bytes: int, name: str) -> bytes:
    try:
        return bytes(decompressor.decompress(data, most_bytes))
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own exception class.
        reraise_if_from_handler(error)
        raise InputError(f"{name}: the archive is damaged ({error})") from None


def check_name(path: "str | os.PathLike[str]", may_compress: bool = True) -> str:
    """Refuse an output name that would lie about the file's compression. Returns its suffix."""
    name, suffix = printable(os.fspath(path)), os.path.splitext(path)[1].lower()
    if not may_compress and suffix in (*SUFFIXES, *_UNWRITABLE.split()):
        raise InputError(f"{name}: this kind of file cannot be compressed; drop the {suffix}")
    if suffix in _UNWRITABLE.split():
        raise InputError(f"{name}: cannot write {suffix}; use one of {', '.join(SUFFIXES)}")
    return suffix


def compressor_for(
    path: "str | os.PathLike[str]",
) -> Callable[[IO[bytes]], contextlib.AbstractContextManager[IO[bytes]]]:
    """A function that wraps a stream in the compression that the name's suffix asks for."""
    suffix = check_name(path)
    for kind in _FORMATS:
        if suffix in kind.suffixes:
            return functools.partial(kind.writer, _module_for(kind, printable(os.fspath(path))))
    return contextlib.nullcontext
