"""Jumps under dynamic weights, after Local-MIP (Lin, Zou and Cai, 2024) and Feasibility Jump.

A step takes the best of a sample of the moves that lower the weighted violation and cost. If there
is none, the violated rows get heavier, or the cost does if all rows hold. A column of a violated
row then jumps to the nearest value at which that row holds. A solution that sets a record is first
lifted: each column goes to its cheaper side as far as the rows allow.
"""

import ctypes
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from oraclesat.formula.linear import NO_UPPER
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.jumps.gains import WEIGHT_UNIT, Gains, direction_of, move_of, new_gains
from oraclesat.walks.jumps.state import JumpState
from oraclesat.walks.random import Random, below, fraction

# Exact jumps alone can cycle for ever between two rows. So this share of the random ones goes too
# far, by a number of up to so many bits.
_OVERSHOOTING, _MAX_EXCESS_BITS = 0.05, 8


class Settings(NamedTuple):
    """`strategies/parameters.py` explains these."""

    samples: int
    tenure: int
    noise: float
    mending: float
    flat_penalty: float
    cost_increment: float

    @classmethod
    def of(cls, parameters: Mapping[str, Any]) -> "Settings":
        return cls(*(parameters[name] for name in cls._fields))


class _Memory(Scalars):
    _fields_ = [
        *integers("steps", "pause_at_step", "best_cost", "lift_cursor", "failed_lifts"),
        # The equation that the last jump broke, or -1; the work when the cost was last reweighed.
        *integers("broken", "priced_at"),
        # The best jump so far in this step. A change of 0 is none.
        *integers("column", "change"),
        *((name, ctypes.c_double) for name in ("score", "cost_weight")),
    ]


class Jumper(NamedTuple):
    state: JumpState
    gains: Gains
    settings: Settings
    # The columns with a cost, and the weight of a unit of cost if the cost's weight is 1.
    costly: Array
    cost_scale: float
    # For each column, the step of its last jump.
    moved_at: Array
    best: Array
    memory: _Memory

    def _consider(self, column: int, change: int, score: float) -> None:
        """At equal scores, the column that has rested longer wins."""
        memory = self.memory
        is_older = self.moved_at[column] < self.moved_at[memory.column]
        if not memory.change or score > memory.score or (score == memory.score and is_older):
            memory.column, memory.change, memory.score = column, change, score

    def _consider_improving(self, random: Random) -> None:
        gains, seen = self.gains, 0
        scans_all = gains.sizes.improving <= self.settings.samples
        while seen < self.settings.samples and gains.sizes.improving > seen * scans_all:
            place = seen if scans_all else below(random, gains.sizes.improving)
            move = gains.improving[place]
            charge(self.state.totals, 3)
            if gains.improves(move):
                length = self.state.straight_length(move >> 1, direction_of(move))
                self._consider(move >> 1, direction_of(move) * length, length * gains.of(move))
                seen += 1
            else:
                gains.unlist(place)

    def _consider_row(self, row: int, random: Random) -> None:
        """The jumps that mend the row, or come as near to that as their domains allow."""
        state, is_random = self.state, fraction(random) < self.settings.noise
        total, excess = state.sums[row], 0
        if is_random and fraction(random) < _OVERSHOOTING:
            excess = 1 + below(random, 1 << below(random, _MAX_EXCESS_BITS))
        missing = state.lower[row] - total if total < state.lower[row] else state.upper[row] - total
        for position in state.positions_of(row):
            column, coefficient = state.column_at(position), state.coefficients[position]
            direction = 1 if (missing > 0) == (coefficient > 0) else -1
            is_tabu = self.memory.steps - self.moved_at[column] <= self.settings.tenure
            if is_tabu or not state.within_domain(column, direction):
                continue
            length = (abs(missing) - 1) // abs(coefficient) + 1
            length += excess
            change = state.within_domain(column, direction * length)
            score = fraction(random) if is_random else self.gains.of_jump(column, change)
            self._consider(column, change, score)

    def _consider_costs(self, random: Random) -> None:
        """Any one move to the cheaper side."""
        state = self.state
        for _ in visit(state.totals, 0, self.settings.samples):
            column = self.costly[below(random, len(self.costly))]
            direction = -1 if state.costs[column] > 0 else 1
            if state.within_domain(column, direction):
                self._consider(column, direction * state.straight_length(column, direction), 0.0)
                return

    def _lift(self) -> bool:
        """While all rows hold and the cost is a record. Tells whether there is more to try."""
        state, memory = self.state, self.memory
        if memory.failed_lifts >= len(self.costly):
            return False
        memory.lift_cursor = (memory.lift_cursor + 1) % len(self.costly)
        memory.failed_lifts += 1
        column = self.costly[memory.lift_cursor]
        change = state.lifting_change(column)
        if change:
            self.gains.jump(column, change)
            memory.failed_lifts = 0
        return True

    def note_best(self) -> None:
        state = self.state
        if not state.totals.violated and state.totals.cost < self.memory.best_cost:
            self.memory.best_cost = state.totals.cost
            for column in visit(state.totals, 0, len(self.best)):
                self.best[column] = state.values[column]

    def step(self, random: Random) -> None:
        state, memory, totals = self.state, self.memory, self.state.totals
        memory.steps += 1
        charge(totals, 2)
        if not totals.violated and totals.cost < memory.best_cost and self._lift():
            return
        self.note_best()
        memory.change = memory.failed_lifts = 0
        if memory.broken >= 0:
            self._consider_row(memory.broken, random)
        if not memory.change:
            self._consider_improving(random)
        is_forced = not memory.change
        if is_forced:
            self._escape(random)
        memory.broken = -1
        if memory.change:
            self.gains.jump(memory.column, memory.change)
            self.moved_at[memory.column] = memory.steps
            # After an improving jump, a forced one could undo the gain for ever.
            if is_forced and fraction(random) < self.settings.mending:
                memory.broken = state.broken_equation(memory.column)

    def _escape(self, random: Random) -> None:
        """From a local minimum."""
        state, memory, totals = self.state, self.memory, self.state.totals
        if totals.violated:
            first, work_limit = below(random, totals.violated), totals.work + SLICE_WORK
            for place in range(totals.violated):
                if totals.work >= work_limit:
                    break
                self.gains.add_weight(state.violated[(first + place) % totals.violated], 1)
            self._consider_row(state.violated[first], random)
        elif len(self.costly):
            memory.cost_weight += self.settings.cost_increment
            # Pricing is a pass over the columns, so it waits for as much work of the steps.
            if totals.work - memory.priced_at >= len(self.costly):
                self._price()
            self._consider_costs(random)

    def _price(self) -> None:
        self.gains.sizes.price = self.memory.cost_weight * self.cost_scale
        for place in visit(self.state.totals, 0, len(self.costly)):
            column = self.costly[place]
            self.gains.list_if_improving(move_of(column, -self.state.costs[column]))
        self.memory.priced_at = self.state.totals.work

    def begin(self, values: Array, best_cost: int) -> None:
        """A run from these values, which must beat this cost. Not for compiled code."""
        self.state.set_values(values)
        self.gains.reset()
        memory = self.memory
        memory.best_cost, memory.broken = best_cost, -1
        memory.cost_weight = memory.failed_lifts = 0


@kernel("the jump walk")
def advance(jumper: Jumper, random: Random) -> None:
    """Work for a slice."""
    totals, memory = jumper.state.totals, jumper.memory
    work_limit = totals.work + SLICE_WORK
    while totals.work < work_limit and memory.steps < memory.pause_at_step:
        jumper.step(random)
        if not (totals.violated or len(jumper.costly)):
            break
    jumper.note_best()


def new_jumper(state: JumpState, settings: Settings) -> Jumper:
    costly = np.flatnonzero(state.costs)
    return Jumper(
        state,
        new_gains(state, settings.flat_penalty),
        settings,
        costly,
        WEIGHT_UNIT * len(costly) / max(1.0, float(np.abs(state.costs).sum())),
        np.full(len(state.costs), -settings.tenure, np.int64),
        state.values.copy(),
        _Memory(best_cost=NO_UPPER),
    )
