"""Focused Metropolis search by Seitz, Alava and Orponen (2005).

Draw a variable of a violated clause, and flip it with probability min(1, eta ^ (break - make)).
A step that flips nothing still counts.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.registry import new_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.source import Source

# Width 3 has the paper's value. The others took about the fewest steps on small random formulas.
_ETA_BY_WIDTH = {3: 0.36, 4: 0.29, 5: 0.24}


class Metropolis(NamedTuple):
    # The powers of eta.
    powers: Array

    def step(self, state: State, random: Random) -> None:
        clause = state.take_violated(random)
        literal = clause.literal(below(random, clause.width()))
        breaks, draw = state.break_count(literal), fraction(random)
        # The make count is at least 1, and costs a pass. So first test whether 1 is enough.
        if (
            draw < self.powers[max(0, breaks - 1)]
            or draw < self.powers[max(0, breaks - state.make_count(literal))]
        ):
            state.flip(literal >> 1)
        else:
            state.put_back(clause)


def build(
    clauses: Clauses, source: Source, profile: Profile, eta: float | None = None
) -> tuple[State, Rule]:
    if eta is None:
        eta = _ETA_BY_WIDTH[min(5, max(3, profile.width))]
    powers = eta ** np.arange(clauses.max_occurrences + 1.0)
    # Subnormal numbers are slow.
    return new_state(clauses, tracks_breaks=True), Metropolis(np.where(powers < 1e-280, 0, powers))
