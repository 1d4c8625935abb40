"""WalkSAT by Selman, Kautz and Cohen (1994).

In a violated clause, flip a variable that breaks nothing if there is one. Otherwise flip any
variable with probability `noise`, and else one that breaks least. Ties are broken uniformly.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.registry import new_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.source import Source


class WalkSat(NamedTuple):
    noise: float
    # Room for the places of the literals that share the least break count.
    ties: Array

    def step(self, state: State, random: Random) -> None:
        clause = state.take_violated(random)
        least, tied = 1 << 62, 0
        for place in range(clause.width()):
            keep_rolled()
            breaks = state.break_count(clause.literal(place))
            tied = select(breaks < least, 0, tied)
            least = min(least, breaks)
            self.ties[tied] = place
            tied += breaks == least
        noisy = (least > 0) & (fraction(random) < self.noise)
        place = select(noisy, below(random, clause.width()), self.ties[below(random, tied)])
        state.flip(clause.literal(place) >> 1)


def build(clauses: Clauses, source: Source, noise: float = 0.5) -> tuple[State, Rule]:
    rule = WalkSat(noise, np.empty(clauses.max_width, np.uint32))
    return new_state(clauses, tracks_breaks=True), rule
