"""What the readers of formulas share: text in pieces, limits, and messages that name a line."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterator
from typing import NoReturn

from oraclesat.formula.model import Model
from oraclesat.formula.tokenizer import BLANKS
from oraclesat.support.errors import InputError, UnsupportedError
from oraclesat.support.files.text import Readable, text_chunks
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# A line up to this length reaches the parser in one piece. The header and any word must fit.
WHOLE_LINE_BYTES = 1 << 16

# The format is told from this much of the text, unless a header comes sooner.
_START_BYTES = 1 << 20

DIMACS_HEADER = re.compile(rb"^[ \t]*p\s+(\w+)", re.IGNORECASE | re.MULTILINE)


class TextParser:
    def __init__(self, name: str, relaxed: bool) -> None:
        self._name, self.is_relaxed = name, relaxed
        self.flaws: list[str] = []

    def feed(self, text: bytes) -> None:
        """Take the next piece of the file, which ends in a blank."""
        raise NotImplementedError

    def finish(self) -> Model:
        raise NotImplementedError

    def current_line(self) -> int:
        raise NotImplementedError

    def progress(self) -> str:
        """How much has been read, in a few words."""
        raise NotImplementedError

    def _check_limit(self, count: int, limit: int, things: str) -> None:
        if count > limit:
            self._fail(f"{count:,} {things} are past the limit of {limit:,}")

    def _located(self, cause: str, line: int | None) -> str:
        return f"{self._name}, line {line or self.current_line()}: {cause}"

    def _warn(self, cause: str, line: int) -> None:
        self.flaws.append(self._located(cause, line))

    def _fail_unless_relaxed(self, cause: str, line: int) -> None:
        """Report a flaw that may change the answer: an error, or a warning if relaxed."""
        if not self.is_relaxed:
            self._fail(f"{cause}; --relaxed reads it as it stands", line)
        self._warn(cause, line)

    def _fail_as_unsupported(self, cause: str, line: int | None = None) -> NoReturn:
        raise UnsupportedError(self._located(cause, line))

    def _fail(self, cause: str, line: int | None = None) -> NoReturn:
        raise InputError(self._located(cause, line))


def parse(
    parser_for: Callable[[bytes], TextParser],
    source: Readable,
    strict: bool,
    warn: Callable[[str], None],
    deadline: Deadline,
) -> Model:
    """`parser_for` chooses the parser by the start of the text."""
    with contextlib.closing(text_chunks(source)) as chunks:
        pieces = _whole_words(chunks)
        start = _start_of(pieces)
        parser = parser_for(b"".join(start))
        if strict and parser.is_relaxed:
            raise InputError("strict and relaxed exclude each other")
        for piece in itertools.chain(start, pieces):
            parser.feed(piece)
            show_progress(f"reading: {parser.progress()}")
            deadline.check()
    model = parser.finish()
    for flaw in parser.flaws:
        if strict:
            raise InputError(flaw)
        warn(flaw)
    return model


def _start_of(pieces: Iterator[bytes]) -> list[bytes]:
    """A pipe gives its text in pieces of any size, which must not change the format."""
    start, size = [], 0
    for piece in pieces:
        start.append(piece)
        size += len(piece)
        if size >= _START_BYTES or DIMACS_HEADER.search(piece):
            break
    return start


def _whole_words(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text, in pieces that end in a blank, and at the end of a line where they can."""
    held = b""
    for chunk in chunks:
        text = held + chunk
        end = text.rfind(b"\n") + 1
        if len(text) - end > WHOLE_LINE_BYTES:
            end = max(map(text.rfind, BLANKS)) + 1
        if len(text) - end > WHOLE_LINE_BYTES:
            # A word of this length is in a comment or is an error, so cutting it changes nothing.
            text = text[:end] + text[end : end + 64] + b"... "
            end = len(text)
        piece, held = text[:end], text[end:]
        if piece:
            yield piece
    if held:
        yield held + b"\n"
