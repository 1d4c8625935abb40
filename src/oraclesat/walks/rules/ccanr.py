"""CCAnr by Cai, Luo and Su (2015): configuration checking with aspiration.

Flip the best improving variable that has had a neighbour flipped since its own last flip, or else
the best variable whose gain exceeds the mean clause weight. If there is neither, make each violated
clause heavier, and flip the best variable of a random violated clause. Ties go to the oldest.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.native.work import visit
from oraclesat.walks.layouts.weighted import WeightedState, new_weighted_state
from oraclesat.walks.random import Random
from oraclesat.walks.restarts import NEVER
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.greedy import best_variable
from oraclesat.walks.rules.neighbours import Neighbours, new_neighbours
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.rules.weighting import Linear, update_all_weights, update_violated_weights
from oraclesat.walks.source import Source

_MAX_WEIGHT, _MAX_GAIN = 1 << 30, (1 << 30) - 1
# By default the starts alternate between a pull of 0 and `_DENSE_PULL`. A formula with more than
# `_DENSE` clauses per variable begins with the latter.
_DENSE, _DENSE_PULL = 15, 0.7


class _Weights(Scalars):
    # The total weight is `mean` times the number of clauses, plus `remainder`. `start` numbers the
    # run's current start, from 1.
    _fields_ = integers("mean", "remainder", "start")


class ConfigurationChecking(NamedTuple):
    # Once the mean weight passes this, smoothing sets each weight w to keep * w + pull * mean.
    threshold: int
    keep: float
    # The pull after a run's first, third, ... start, and after its other starts.
    odd_pull: float
    even_pull: float
    weights: _Weights
    ages: Ages
    # A variable is marked if a neighbour has been flipped since its own last flip.
    neighbours: Neighbours

    def step(self, state: WeightedState, random: Random) -> None:
        counters, start = state.assignment.counters, state.assignment.take_new_start()
        if start:
            self.weights.mean, self.weights.remainder, self.weights.start = 1, 0, start
            self.ages.forget(state)
            for variable in visit(counters, 0, len(state.gains)):
                self.neighbours.is_marked[variable] = 1
        variable = best_variable(self, state)
        if not variable:
            self._raise_weights(state, random)
            variable = self._best_of_a_violated_clause(state, random)
        self.neighbours.prefetch(variable)
        self.ages.flip(state, variable)
        self.neighbours.mark(state.clauses, variable, counters)
        self.neighbours.is_marked[variable] = 0

    def rank(self, state: WeightedState, variable: int, gain: int) -> int:
        score = min(gain, _MAX_GAIN) + (self.neighbours.is_marked[variable] << 30)
        return self.ages.ranked(state, variable, score)

    def allows(self, state: WeightedState, variable: int) -> bool:
        return bool(
            self.neighbours.is_marked[variable] | (state.gains[variable] > self.weights.mean)
        )

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        if state.weights[clause] >= _MAX_WEIGHT:
            return 0
        state.add_violated_weight(clause, 1)
        return 1

    def _raise_weights(self, state: WeightedState, random: Random) -> None:
        weights, count = self.weights, state.clauses.clause_count()
        weights.remainder += update_violated_weights(self, state, random)
        if weights.remainder >= count:
            weights.mean, weights.remainder = weights.mean + 1, weights.remainder - count
            if weights.mean > self.threshold:
                pull = self.odd_pull if weights.start & 1 else self.even_pull
                smoothing = Linear(self.keep, pull * weights.mean, _MAX_WEIGHT)
                change = weights.remainder + update_all_weights(smoothing, state, random)
                weights.mean, weights.remainder = weights.mean + change // count, change % count

    def _best_of_a_violated_clause(self, state: WeightedState, random: Random) -> int:
        clause, best, best_rank = state.take_violated(random), 0, -2 * NEVER
        for place in range(clause.width()):
            keep_rolled()
            variable = clause.literal(place) >> 1
            gain = max(-_MAX_GAIN, min(_MAX_GAIN, state.gains[variable]))
            rank = self.ages.ranked(state, variable, gain)
            best, best_rank = select(rank > best_rank, variable, best), max(rank, best_rank)
        return best


def build(
    clauses: Clauses,
    source: Source,
    profile: Profile,
    weight_limit: int = 300,
    keep: float = 0.3,
    pull: float | None = None,
) -> tuple[WeightedState, ConfigurationChecking]:
    pulls = [0.0, _DENSE_PULL] if pull is None else [pull, pull]
    if profile.density > _DENSE:
        pulls.reverse()
    rule = ConfigurationChecking(
        weight_limit,
        keep,
        odd_pull=pulls[0],
        even_pull=pulls[1],
        weights=_Weights(),
        ages=new_ages(clauses),
        neighbours=new_neighbours(clauses),
    )
    return new_weighted_state(clauses, np.ones(1, np.int32), tracks_makes=True), rule
