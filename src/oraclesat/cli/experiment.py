"""The options that the laboratory's commands share."""

import argparse
from typing import Any

from oraclesat.cli.options import (
    Parser,
    UsageError,
    algorithm_parameters,
    check_output,
    checking_usage,
)
from oraclesat.strategies.options import FOR_RUNS
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.errors import one_of, quoted, real_number, whole_number
from oraclesat.walks.rules.registry import RULES


def add_experiment_options(parser: Parser, runs: int | None, max_steps: int | None) -> None:
    """Without a number of `runs`, the experiment takes every algorithm, with own defaults."""
    parser.option("--store", "DB", "the SQLite file; the same command resumes it", required=True)
    parser.option("--runs", "N", "independent runs of each case", int, default=runs)
    parser.add_options(FOR_RUNS, max_steps=max_steps)
    parser.add_scheduler()
    parser.add_algorithm_parameters(RULES if runs else ALGORITHMS)


def experiment_options(arguments: argparse.Namespace) -> dict[str, Any]:
    check_output(arguments.store, stream=False)
    names = "store", "runs", *FOR_RUNS
    options = {name: getattr(arguments, name) for name in names}
    return {**options, "client": arguments.scheduler, **algorithm_parameters(arguments)}


def add_table_options(parser: Parser) -> None:
    about = "a table's lengths, by heading or number; a store's flips, steps or seconds"
    parser.option("--column", "NAME", about)
    about = "read a table's column by a known heading, such as target=formula or 3=ignore"
    parser.option("--heading", "COLUMN=NAME", about, action="append")
    parser.option("--limit", "X", "where the table's runs were cut off, in its unit", float)
    parser.option("--decimal", "MARK", "the table's decimal mark, . or ,", choices=(".", ","))


def checked_roles(arguments: argparse.Namespace) -> dict[str, str]:
    """The role of each column that --heading names."""
    from oraclesat.lab.statistics.run_headings import ROLES, role_of

    roles = {}
    for word in arguments.heading or ():
        column, _, heading = word.rpartition("=")
        if not column or (role := role_of(heading)) is None:
            fault = f"--heading needs COLUMN=NAME, not {quoted(word)}"
            raise UsageError(f"{fault}; the names are {', '.join(ROLES)}")
        roles[column] = role
    return roles


def checked_limit(arguments: argparse.Namespace) -> float | None:
    with checking_usage():
        limit = arguments.limit
        return None if limit is None else real_number("--limit", limit, 1e-100, 1e99)


def add_test_options(parser: Parser) -> None:
    """The options of the goodness-of-fit test."""
    parser.option("--family", "NAME", "the one that the bootstrap tests", default="johnson-sb")
    parser.option("--bootstrap", "N", "its rounds; 0 for none", int, default=200)
    parser.option("--seed", "N", "the bootstrap's seed", int, default=0)


def checked_test_options(arguments: argparse.Namespace) -> tuple[str, int, int]:
    from oraclesat.lab.statistics.fitting import FAMILIES
    from oraclesat.support.seeds import choose_seed

    with checking_usage():
        family = one_of("family", arguments.family, FAMILIES)
        return family, whole_number("--bootstrap", arguments.bootstrap), choose_seed(arguments.seed)
