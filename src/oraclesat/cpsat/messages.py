"""What passes between this process and CP-SAT's. The child imports it, so it has no NumPy."""

from collections.abc import Sequence
from typing import NamedTuple


class Lists(NamedTuple):
    """List i is `items[offsets[i]:offsets[i + 1]]`."""

    items: Sequence[int]
    offsets: Sequence[int]


class Statement(NamedTuple):
    """A problem in CP-SAT's numbering: variables from 0, and `-1 - x` for the negation of x."""

    # A lower and an upper bound for each variable.
    domains: Sequence[int]
    clauses: Lists
    xors: Lists
    # Each row has its variables and coefficients, and two bounds.
    columns: Lists
    coefficients: Sequence[int]
    bounds: Sequence[int]
    # A cost for each variable.
    costs: Sequence[int]


class Ending(NamedTuple):
    """How a call ended."""

    # Whether it has shown that no solution within its limit on the cost exists.
    is_infeasible: bool
    # Whether CP-SAT refused the problem, as it does if a sum could overflow 64 bits.
    is_invalid: bool
    # No solution within the call's limit costs less than this. None if nothing is known.
    lower_bound: int | None
    # CP-SAT's count of its own work, in a unit that is about a second.
    deterministic_time: float
    # After a refutation, assumptions that suffice for it.
    core: Sequence[int] = ()
