"""The one place where users' text files are opened, unpacked and decoded."""

import codecs
import contextlib
import itertools
import os
import re
import sys
from collections.abc import Generator, Iterator
from typing import IO, Any, TypeAlias

from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.files.compression import head_of, unpacked
from oraclesat.support.files.output import PathLike

Readable: TypeAlias = PathLike | IO[bytes] | IO[str]

CHUNK_BYTES = 1 << 20

# The UTF-32 marks come first: the little-endian one begins like that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors and web pages put in place of plain characters.
_LOOKALIKES = {"\ufeff": b"", "\u200b": b"", "\u00a0": b" ", "\u202f": b" ", "\u2212": b"-"}
# What the next chunk may complete: a line ending, or a character of up to three bytes.
_UNFINISHED = re.compile(rb"(\r|[\xc2-\xef]|[\xe0-\xef][\x80-\xbf])\Z")


def name_of(source: Readable) -> str:
    """How messages name the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fspath(source))
    return printable(str(getattr(source, "name", "the stream")))


def text_chunks(source: Readable) -> Generator[bytes, None, None]:
    """The text in UTF-8 or another superset of ASCII, with every line ending in a line feed.

    Compression and encoding are recognised by content, never by name. "-" is standard input.
    """
    name = name_of(source)
    with _opened(source) as stream:
        held = b""
        for piece in _decoded(unpacked(_raw_chunks(stream), name, CHUNK_BYTES), name):
            chunk = held + piece
            unfinished = _UNFINISHED.search(chunk, max(0, len(chunk) - 2))
            end = unfinished.start() if unfinished else len(chunk)
            chunk, held = chunk[:end], chunk[end:]
            yield _normalised(chunk)
        yield _normalised(held)


def read_text(source: Readable, most_bytes: int) -> str:
    """The whole text, or an error as soon as it passes `most_bytes`."""
    text = bytearray()
    for chunk in text_chunks(source):
        text += chunk
        if len(text) > most_bytes:
            raise InputError(f"{name_of(source)}: past the limit of {most_bytes:,} bytes")
    # Two words that differ in a byte of some legacy encoding stay different.
    return text.decode(errors="backslashreplace").replace("\x1a", "")


def _normalised(chunk: bytes) -> bytes:
    if b"\r" in chunk:
        chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not chunk.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            chunk = chunk.replace(lookalike.encode(), plain)
    return chunk


def _opened(source: Readable) -> contextlib.AbstractContextManager[IO[Any]]:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return contextlib.nullcontext(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        return open(source, "rb")
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {quoted(source)}")
    return contextlib.nullcontext(source)


def _raw_chunks(stream: IO[Any]) -> Iterator[bytes]:
    # One system call at a time: a plain `read` makes several, and handles no signal between them.
    read_some = getattr(stream, "read1", stream.read)
    while data := read_some(CHUNK_BYTES):
        yield data.encode(errors="replace") if isinstance(data, str) else bytes(data)


def _decoded(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    head = head_of(chunks)
    if head[257:262] == b"ustar":
        raise InputError(f"{name}: this is a tar archive; unpack it first")
    chunks = itertools.chain([head], chunks)
    encoding = _wide_encoding(head)
    if encoding is None:
        yield from chunks
        return
    try:
        for text in codecs.iterdecode(chunks, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(f"{name}: damaged {encoding.upper()} text") from None


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None
