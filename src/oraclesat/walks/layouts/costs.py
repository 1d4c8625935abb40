"""The layout for MaxSAT: a weighted state each for the hard and soft clauses, with shared gains.

A soft clause has two weights. Its scaled weight is what its violation adds to the cost, and never
changes. Its dynamic weight counts in the gains, and the rule sets it. Soft units, which are the
soft clauses of one literal, are stored by variable and not as clauses.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import charge, visit
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.pairs import split_pairs
from oraclesat.walks.layouts.state import Assignment, Counters
from oraclesat.walks.layouts.weighted import WeightedState, weighted_state_on
from oraclesat.walks.random import Random, below


class _Sizes(Scalars):
    _fields_ = integers("violated")


class SoftUnits(NamedTuple):
    # The variables that have a soft unit. None has more than one.
    variables: Array
    # For each variable, its unit's scaled weight or 0, signed as the cost of true less that of
    # false.
    scaled_weights: Array
    # For each variable, its unit's dynamic weight, which is never negative.
    dynamic_weights: Array
    # The variables of the violated units, and each variable's index in that list.
    violated: Array
    places: Array
    sizes: _Sizes


class CostState(NamedTuple):
    # The hard clauses.
    clauses: Clauses
    assignment: Assignment
    hard: WeightedState
    # The soft clauses of two literals or more. This state has counters of its own.
    soft: WeightedState
    units: SoftUnits
    gains: Array

    def rebuild(self) -> None:
        """Recompute the state. All soft dynamic weights are then 0, until `set_soft_weights`."""
        units, counters = self.units, self.assignment.counters
        self.hard.rebuild()
        self.soft.rebuild_clauses()
        counters.cost = units.sizes.violated = 0
        for entry in visit(counters, 0, len(units.variables)):
            variable = units.variables[entry]
            units.dynamic_weights[variable] = 0
            if self.unit_cost_change(variable) < 0:
                counters.cost -= self.unit_cost_change(variable)
                self._list_violated_unit(variable)
        for clause in visit(counters, 0, len(self.soft.scaled_weights)):
            counters.cost += self.soft.scaled_weights[clause] * self.soft.packed.is_violated(clause)
        self._collect_soft_counters()

    def unit_cost_change(self, variable: int) -> int:
        """What flipping the variable would add to the cost through its soft unit; 0 without one."""
        return int(self.units.scaled_weights[variable] * (1 - 2 * self.assignment.values[variable]))

    def flip(self, variable: int) -> None:
        units, gain, cost_change = self.units, self.gains[variable], self.unit_cost_change(variable)
        literal = self.assignment.toggle(variable)
        self.hard.after_flip(literal)
        if len(self.soft.scaled_weights):
            self.soft.after_flip(literal)
        self.gains[variable] = 0
        self.hard.add_gain(variable, -gain)
        self.assignment.counters.cost += cost_change
        if cost_change > 0:
            self._list_violated_unit(variable)
        elif cost_change < 0:
            units.sizes.violated -= 1
            last = units.violated[units.sizes.violated]
            units.violated[units.places[variable]] = last
            units.places[last] = units.places[variable]
        self._collect_soft_counters()

    def _list_violated_unit(self, variable: int) -> None:
        units = self.units
        units.violated[units.sizes.violated] = variable
        units.places[variable] = units.sizes.violated
        units.sizes.violated += 1

    def _collect_soft_counters(self) -> None:
        """Move the work and the cost that the soft state has counted to the main counters."""
        counters, soft_counters = self.assignment.counters, self.soft.assignment.counters
        charge(counters, soft_counters.work)
        counters.cost += soft_counters.cost
        soft_counters.work = soft_counters.cost = 0

    def set_soft_weights(self, factor: float, max_weight: float) -> None:
        """Set each soft dynamic weight to `factor` times the scaled one, in [1, `max_weight`]."""
        units, soft, counters = self.units, self.soft, self.assignment.counters
        for entry in visit(counters, 0, len(units.variables)):
            variable = units.variables[entry]
            weight = int(max(1.0, min(max_weight, factor * abs(units.scaled_weights[variable]))))
            change = weight - units.dynamic_weights[variable]
            units.dynamic_weights[variable] = weight
            self.hard.add_gain(variable, change if self.unit_cost_change(variable) < 0 else -change)
        for clause in visit(counters, 0, len(soft.scaled_weights)):
            weight = int(max(1.0, min(max_weight, factor * soft.scaled_weights[clause])))
            soft.add_weight(clause, weight - soft.weights[clause])

    def soft_count(self) -> int:
        return len(self.units.variables) + len(self.soft.scaled_weights)

    def draw_violated_unit(self, random: Random) -> int:
        """Draw among all violated soft clauses. Returns a unit's variable, or 0 for a wider one."""
        violated = self.units.sizes.violated
        place = below(random, violated + self.soft.assignment.counters.violated)
        return int(self.units.violated[place]) if place < violated else 0


def new_cost_state(form: NormalForm, hard_weight: int) -> CostState:
    """A state of the same kernel argument types for every formula, so each rule compiles once."""
    hard_clauses = form.reduction.clauses().of_any_width()
    hard = _new_weighted_part(hard_clauses, hard_weight)
    assignment = hard.assignment._replace(has_costs=True)
    soft_assignment = assignment._replace(counters=Counters())
    soft = _new_weighted_part(index_clauses(form.soft).of_any_width(), 0)
    soft = soft._replace(
        assignment=soft_assignment,
        packed=soft.packed._replace(assignment=soft_assignment),
        gains=hard.gains,
        improving=hard.improving,
        in_improving=hard.in_improving,
        sizes=hard.sizes,
        scaled_weights=form.scaled_weights(form.soft_weights),
        has_costs=True,
    )
    size, variables = len(hard.gains), np.abs(form.soft_units)
    scaled_weights, dynamic_weights = (
        prefaulted_zeros(size, np.int64),
        prefaulted_zeros(size, np.int64),
    )
    unit_weights = form.scaled_weights(form.unit_weights)
    scaled_weights[variables] = -np.sign(form.soft_units) * unit_weights
    violated, places = np.zeros((2, size), np.uint32)
    units = SoftUnits(variables, scaled_weights, dynamic_weights, violated, places, _Sizes())
    return CostState(hard_clauses, assignment, hard, soft, units, hard.gains)


def _new_weighted_part(clauses: Clauses, first_weight: int) -> WeightedState:
    pairs, others = split_pairs(clauses)
    packed = new_packed_state(others, False, is_wide=True)
    return weighted_state_on(packed, clauses, pairs, np.full(1, first_weight, np.int64), True)
