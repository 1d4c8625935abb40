"""The options that the laboratory's commands share."""

import argparse
from typing import Any

from oraclesat.cli.options import Parser, algorithm_parameters, check_output
from oraclesat.strategies.options import FOR_RUNS
from oraclesat.walks.rules.registry import RULES


def add_experiment_options(parser: Parser, runs: int, max_steps: int) -> None:
    parser.option("--store", "DB", "the SQLite file; the same command resumes it", required=True)
    parser.option("--runs --seeds", "N", "independent runs of each case", int, default=runs)
    parser.add_options(FOR_RUNS, max_steps=max_steps)
    parser.option("--scheduler", "ADDRESS", "run on this Dask cluster instead")
    parser.add_algorithm_parameters(RULES)


def experiment_options(arguments: argparse.Namespace) -> dict[str, Any]:
    check_output(arguments.store, stream=False)
    names = "store", "runs", *FOR_RUNS
    options = {name: getattr(arguments, name) for name in names}
    return {**options, "client": arguments.scheduler, **algorithm_parameters(arguments)}


def add_test_options(parser: Parser) -> None:
    """The options of the goodness-of-fit test."""
    parser.option("--family", "NAME", "the one that the bootstrap tests", default="johnson-sb")
    parser.option("--bootstrap", "N", "its rounds; 0 for none", int, default=200)
    parser.option("--seed", "N", "the bootstrap's seed", int, default=0)


def checked_test_options(arguments: argparse.Namespace) -> tuple[str, int, int]:
    from oraclesat.cli.options import checking_usage
    from oraclesat.lab.statistics.fitting import FAMILIES
    from oraclesat.support.errors import one_of, whole_number
    from oraclesat.support.seeds import choose_seed

    with checking_usage():
        family = one_of("family", arguments.family, FAMILIES)
        return family, whole_number("--bootstrap", arguments.bootstrap), choose_seed(arguments.seed)
