"""Stay below the best cost, and mend the hard clauses there.

This is how NuMVC (Cai and others, 2013) covers edges and RWLS (Gao and others, 2015) sets, for any
formula whose soft clauses are wishes. Only hard clauses have weights. Until there is room, meet the
wish that harms least for its price. Then mend a violated clause, and make the others heavier.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.work import charge, visit
from oraclesat.simplify.objective import Objective
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.weighting import Addition, each_violated

# With more unmet wishes, some are drawn. With fewer they are too at times, or the walk may cycle.
_MOST_SCANNED, _SAMPLES, _SAMPLING_CHANCE = 2048, 100, 0.25
_RANDOM_WALK = 0.005
# For so many flips, a variable is not flipped back: to meet a wish, and to mend.
_MEETING_TENURE, _MENDING_TENURE = 1, 2


class Undercut(NamedTuple):
    least_price: int
    # For each variable, that over its own price; 1 if it has none.
    cheapness: Array
    ages: Ages

    def step(self, state: CostState, random: Random) -> None:
        counters = state.assignment.counters
        if state.assignment.take_new_start():
            self.ages.forget(state)
        needs_room = counters.cost + self.least_price >= counters.fewest_violated
        if counters.violated == 0 or (needs_room and state.wishes.tally.unmet > 0):
            self.ages.flip(state, self._wish_to_meet(state, random))
        else:
            self.ages.flip(state, self._variable_that_mends(state, random))
            each_violated(Addition(1), state.hard, random)

    def _is_better(self, one: int, worth: float, best: int, best_worth: float, latest: int) -> bool:
        flipped_at = self.ages.flipped_at
        if worth < best_worth or flipped_at[one] > latest:
            return False
        return bool(worth > best_worth or flipped_at[one] < flipped_at[best])

    def _wish_to_meet(self, state: CostState, random: Random) -> int:
        unmet, count = state.wishes.unmet, state.wishes.tally.unmet
        takes_all = count <= _MOST_SCANNED and fraction(random) >= _SAMPLING_CHANCE
        counters, latest = state.assignment.counters, state.assignment.flips() - _MEETING_TENURE
        best, best_worth = unmet[below(random, count)], -np.inf
        charge(counters, 0 if takes_all else 3 * _SAMPLES)
        for place in visit(counters, 0, count if takes_all else _SAMPLES):
            variable = unmet[place if takes_all else below(random, count)]
            worth = state.gains[variable] * self.cheapness[variable]
            if self._is_better(variable, worth, best, best_worth, latest):
                best, best_worth = variable, worth
        return int(best)

    def _variable_that_mends(self, state: CostState, random: Random) -> int:
        clause = state.hard.take_violated(random)
        best, best_worth = clause.literal(below(random, clause.width())) >> 1, -np.inf
        latest = state.assignment.flips() - _MENDING_TENURE
        for place in range(0 if fraction(random) < _RANDOM_WALK else clause.width()):
            variable = clause.literal(place) >> 1
            gain = state.gains[variable]
            worth = gain * self.cheapness[variable] if gain > 0 else gain / self.cheapness[variable]
            if self._is_better(variable, worth, best, best_worth, latest):
                best, best_worth = variable, worth
        return best


def build(objective: Objective) -> tuple[CostState, Undercut]:
    state = new_cost_state(objective, hard_weight=1)
    prices = np.abs(state.wishes.prices)
    least = int(prices[state.wishes.variables].min())
    return state, Undercut(least, least / np.maximum(prices, least), new_ages(state.clauses))
