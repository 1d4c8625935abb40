"""The one place where users' text files are opened, unpacked and decoded."""

import contextlib
import errno
import io
import itertools
import os
import sys
from collections.abc import Generator, Iterator
from typing import IO, Any, TypeAlias

from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.files.compression import head_of, unpacked
from oraclesat.support.files.output import PathLike

Readable: TypeAlias = PathLike | IO[bytes] | IO[str]

# The most bytes that are read or unpacked at a time.
CHUNK_BYTES = 1 << 20

# What word processors and web pages put in place of plain characters.
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}


def name_of(source: Readable) -> str:
    """How messages name the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fspath(source))
    return printable(str(getattr(source, "name", "the stream")))


def text_chunks(source: Readable) -> Generator[bytes, None, None]:
    """The text in UTF-8 or another superset of ASCII, with every line ending in a line feed.

    Compression is recognised by content, and UTF-16 by its byte-order mark. "-" is standard input.
    """
    name = name_of(source)
    with _opened(source) as stream:
        for text in _decoded(unpacked(_raw_chunks(stream), name, CHUNK_BYTES), name):
            if not text.isascii():
                for lookalike, plain in _LOOKALIKES.items():
                    text = text.replace(lookalike, plain)
            yield text.encode(errors="surrogateescape")


def read_text(source: Readable, max_bytes: int) -> str:
    """The whole text, or an error as soon as it passes `max_bytes`."""
    text = bytearray()
    for chunk in text_chunks(source):
        text += chunk
        if len(text) > max_bytes:
            raise InputError(f"{name_of(source)}: past the limit of {max_bytes:,} bytes")
    # Two words that differ in a byte of some legacy encoding stay different.
    return text.decode(errors="backslashreplace").replace("\x1a", "")


def _opened(source: Readable) -> contextlib.AbstractContextManager[IO[Any]]:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return contextlib.nullcontext(getattr(sys.stdin, "buffer", sys.stdin))
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source):  # Windows would say that permission is denied.
            raise IsADirectoryError(errno.EISDIR, "is a directory", os.fspath(source))
        return open(source, "rb")
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {quoted(source)}")
    return contextlib.nullcontext(source)


def _raw_chunks(stream: IO[Any]) -> Iterator[bytes]:
    # One system call at a time: a plain `read` makes several, and handles no signal between them.
    read_some = getattr(stream, "read1", stream.read)
    while data := read_some(CHUNK_BYTES):
        yield data.encode(errors="replace") if isinstance(data, str) else bytes(data)


def _decoded(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    """Bytes that are not UTF-8, as in a comment in a legacy encoding, pass as surrogates."""
    import webencodings

    head = head_of(chunks)
    if head[257:262] == b"ustar":
        raise InputError(f"{name}: this is a tar archive; unpack it first")
    if "\0" in webencodings.decode(head[:4], "utf-8")[0]:
        raise InputError(f"{name}: not UTF-8, nor UTF-16 with a byte-order mark; save it as UTF-8")
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    chunks = itertools.chain([head], chunks)
    try:
        texts, _ = webencodings.iter_decode(chunks, "utf-8", errors="surrogateescape")
        yield from map(newlines.decode, texts)
    except UnicodeDecodeError as error:
        raise InputError(f"{name}: damaged {error.encoding.upper()} text") from None
    yield newlines.decode("", final=True)
