"""Keep the cost below the best one found, and repair the hard clauses under that bound.

This is the scheme of NuMVC (Cai and others, 2013) for vertex cover and of RWLS (Gao and others,
2015) for set cover, applied to any formula whose soft clauses are all units. Only hard clauses have
dynamic weights. If none is violated, or one more violated unit would reach the best cost, a step
satisfies the unit that loses the least hard weight per scaled weight. Otherwise it satisfies a
violated hard clause, and makes those that are then violated heavier.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.work import charge, visit
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.weighting import Addition, update_violated_weights

# A step compares all violated units if there are at most `_MAX_SCANNED`, and else `_SAMPLES`
# random ones. It also samples with `_SAMPLING_CHANCE`, because the walk could otherwise cycle.
_MAX_SCANNED, _SAMPLES, _SAMPLING_CHANCE = 2048, 100, 0.25
# The chance that a repair flips a random variable of its clause.
_RANDOM_WALK = 0.005
# Tabu tenures, in flips: when satisfying a soft unit, and when repairing a hard clause.
_UNIT_TENURE, _REPAIR_TENURE = 1, 2


class Undercut(NamedTuple):
    least_scaled_weight: int
    # For each variable, `least_scaled_weight` over its unit's scaled weight; 1 if it has no unit.
    inverse_weights: Array
    ages: Ages

    def step(self, state: CostState, random: Random) -> None:
        counters = state.assignment.counters
        if state.assignment.take_new_start():
            self.ages.forget(state)
        is_at_bound = counters.cost + self.least_scaled_weight >= counters.fewest_violated
        if counters.violated == 0 or (is_at_bound and state.units.sizes.violated > 0):
            self.ages.flip(state, self._unit_to_satisfy(state, random))
        else:
            self.ages.flip(state, self._repair_variable(state, random))
            update_violated_weights(Addition(1), state.hard, random)

    def _is_better(
        self, variable: int, score: float, best: int, best_score: float, tabu_after: int
    ) -> bool:
        """Whether the variable is not tabu, and beats `best` by score or else by age."""
        flipped_at = self.ages.flipped_at
        if score < best_score or flipped_at[variable] > tabu_after:
            return False
        return bool(score > best_score or flipped_at[variable] < flipped_at[best])

    def _unit_to_satisfy(self, state: CostState, random: Random) -> int:
        violated, count = state.units.violated, state.units.sizes.violated
        scans_all = count <= _MAX_SCANNED and fraction(random) >= _SAMPLING_CHANCE
        counters, tabu_after = state.assignment.counters, state.assignment.flips() - _UNIT_TENURE
        best, best_score = violated[below(random, count)], -np.inf
        charge(counters, 0 if scans_all else 3 * _SAMPLES)
        for place in visit(counters, 0, count if scans_all else _SAMPLES):
            variable = violated[place if scans_all else below(random, count)]
            score = state.gains[variable] * self.inverse_weights[variable]
            if self._is_better(variable, score, best, best_score, tabu_after):
                best, best_score = variable, score
        return int(best)

    def _repair_variable(self, state: CostState, random: Random) -> int:
        clause = state.hard.take_violated(random)
        best, best_score = clause.literal(below(random, clause.width())) >> 1, -np.inf
        tabu_after = state.assignment.flips() - _REPAIR_TENURE
        for place in range(0 if fraction(random) < _RANDOM_WALK else clause.width()):
            variable = clause.literal(place) >> 1
            gain, inverse_weight = state.gains[variable], self.inverse_weights[variable]
            score = gain * inverse_weight if gain > 0 else gain / inverse_weight
            if self._is_better(variable, score, best, best_score, tabu_after):
                best, best_score = variable, score
        return best


def build(form: NormalForm) -> tuple[CostState, Undercut]:
    state = new_cost_state(form, hard_weight=1)
    scaled_weights = np.abs(state.units.scaled_weights)
    least = int(scaled_weights[state.units.variables].min())
    inverse_weights = least / np.maximum(scaled_weights, least)
    return state, Undercut(least, inverse_weights, new_ages(state.clauses))
