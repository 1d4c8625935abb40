"""Writing to the standard streams, which may be closed at any moment."""

import argparse
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping

from oraclesat.support.errors import printable
from oraclesat.support.processes.host import ignoring, stderr_may_fail
from oraclesat.support.processes.system import has_lost_its_reader, is_broken_pipe
from oraclesat.support.timing.deadline import Deadline

# The streams on which `emit` met a broken pipe. They now lead to the null device.
_broken_streams: list[object] = []


def emit(pieces: Iterable[str | bytes]) -> None:
    """Write to standard output. A reader that has left is no error."""
    if sys.stdout is None:
        return
    try:
        for piece in pieces:
            sys.stdout.buffer.write(piece.encode() if isinstance(piece, str) else piece)
        sys.stdout.flush()
    except OSError as error:
        # Otherwise Python would fail again, loudly, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not is_broken_pipe(error):
            raise OSError(error.errno, error.strerror, "standard output") from None
        _broken_streams.append(sys.stdout)


def output_is_piped() -> bool:
    """Whether standard output is a pipe or a socket, whose reader may leave."""
    with ignoring(OSError, ValueError, AttributeError):
        mode = os.fstat(sys.stdout.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)
    return False


def reader_has_left() -> bool:
    """Whether nobody reads standard output any longer, as after `| head -1`."""
    with ignoring(OSError, ValueError, AttributeError):
        return sys.stdout in _broken_streams or has_lost_its_reader(sys.stdout.fileno())
    return False


def statistics_lines(statistics: Mapping[str, object]) -> Iterator[str]:
    for name, value in statistics.items():
        if value is not None:
            yield f"c {name} {value:.3f}\n" if isinstance(value, float) else f"c {name} {value}\n"


def explainer(arguments: argparse.Namespace, deadline: Deadline) -> Callable[[str], None] | None:
    """With `--verbose`, what prints its lines: as comments, or beside JSON on standard error."""

    def explain(line: str) -> None:
        deadline.progress.clear()
        if arguments.json or arguments.quiet:
            tell(line)
        else:
            emit([f"c {line}\n"])

    return explain if arguments.verbose else None


def warning_printer(deadline: Deadline) -> Callable[[str], None]:
    """A function that erases the deadline's progress line and prints a warning."""

    def warn(flaw: str) -> None:
        deadline.progress.clear()
        tell(f"warning: {flaw}")

    return warn


def tell(message: str) -> None:
    """Write one line to standard error."""
    with stderr_may_fail():
        sys.stderr.write(f"oraclesat: {printable(message)}\n")
        sys.stderr.flush()
