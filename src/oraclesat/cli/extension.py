"""The options for implied clauses, which `extend`, `solve --alfa` and `hardness` share."""

import argparse
from typing import Any

from oraclesat.cli.options import Parser, reader_for
from oraclesat.simplify.implied.options import (
    DEFAULT_CONFLICTS,
    DEFAULT_WIDTH,
    MAX_CLOSURE_CLAUSES,
    METHODS,
    Extension,
)
from oraclesat.support.timing.deadline import Deadline


def add_extension_options(parser: Parser) -> None:
    for flag, metavar, text, kind in [
        ("--method", "|".join(METHODS), "where they come from (default: resolution)", str),
        ("--pool", "FILE", "a CNF file of your own, in place of a method", str),
        ("--width", "N", f"their most literals (default for resolution: {DEFAULT_WIDTH})", int),
        ("--rounds", "N", "of resolution (default: until nothing is new)", int),
        ("--max-clauses", "N", f"the closure's limit (default: {MAX_CLOSURE_CLAUSES})", int),
        (
            "--conflicts",
            "N",
            f"that its solver may have, for cdcl (default: {DEFAULT_CONFLICTS})",
            int,
        ),
        ("--probability", "X", "of adding each", float),
        ("--expected", "X", "the mean number added (default: a tenth of the formula's)", float),
    ]:
        parser.option(flag, metavar, f"implied clauses: {text}", kind)


def extension_options(arguments: argparse.Namespace, deadline: Deadline) -> dict[str, Any]:
    """The options that were given. The file of `--pool` is read into a formula."""
    options = {name: getattr(arguments, name) for name in Extension._fields}
    if arguments.pool is not None:
        options["pool"] = reader_for(arguments, deadline).clauses(arguments.pool)
    return {name: value for name, value in options.items() if value is not None}
