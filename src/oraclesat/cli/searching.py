"""What `solve` and `maxsat` share around a search: the options, the seed and ways to stop."""

import argparse
import contextlib
import threading
from collections.abc import Callable, Iterator

import oraclesat
from oraclesat.cli.printing import emit, output_is_piped, reader_has_left, tell
from oraclesat.cli.signals import Interruption
from oraclesat.strategies.options import Options
from oraclesat.support.processes.host import ignoring
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work

# A run may take this long without a reader, so that a quick answer still reaches the exit code.
_GRACE_SECONDS = 2.0
_READER_POLL_SECONDS = 0.1


@contextlib.contextmanager
def searching(
    arguments: argparse.Namespace,
    deadline: Deadline,
    make_options: Callable[[], Options],
    writes_files: bool = False,
) -> Iterator[tuple[Options, Interruption]]:
    if arguments.quiet:
        import logging

        logging.getLogger("oraclesat").setLevel(logging.ERROR)
    with (
        (interruption := Interruption(deadline)).installed(),
        long_work(deadline, progress=not arguments.quiet),
        contextlib.nullcontext() if writes_files else _stopping_without_a_reader(deadline),
    ):
        options = make_options()
        if not (arguments.quiet or arguments.json):
            # The seed comes first, so that even a killed run can be repeated.
            emit([f"c oraclesat {oraclesat.__version__}\nc seed {options.seed}\n"])
        yield options, interruption


@contextlib.contextmanager
def _stopping_without_a_reader(deadline: Deadline) -> Iterator[None]:
    """Stop the deadline once the reader of standard output has left.

    A search may print nothing for hours, so a thread polls the pipe.
    """
    finished, grace_ends_at = threading.Event(), deadline.clock.now() + _GRACE_SECONDS

    def poll() -> None:
        while not finished.wait(_READER_POLL_SECONDS):
            if deadline.clock.now() >= grace_ends_at and reader_has_left():
                deadline.stop()

    if output_is_piped():
        with ignoring(RuntimeError):  # A limit on threads or memory must not end the run.
            threading.Thread(target=poll, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def tell_fresh_seed(arguments: argparse.Namespace, options: Options) -> None:
    """Print a fresh seed to standard error if quiet output omits it.

    Call this before printing the result, which may fail.
    """
    if arguments.quiet and not arguments.json and arguments.seed is None:
        tell(f"seed {options.seed}")
