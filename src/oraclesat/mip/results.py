"""What HiGHS's process sends back. Reading it does not import HiGHS."""

import math
from typing import NamedTuple

from oraclesat.support.arrays import Array

# A relaxation whose bound is over this share of the best cost tells where good solutions are.
TIGHT_RATIO = 0.75


class Relaxation(NamedTuple):
    """The optimum of a program in which each variable may take any value between its bounds."""

    values: Array
    # For each variable, by how much the cost rises at least for each unit that the value rises.
    reduced_costs: Array
    # These two are recomputed in exact arithmetic, from HiGHS's multipliers of the rows.
    lower_bound: int
    is_infeasible: bool = False


class Attempt(NamedTuple):
    """A dive, or a slice of branch and bound. It proves nothing, since HiGHS may be wrong."""

    # Values that satisfy every row in exact arithmetic.
    values: Array | None
    work: int
    # Whether the search ended before its limit.
    is_finished: bool = False
    # HiGHS's own lower bound on the cost, at the end of a search. It only guides the shares.
    estimate: float = -math.inf
