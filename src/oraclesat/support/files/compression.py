"""Compressed files: recognised by content when they are read, and by name when they are written.

The loop over a file's streams is ours, because `bz2.open` and `lzma.open`, and xopen which calls
them, take a later stream for trailing garbage if it is damaged or follows padding, and drop it
silently. Half a formula may have a model that the whole has not.
"""

import contextlib
import importlib
import os
import sys
import zlib
from collections.abc import Iterator
from typing import IO, Any

from oraclesat.support.errors import InputError, printable
from oraclesat.support.processes.host import reraise_if_from_handler

# The bytes at a file's start that hold every signature, including that of a tar archive.
_HEAD_BYTES = 512

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
# The module for each suffix. It is imported only when a file needs it.
_MODULES = {
    ".gz": "gzip",
    ".bz2": "bz2",
    ".xz": "lzma",
    ".zst": _ZSTD,
    ".zstd": _ZSTD,
    ".lzma": "lzma",
}
SUFFIXES = tuple(_MODULES)
_SIGNATURES = {
    b"\x1f\x8b": ".gz",
    b"BZh": ".bz2",
    b"\xfd7zXZ\0": ".xz",
    b"\x28\xb5\x2f\xfd": ".zst",
    b"\x50\x2a\x4d\x18": ".zst",  # The skippable frame with which pzstd starts.
    b"\x5d\0\0": ".lzma",  # The format has no signature, but every preset starts so.
}
_UNREADABLE = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as text",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive; unpack it first",
    b"\x1f\x9d": "compressed with compress (.Z); unpack it first",
    b"\x04\x22\x4d\x18": "compressed with LZ4; unpack it first",
    b"LZIP\x01": "compressed with lzip; unpack it first",
}
_UNWRITABLE = ".7z .br .bz .bzip2 .gzip .lz .lz4 .lzo .rar .sz .tar .tbz .tbz2 .tgz .txz .z .zip"


def _module(suffix: str) -> Any:
    try:
        return importlib.import_module(_MODULES[suffix])
    except ImportError:
        raise InputError(f"this Python lacks {_MODULES[suffix]}, which {suffix} needs") from None


def _decompressor(suffix: str) -> Any:
    if suffix == ".gz":
        return zlib.decompressobj(16 + zlib.MAX_WBITS)  # The 16 selects gzip's framing.
    module = _module(suffix)
    if suffix == ".bz2":
        return module.BZ2Decompressor()
    if suffix == ".zst":
        # The window may be as large as `zstd --long` makes it.
        return module.ZstdDecompressor(options={module.DecompressionParameter.window_log_max: 31})
    return module.LZMADecompressor(module.FORMAT_XZ if suffix == ".xz" else module.FORMAT_ALONE)


def head_of(chunks: Iterator[bytes]) -> bytes:
    """Take chunks until they hold enough to tell the kind of file."""
    head = b""
    while len(head) < _HEAD_BYTES and (more := next(chunks, None)) is not None:
        head += more
    return head


def unpacked(chunks: Iterator[bytes], name: str, max_bytes: int) -> Iterator[bytes]:
    """The content of all the file's streams, which zeros may pad, in pieces up to `max_bytes`."""
    data = head_of(chunks)
    for signature, description in _UNREADABLE.items():
        if data.startswith(signature):
            raise InputError(f"{name}: this is {description}")
    suffix = next((_SIGNATURES[each] for each in _SIGNATURES if data.startswith(each)), None)
    if suffix is None:
        yield data
        yield from chunks
        return
    while data:
        decompressor = _decompressor(suffix)
        while not decompressor.eof:
            piece = _decompressed(decompressor, data, max_bytes, name)
            yield piece
            # zlib hands back the input that it has not used yet. The others keep it.
            data = getattr(decompressor, "unconsumed_tail", b"")
            needs_input = len(piece) < max_bytes and not decompressor.eof
            if needs_input and not (data := next(chunks, b"")):
                raise InputError(f"{name}: the archive is cut short")
        data = decompressor.unused_data.lstrip(b"\0")
        while not data and (more := next(chunks, b"")):
            data = more.lstrip(b"\0")


def _decompressed(decompressor: Any, data: bytes, max_bytes: int, name: str) -> bytes:
    try:
        return bytes(decompressor.decompress(data, max_bytes))
    except MemoryError:
        raise
    except Exception as error:  # Each library has its own exception class.
        reraise_if_from_handler(error)
        raise InputError(f"{name}: the archive is damaged ({error})") from None


def check_name(path: "str | os.PathLike[str]", may_compress: bool = True) -> str:
    """Refuse an output name that would lie about the file's compression. Returns its suffix."""
    name = printable(os.fspath(path))
    suffix = os.path.splitext(path)[1].lower()
    if not may_compress and suffix in (*SUFFIXES, *_UNWRITABLE.split()):
        raise InputError(f"{name}: this kind of file cannot be compressed; drop the {suffix}")
    if suffix in _UNWRITABLE.split():
        raise InputError(f"{name}: cannot write {suffix}; use one of {', '.join(SUFFIXES)}")
    return suffix


def compressing(stream: IO[bytes], suffix: str) -> Any:
    """A context that gives `stream` wrapped in the compression that `suffix` asks for."""
    if suffix not in SUFFIXES:
        return contextlib.nullcontext(stream)
    module = _module(suffix)
    if suffix == ".gz":
        # The header has no file name and no time, so that equal content gives equal bytes.
        return module.GzipFile("", "wb", 6, stream, mtime=0)
    if suffix == ".lzma":
        return module.open(stream, "wb", format=module.FORMAT_ALONE)
    if suffix in (".zst", ".zstd"):
        return module.open(stream, "wb", options={module.CompressionParameter.checksum_flag: 1})
    return module.open(stream, "wb")
