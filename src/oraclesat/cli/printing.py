"""Writing to the standard streams, which may be closed at any moment."""

import argparse
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping

from oraclesat.support.errors import printable
from oraclesat.support.processes.host import ignoring, stderr_may_fail
from oraclesat.support.processes.system import has_lost_its_reader, is_broken_pipe
from oraclesat.support.timing.progress import progress_hidden

# The streams on which `emit` met a broken pipe. They now lead to the null device.
_broken_streams: list[object] = []


def emit(pieces: Iterable[str | bytes]) -> None:
    """Write to standard output. A reader that has left is no error."""
    if sys.stdout is None:
        return
    try:
        with progress_hidden():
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
            # Rounding a bound could make it false.
            is_rounded = isinstance(value, float) and not name.endswith("_bound")
            yield f"c {name} {value:.3f}\n" if is_rounded else f"c {name} {value}\n"


def explainer(arguments: argparse.Namespace) -> Callable[[str], None] | None:
    """With `--verbose`, what prints its lines: as comments, or beside JSON on standard error."""
    if not arguments.verbose:
        return None
    return tell if arguments.json or arguments.quiet else lambda line: emit([f"c {line}\n"])


def emit_line(line: str) -> None:
    emit([line + "\n"])


def warn(flaw: str) -> None:
    tell(f"warning: {flaw}")


def tell(message: str) -> None:
    """Write one line to standard error."""
    with progress_hidden(), stderr_may_fail():
        sys.stderr.write(f"oraclesat: {printable(message)}\n")
        sys.stderr.flush()
