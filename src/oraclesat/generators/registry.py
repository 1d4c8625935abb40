"""Every family and its options. This module imports little, so that `--help` can list them.

A family's module has a function `generate(*, seed, **options)` that returns a formula.
"""

from typing import NamedTuple


class Option(NamedTuple):
    flags: str
    kind: type
    help: str
    # An ellipsis marks a required option.
    default: object = None

    def name(self) -> str:
        return self.flags.rpartition("--")[2].replace("-", "_")


class Family(NamedTuple):
    module: str
    summary: str
    options: tuple[Option, ...]


_VARIABLES = Option("-n --variables", int, "the number of variables", ...)
_CLAUSES = Option("-m --clauses", int, "the number of clauses")
_DENSITY = Option("--density", float, "clauses per variable (default: the threshold)")
_WIDTH = Option("-k --width", int, "literals per clause", 3)

_SIZE = _VARIABLES, _CLAUSES, _DENSITY, _WIDTH

FAMILIES = {
    "uniform": Family("uniform", "uniform random k-SAT", _SIZE),
    "hidden": Family(
        "hidden",
        "random k-SAT with a hidden solution",
        (
            *_SIZE,
            Option("--keep", str, "p1,...,pk: chances to keep a clause with i true literals"),
            Option("--q", float, "keep such a clause with chance q ^ i (default: 1)"),
        ),
    ),
    "replacement": Family(
        "replacement",
        "random k-SAT whose literals are drawn with replacement",
        (
            *_SIZE,
            Option("--poisson", bool, "draw the number of clauses, with that mean"),
            Option("--planted", bool, "keep only clauses that a hidden solution satisfies"),
        ),
    ),
    "community": Family(
        "community",
        "k-SAT with communities (community attachment)",
        (
            *_SIZE,
            Option("--communities", int, "the number of communities", 10),
            Option("--modularity", float, "from 0 to 1", 0.8),
        ),
    ),
    "popularity": Family(
        "popularity",
        "clauses of mixed width over popular and similar variables",
        (
            *_SIZE,
            Option("--extra-width", float, "mean literals per clause beyond the width", 1.0),
            Option("--popularity", float, "the exponent by which low variables are favoured", 0.5),
            Option("--temperature", float, "low makes clauses local, high uniform", 1.0),
        ),
    ),
    "factoring": Family(
        "factoring",
        "the factoring of a number",
        (Option("--number", int, "what to factor (default: a composite from 128 to 256)"),),
    ),
    "colouring": Family(
        "colouring",
        "the 3-colouring of a random graph",
        (
            Option("--vertices", int, "the number of vertices", ...),
            Option("--edges-per-vertex", float, "just below the threshold by default", 2.254),
            Option("--planted", bool, "draw only edges that a hidden colouring allows"),
        ),
    ),
}
