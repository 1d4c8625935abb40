"""The layout for MaxSAT: two weighted states, of the hard and the soft clauses, with common gains.

A price is what a violation costs, and never changes. A weight is what the search makes of it. A
soft clause of one literal is no clause here, but a wish with a price on its variable.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import charge, visit
from oraclesat.simplify.objective import Objective
from oraclesat.support.arrays import Array, mapped_zeros
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.pairs import split_pairs
from oraclesat.walks.layouts.state import Assignment, Counters
from oraclesat.walks.layouts.weighted import WeightedState, weighted_state_on
from oraclesat.walks.random import Random, below


class _Tally(Scalars):
    _fields_ = integers("unmet")


class Wishes(NamedTuple):
    variables: Array
    # For each variable: what it costs more when it is true, and the same as a weight.
    prices: Array
    weights: Array
    # The variables that pay now, and the place of each in that list.
    unmet: Array
    places: Array
    tally: _Tally


class CostState(NamedTuple):
    # The hard ones.
    clauses: Clauses
    assignment: Assignment
    hard: WeightedState
    # It has counters of its own.
    soft: WeightedState
    wishes: Wishes
    gains: Array

    def rebuild(self) -> None:
        """Afterwards only the hard clauses weigh."""
        wishes, counters = self.wishes, self.assignment.counters
        self.hard.rebuild()
        self.soft.rebuild_clauses()
        counters.cost = wishes.tally.unmet = 0
        for entry in visit(counters, 0, len(wishes.variables)):
            variable = wishes.variables[entry]
            wishes.weights[variable] = 0
            if self.rise(variable) < 0:
                counters.cost -= self.rise(variable)
                self._list(variable)
        for clause in visit(counters, 0, len(self.soft.prices)):
            counters.cost += self.soft.prices[clause] * self.soft.packed.is_violated(clause)
        self.settle()

    def rise(self, variable: int) -> int:
        """What a flip would add to the cost of the variable's wish."""
        return int(self.wishes.prices[variable] * (1 - 2 * self.assignment.values[variable]))

    def flip(self, variable: int) -> None:
        wishes, gain, rise = self.wishes, self.gains[variable], self.rise(variable)
        literal = self.assignment.toggle(variable)
        self.hard.follow(literal)
        if len(self.soft.prices):
            self.soft.follow(literal)
        self.gains[variable] = 0
        self.hard.credit(variable, -gain)
        self.assignment.counters.cost += rise
        if rise > 0:
            self._list(variable)
        elif rise < 0:
            wishes.tally.unmet -= 1
            last = wishes.unmet[wishes.tally.unmet]
            wishes.unmet[wishes.places[variable]] = last
            wishes.places[last] = wishes.places[variable]
        self.settle()

    def _list(self, variable: int) -> None:
        wishes = self.wishes
        wishes.unmet[wishes.tally.unmet] = variable
        wishes.places[variable] = wishes.tally.unmet
        wishes.tally.unmet += 1

    def settle(self) -> None:
        """Take over what the soft clauses have counted."""
        counters, theirs = self.assignment.counters, self.soft.assignment.counters
        charge(counters, theirs.work)
        counters.cost += theirs.cost
        theirs.work = theirs.cost = 0

    def weigh_softly(self, factor: float, most: float) -> None:
        """Give each wish and soft clause its price times the factor, from 1 to `most`."""
        wishes, soft, counters = self.wishes, self.soft, self.assignment.counters
        for entry in visit(counters, 0, len(wishes.variables)):
            variable = wishes.variables[entry]
            weight = int(max(1.0, min(most, factor * abs(wishes.prices[variable]))))
            change, wishes.weights[variable] = weight - wishes.weights[variable], weight
            self.hard.credit(variable, change if self.rise(variable) < 0 else -change)
        for clause in visit(counters, 0, len(soft.prices)):
            weight = int(max(1.0, min(most, factor * soft.prices[clause])))
            soft.add_weight(clause, weight - soft.weights[clause])

    def soft_size(self) -> int:
        return len(self.wishes.variables) + len(self.soft.prices)

    def drawn_wish(self, random: Random) -> int:
        """Of all that costs now, draw one: a wish's variable, or 0 if it is a soft clause."""
        unmet = self.wishes.tally.unmet
        place = below(random, unmet + self.soft.assignment.counters.violated)
        return int(self.wishes.unmet[place]) if place < unmet else 0


def new_cost_state(objective: Objective, hard_weight: int) -> CostState:
    """Of one shape for every formula, so that each rule compiles once."""
    hard_clauses = objective.reduction.clauses().of_any_width()
    hard = _weighted(hard_clauses, hard_weight)
    assignment = hard.assignment._replace(has_costs=True)
    own = assignment._replace(counters=Counters())
    soft = _weighted(index_clauses(objective.soft).of_any_width(), 0)
    soft = soft._replace(
        assignment=own,
        packed=soft.packed._replace(assignment=own),
        gains=hard.gains,
        promising=hard.promising,
        is_promising=hard.is_promising,
        tally=hard.tally,
        prices=objective.scaled_weights(objective.soft_weights),
        has_prices=True,
    )
    size, variables = len(hard.gains), np.abs(objective.soft_units)
    prices, weights = mapped_zeros(size, np.int64), mapped_zeros(size, np.int64)
    prices[variables] = -np.sign(objective.soft_units) * objective.scaled_weights(
        objective.unit_weights
    )
    unmet, places = np.zeros((2, size), np.uint32)
    wishes = Wishes(variables, prices, weights, unmet, places, _Tally())
    return CostState(hard_clauses, assignment, hard, soft, wishes, hard.gains)


def _weighted(clauses: Clauses, first_weight: int) -> WeightedState:
    pairs, others = split_pairs(clauses)
    packed = new_packed_state(others, False, is_wide=True)
    return weighted_state_on(packed, clauses, pairs, np.full(1, first_weight, np.int64), True)
