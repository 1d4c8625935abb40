"""`oraclesat maxsat`."""

import argparse

from oraclesat.cli.options import Parser, options_of
from oraclesat.cli.searching import MAXSAT_FLAGS, add_maxsat_options, add_output_flags, search
from oraclesat.strategies.options import Options


def run(words: list[str]) -> int:
    parser = Parser(
        "maxsat",
        "Look for the cheapest solution. Exits 30 if it is proved the cheapest, 10 with any other, "
        "20 if there is none, 0 if unknown.",
    )
    parser.add_input("file", "FILE", "a formula of any format; the clauses of a CNF are all soft")
    parser.add_strictness()
    parser.add_options(MAXSAT_FLAGS)
    parser.add_scheduler()
    add_maxsat_options(parser)
    add_output_flags(parser)
    arguments = parser.parse_intermixed_args(words)
    return search(arguments, _options, minimises=True)


def _options(arguments: argparse.Namespace) -> Options:
    return options_of(arguments, MAXSAT_FLAGS, client=arguments.scheduler)
