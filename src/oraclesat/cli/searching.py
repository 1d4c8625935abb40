"""What the commands that search do first: the options, the seed and the signals."""

import argparse
import contextlib
from collections.abc import Callable, Iterator

import oraclesat
from oraclesat.cli.printing import emit, tell
from oraclesat.cli.signals import Interruption
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


@contextlib.contextmanager
def searching(
    arguments: argparse.Namespace, deadline: Deadline, make_options: Callable[[], Options]
) -> Iterator[tuple[Options, Interruption]]:
    if arguments.quiet:
        import logging

        logging.getLogger("oraclesat").setLevel(logging.ERROR)
    with (interruption := Interruption(deadline)).installed():
        options = make_options()
        if not (arguments.quiet or arguments.json):
            # The seed comes first, so that even a killed run can be repeated.
            emit([f"c oraclesat {oraclesat.__version__}\nc seed {options.seed}\n"])
        yield options, interruption


def tell_fresh_seed(arguments: argparse.Namespace, options: Options) -> None:
    """Where the output will not have it. Before that, since writing it may fail."""
    if arguments.quiet and not arguments.json and arguments.seed is None:
        tell(f"seed {options.seed}")
