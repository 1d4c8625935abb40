"""Novelty+ by Hoos (1999), and his adaptive noise (2002).

With probability `walk`, flip any variable of a violated clause. Otherwise flip the clause's best
variable, by make less break and then by age. If the best is also the clause's most recently
flipped, flip the second best instead with probability `noise`.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.walks.layouts.state import Clause
from oraclesat.walks.layouts.weighted import WeightedState, new_weighted_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.restarts import NEVER
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.source import Source

# After one flip without progress for every six clauses, the noise rises by a fifth of its distance
# from 1. Progress lowers the noise by a tenth.
_RISE, _FALL, _CLAUSES_PER_FLIP = 0.2, 0.1, 6


class _Noise(Scalars):
    _fields_ = [("level", ctypes.c_double), *integers("changed_at", "violated_then")]


class Novelty(NamedTuple):
    first_noise: float
    walk: float
    # The flips without progress before the noise rises; 0 if it is fixed.
    patience: int
    noise: _Noise
    ages: Ages

    def step(self, state: WeightedState, random: Random) -> None:
        if state.assignment.take_new_start():
            self.ages.forget(state)
            self._set_noise(state, self.first_noise)
        if self.patience:
            if state.assignment.flips() - self.noise.changed_at > self.patience:
                self._set_noise(state, self.noise.level + _RISE * (1 - self.noise.level))
            elif state.assignment.counters.violated < self.noise.violated_then:
                self._set_noise(state, (1 - _FALL) * self.noise.level)
        clause = state.take_violated(random)
        if fraction(random) < self.walk or clause.width() == 1:
            variable = clause.literal(below(random, clause.width())) >> 1
        else:
            variable = self._choose(state, clause, random)
        self.ages.flip(state, variable)

    def _choose(self, state: WeightedState, clause: Clause, random: Random) -> int:
        best = second = youngest = 0
        best_rank = second_rank = -2 * NEVER
        least_age = NEVER
        for place in range(clause.width()):
            keep_rolled()
            variable = clause.literal(place) >> 1
            age = self.ages.of(state, variable)
            rank = self.ages.ranked(state, variable, state.gains[variable])
            second = select(rank > best_rank, best, select(rank > second_rank, variable, second))
            second_rank = max(second_rank, min(rank, best_rank))
            best, best_rank = select(rank > best_rank, variable, best), max(rank, best_rank)
            youngest, least_age = select(age < least_age, variable, youngest), min(age, least_age)
        return select((best == youngest) & (fraction(random) < self.noise.level), second, best)

    def _set_noise(self, state: WeightedState, level: float) -> None:
        self.noise.level, self.noise.changed_at = level, state.assignment.flips()
        self.noise.violated_then = state.assignment.counters.violated


def build(
    clauses: Clauses,
    source: Source,
    noise: float | None = None,
    walk: float = 0.01,
    adaptive: bool = False,
) -> tuple[WeightedState, Novelty]:
    if noise is None:
        noise = 0.0 if adaptive else 0.5
    patience = max(1, clauses.clause_count() // _CLAUSES_PER_FLIP) if adaptive else 0
    rule = Novelty(noise, walk, patience, _Noise(), new_ages(clauses))
    # The weights stay 1, but this layout keeps make less break up to date.
    return new_weighted_state(clauses, np.ones(1, np.uint8), tracks_makes=True), rule
