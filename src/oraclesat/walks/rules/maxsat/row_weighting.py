"""Dynamic weights on linear constraints, after NuPBO (Chu and others, 2023).

Flip the best of a sample of improving variables. If there is none, the violated constraints get
heavier, or the objective does if all hold, and a variable of a violated constraint is flipped. A
single flip cannot keep an equation, so a repair that breaks one is often followed by the best flip
that mends it. Now and then a violated constraint is resampled from an oracle's probabilities.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.rows import RowState, new_row_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.ages import Ages, new_ages
from oraclesat.walks.rules.maxsat.weighting import improving_variable, is_better
from oraclesat.walks.rules.weighting import Addition, update_violated_weights

# The first weight of a constraint, and what it gains at a time. It is large, so that a part of a
# row's violation still gets an integer of its own.
_WEIGHT_UNIT = 1024
_MAX_WEIGHT = 2.0**42
# What a soft clause of mean weight gains at a time, as a multiple of that unit.
_SOFT_INCREMENT = 4.0
# The improving variables that are compared, and the flips for which a variable is tabu in a repair.
_SAMPLES, _TENURE = 20, 2
# The chances that a repair resamples, and that an equation which it breaks is mended at once.
_RESAMPLING, _MENDING = 0.15, 0.5


class _Memory(Scalars):
    # The objective's weight, the work counter when it was last applied, and the equation that the
    # last flip broke, or -1.
    _fields_ = [("multiplier", ctypes.c_double), *integers("applied_at", "broken")]


class RowWeighting(NamedTuple):
    # At multiplier 1, a soft clause's dynamic weight is this factor times its scaled weight.
    factor: float
    # The oracle: each variable's chance to be true, from variable 0 on.
    chances: Array
    memory: _Memory
    ages: Ages

    def step(self, state: RowState, random: Random) -> None:
        memory, variable = self.memory, 0
        if state.assignment.take_new_start():
            self.ages.forget(state)
            memory.multiplier, memory.broken = 0.0, -1
            self._apply_multiplier(state)
        if memory.broken >= 0:
            variable = self._variable_of_row(state, memory.broken, random)
        is_forced = False
        variable = variable or improving_variable(state.costs, self.ages, _SAMPLES, random)
        if not variable:
            self._reweigh(state, random)
            variable, is_forced = self._variable_of_violated(state, random), True
        memory.broken = -1
        if variable:
            self.ages.flip(state, variable)
            # After an improving flip, a forced one could undo the gain for ever.
            if is_forced and fraction(random) < _MENDING:
                memory.broken = state.broken_equation(variable)

    def _apply_multiplier(self, state: RowState) -> None:
        state.costs.set_soft_weights(self.memory.multiplier * self.factor, _MAX_WEIGHT)
        self.memory.applied_at = state.assignment.counters.work

    def _reweigh(self, state: RowState, random: Random) -> None:
        counters, memory, count = state.assignment.counters, self.memory, state.sizes.violated
        if not counters.violated:
            memory.multiplier += _SOFT_INCREMENT
            # Applying the multiplier is a pass over the soft clauses, so it waits until the steps
            # since the last pass have done as much work.
            if counters.work - memory.applied_at >= state.costs.soft_count():
                self._apply_multiplier(state)
            return
        update_violated_weights(Addition(_WEIGHT_UNIT), state.costs.hard, random)
        first, work_limit = below(random, count), counters.work + SLICE_WORK
        for place in range(count):
            if counters.work >= work_limit:
                break
            state.add_weight(state.violated[(first + place) % count], _WEIGHT_UNIT)

    def _variable_of_violated(self, state: RowState, random: Random) -> int:
        costs, violated = state.costs, state.assignment.counters.violated
        place = below(random, violated)
        if place < state.sizes.violated:
            return self._variable_of_row(state, state.violated[place], random)
        if not violated:
            unit = costs.draw_violated_unit(random)
            if unit:
                return unit
        clause = costs.hard.take_violated(random) if violated else costs.soft.take_violated(random)
        best, total, resamples = 0, 0.0, fraction(random) < _RESAMPLING
        for place in visit(state.assignment.counters, 0, clause.width()):
            best, total = self._compare(
                state, clause.literal(place) >> 1, best, total, resamples, random
            )
        return best or clause.literal(below(random, clause.width())) >> 1

    def _variable_of_row(self, state: RowState, row: int, random: Random) -> int:
        """One whose flip moves the sum towards the bounds; 0 if all of those are tabu."""
        is_too_high, is_xor = state.sums[row] > state.upper[row], row >= state.first_xor
        best, total, resamples = 0, 0.0, fraction(random) < _RESAMPLING
        for position in state.positions_of(row):
            literal = state.terms.literals[position]
            if is_xor or state.is_true(literal) == is_too_high:
                best, total = self._compare(state, literal >> 1, best, total, resamples, random)
        charge(state.assignment.counters, state.terms.span(row)[1])
        return best

    def _compare(
        self,
        state: RowState,
        variable: int,
        best: int,
        total: float,
        resamples: bool,
        random: Random,
    ) -> tuple[int, float]:
        """The choice so far. To resample, it is drawn by the chance that the oracle flips it."""
        if resamples:
            chance = abs(self.chances[variable] - state.assignment.values[variable])
            return variable if fraction(random) * (
                total + chance
            ) < chance else best, total + chance
        is_tabu = self.ages.of(state, variable) < _TENURE
        wins = not is_tabu and is_better(state.costs, self.ages, variable, best)
        return variable if wins else best, total


def build(form: NormalForm) -> tuple[RowState, RowWeighting]:
    state = new_row_state(form, _WEIGHT_UNIT)
    costs = state.costs
    total = int(costs.soft.scaled_weights.sum() + abs(costs.units.scaled_weights).sum())
    factor, chances = (
        _WEIGHT_UNIT * costs.soft_count() / max(1, total),
        np.full(len(costs.gains), 0.5),
    )
    return state, RowWeighting(factor, chances, _Memory(), new_ages(state.clauses))
