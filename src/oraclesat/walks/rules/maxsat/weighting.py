"""Dynamic clause weighting, after the solvers NuWLS, SPB-MaxSAT and DeepDist.

Flip the best of a sample of improving variables. If there is none, raise weights and then flip a
variable of a violated clause. The violated hard clauses get heavier if there are any, and otherwise
all soft clauses do. In the additive form only the violated soft clauses get heavier, and now and
then all soft clauses get lighter again.
"""

import ctypes
from typing import NamedTuple

from oraclesat.formula.index import StoredClause
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline
from oraclesat.native.work import charge, visit
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.layouts.weighted import WeightedState
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.weighting import Addition, update_all_weights, update_violated_weights

# The initial dynamic weight of a hard clause, and of a soft clause of mean scaled weight at
# multiplier 1. It is large so that lighter soft clauses still get distinct integers.
_WEIGHT_UNIT = 1024
_MAX_WEIGHT = 2.0**42
# DeepDist's constants for weighted formulas, which did best on unweighted ones too.
_SAMPLES, _ONE_SAMPLE_CHANCE, _RANDOM_WALK = 97, 0.036, 0.48
_HARD_ADDEND, _GROWTH = 28 * _WEIGHT_UNIT, 1.001
# The additive form's constants suit satisfiable or nearly satisfiable formulas. Annealing serves
# the others.
_ADDITIVE_RANDOM_WALK, _SMOOTHING, _INCREMENT_SHARE, _MAX_MULTIPLE = 0.047, 0.02, 0.03, 4.0


class _SoftScale(Scalars):
    # The common multiplier of the soft dynamic weights, and the work counter when it was last
    # applied.
    _fields_ = [("multiplier", ctypes.c_double), *integers("applied_at")]


class _SoftIncrement(NamedTuple):
    """Adds `share` of a soft clause's initial dynamic weight to its current one.

    The result stays from 1 to `_MAX_MULTIPLE` times the initial weight.
    """

    factor: float
    share: float

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        initial, old = max(1.0, self.factor * state.scaled_weights[clause]), state.weights[clause]
        change = int(max(initial, min(_MAX_MULTIPLE * initial, old + self.share * initial))) - old
        if change:
            state.add_weight(clause, change)
        return int(change)


@inline
def is_better(state: CostState, ages: Ages, one: int, other: int) -> bool:
    """By gain, and at equal gains by age. Every variable is better than 0."""
    is_older = ages.flipped_at[one] < ages.flipped_at[other]
    return bool(other == 0 or state.gains[one] + is_older > state.gains[other])


@inline
def improving_variable(state: CostState, ages: Ages, samples: int, random: Random) -> int:
    """The best of up to so many variables of positive gain; 0 if there is none."""
    hard, sizes, best, seen = state.hard, state.hard.sizes, 0, 0
    scans_all = sizes.improving <= samples
    while seen < samples and sizes.improving > seen * scans_all:
        place = seen if scans_all else below(random, sizes.improving)
        variable = hard.improving[place]
        if state.gains[variable] > 0:
            best, seen = variable if is_better(state, ages, variable, best) else best, seen + 1
        else:
            hard.in_improving[variable] = False
            sizes.improving -= 1
            hard.improving[place] = hard.improving[sizes.improving]
        charge(state.assignment.counters, 3)
    return best


class DynamicWeighting(NamedTuple):
    # A soft clause's initial dynamic weight is this factor times its scaled weight.
    factor: float
    random_walk: float
    # 0 or 1. A bool would be compiled in, and so would need two kernels.
    is_additive: int
    soft_scale: _SoftScale
    ages: Ages

    def step(self, state: CostState, random: Random) -> None:
        if state.assignment.take_new_start():
            self.ages.forget(state)
            # Unless additive, soft weights start low, so that the walk first satisfies the soft
            # clauses that it can without violating a hard one.
            self.soft_scale.multiplier = 1.0 if self.is_additive else 0.01
            self._apply_soft_scale(state)
        samples = 1 if fraction(random) < _ONE_SAMPLE_CHANCE else _SAMPLES
        variable = improving_variable(state, self.ages, samples, random)
        if not variable:
            self._reweigh(state, random)
            variable = self._variable_of_violated_clause(state, random)
        self.ages.flip(state, variable)

    def _reweigh(self, state: CostState, random: Random) -> None:
        counters = state.assignment.counters
        if counters.violated:
            update_violated_weights(Addition(_HARD_ADDEND), state.hard, random)
        elif self.is_additive and fraction(random) < _SMOOTHING:
            update_all_weights(_SoftIncrement(self.factor, -_INCREMENT_SHARE), state.soft, random)
        elif self.is_additive:
            increment = _SoftIncrement(self.factor, _INCREMENT_SHARE)
            update_violated_weights(increment, state.soft, random)
        else:
            scale = self.soft_scale
            scale.multiplier = min(_MAX_WEIGHT, _GROWTH * (scale.multiplier + 1))
            # Applying the multiplier is a pass over the soft clauses, so it waits until the steps
            # since the last pass have done as much work.
            if counters.work - scale.applied_at >= state.soft_count():
                self._apply_soft_scale(state)

    def _apply_soft_scale(self, state: CostState) -> None:
        state.set_soft_weights(self.soft_scale.multiplier * self.factor, _MAX_WEIGHT)
        self.soft_scale.applied_at = state.assignment.counters.work

    def _variable_of_violated_clause(self, state: CostState, random: Random) -> int:
        if state.assignment.counters.violated:
            return self._variable_of(state.hard.take_violated(random), state, random)
        variable = state.draw_violated_unit(random)
        return variable or self._variable_of(state.soft.take_violated(random), state, random)

    def _variable_of(self, clause: StoredClause, state: CostState, random: Random) -> int:
        if fraction(random) < self.random_walk:
            return clause.literal(below(random, clause.width())) >> 1
        best = 0
        for place in visit(state.assignment.counters, 0, clause.width()):
            variable = clause.literal(place) >> 1
            best = variable if is_better(state, self.ages, variable, best) else best
        return best


def build(form: NormalForm, is_additive: bool = False) -> tuple[CostState, DynamicWeighting]:
    state = new_cost_state(form, hard_weight=_WEIGHT_UNIT)
    total = int(state.soft.scaled_weights.sum() + abs(state.units.scaled_weights).sum())
    factor = _WEIGHT_UNIT * state.soft_count() / total
    random_walk = _ADDITIVE_RANDOM_WALK if is_additive else _RANDOM_WALK
    ages = new_ages(state.clauses)
    return state, DynamicWeighting(factor, random_walk, int(is_additive), _SoftScale(), ages)
