"""Sparrow by Balint and Fröhlich (2010), with the constants of their program.

Flip the best promising variable: one whose gain did not become positive by its own flip. If there
is none, draw from a violated clause by c1 ^ min(gain, 0) * (1 + (age / c3) ^ c2), and then either
lighten the satisfied clauses or make the violated ones heavier.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.weighted import IMPROVING, WeightedState, new_weighted_state
from oraclesat.walks.random import Random, fraction
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.choice import weighted_literal
from oraclesat.walks.rules.greedy import best_variable
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.rules.weighting import update_violated_weights
from oraclesat.walks.source import Source

# c1, c3 and the chance of smoothing, by the greatest clause width that they serve.
_DEFAULTS = {3: (2.15, 1e5, 0.347), 5: (2.85, 75e3, 1.0), 7: (6.5, 1e5, 0.83)}
_MAX_LOSS, _MAX_WEIGHT = 300, 1 << 30
# The note on an improving variable whose gain has been positive ever since its own flip.
_UNPROMISING = 2


class _Sizes(Scalars):
    _fields_ = integers("heavy")


class Sparrow(NamedTuple):
    # The powers of 1 / c1.
    powers: Array
    c2: int
    c3_inverse: float
    smoothing: float
    ages: Ages
    # The clauses of a weight above 1.
    heavy: Array
    sizes: _Sizes
    sums: Array

    def step(self, state: WeightedState, random: Random) -> None:
        if state.assignment.take_new_start():
            self.sizes.heavy = 0
            self.ages.forget(state)
        variable = best_variable(self, state)
        if not variable:
            clause = state.take_violated(random)
            variable = weighted_literal(self, state, clause, random) >> 1
            if fraction(random) < self.smoothing:
                self._smooth_weights(state)
            else:
                self.update_weight(state, clause.number, random)
                update_violated_weights(self, state, random)
        self.ages.flip(state, variable)
        mark = state.in_improving[variable]
        state.in_improving[variable] = select(state.gains[variable] > 0, _UNPROMISING, min(mark, 1))

    def rank(self, state: WeightedState, variable: int, gain: int) -> int:
        is_promising = state.in_improving[variable] & IMPROVING
        return self.ages.ranked(state, variable, min(gain, _MAX_WEIGHT) * is_promising)

    def allows(self, state: WeightedState, variable: int) -> bool:
        return bool(state.in_improving[variable] == IMPROVING)

    def weight(self, state: WeightedState, literal: int) -> float:
        age, bonus = self.ages.of(state, literal >> 1) * self.c3_inverse, 1.0
        for _ in range(self.c2):
            bonus *= age
        charge(state.assignment.counters, 1)
        return float(self.powers[min(_MAX_LOSS, max(0, -state.gains[literal >> 1]))] * (1 + bonus))

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        self.heavy[self.sizes.heavy] = clause
        self.sizes.heavy += state.weights[clause] == 1
        state.add_violated_weight(clause, int(state.weights[clause] < _MAX_WEIGHT))
        return 1

    def _smooth_weights(self, state: WeightedState) -> None:
        count, self.sizes.heavy = self.sizes.heavy, 0
        charge(state.assignment.counters, count)
        for entry in visit(state.assignment.counters, 0, count):
            keep_rolled()
            self.heavy[self.sizes.heavy] = clause = self.heavy[entry]
            if not state.packed.is_violated(clause):
                state.add_weight(clause, -1)
            self.sizes.heavy += state.weights[clause] > 1


def build(
    clauses: Clauses,
    source: Source,
    profile: Profile,
    c1: float | None = None,
    c2: int = 4,
    c3: float | None = None,
    smoothing: float | None = None,
) -> tuple[WeightedState, Sparrow]:
    width = min(7, profile.width)
    usual_c1, usual_c3, usual_smoothing = next(_DEFAULTS[key] for key in _DEFAULTS if width <= key)
    rule = Sparrow(
        np.maximum((c1 or usual_c1) ** -np.arange(_MAX_LOSS + 1.0), 1e-280),
        c2,
        c3_inverse=1 / (c3 or usual_c3),
        smoothing=usual_smoothing if smoothing is None else smoothing,
        ages=new_ages(clauses),
        heavy=np.zeros(clauses.clause_count() + 1, np.uint32),
        sizes=_Sizes(),
        sums=np.empty(clauses.max_width),
    )
    return new_weighted_state(clauses, np.ones(1, np.int32), tracks_makes=True), rule
