"""Jumps under dynamic weights, after Local-MIP (Lin, Zou and Cai, 2024) and Feasibility Jump.

A jump takes a column to the nearest value at which a violated row holds. A step makes the best of a
sample of jumps. If none improves, the violated rows get heavier. While all rows hold, columns are
lifted to their cheaper sides, and after that the cost must fall below the best one, like a row.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from oraclesat.formula.linear import NO_UPPER, row_totals
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.jumps.state import JumpState
from oraclesat.walks.random import Random, below


class Settings(NamedTuple):
    # The violated rows that a step samples, and the jumps that it tries in each.
    rows: int = 4
    jumps: int = 16
    # A column does not go back for this many steps, and up to as many more.
    tenure: int = 4
    # The part of a violated row's penalty that it has at any distance.
    jump_share: float = 0.5
    cost_increment: float = 0.3


class _Memory(Scalars):
    _fields_ = [
        *integers("steps", "pause_at_step", "best_cost", "lift_cursor", "failed_lifts"),
        # The best jump so far in this step. A change of 0 is none.
        *integers("column", "change"),
        *((name, ctypes.c_double) for name in ("score", "cost_weight")),
    ]


class Jumper(NamedTuple):
    state: JumpState
    settings: Settings
    # For each row: its weight, and 1 over its mean coefficient.
    weights: Array
    scales: Array
    # The columns with a cost, and 1 over their mean cost.
    costly: Array
    cost_scale: float
    # For each column, the steps until which it may not fall, and may not rise.
    tabu: Array
    best: Array
    memory: _Memory

    def _penalty(self, row: int, total: int) -> float:
        distance, share = self.state.distance(row, total), self.settings.jump_share
        return float(share + (1 - share) * distance * self.scales[row]) if distance else 0.0

    def _consider(self, column: int, wanted: int) -> None:
        state, memory = self.state, self.memory
        change = state.within_domain(column, wanted)
        charge(state.totals, 4)
        if not change or self.tabu[2 * column + (change > 0)] > memory.steps:
            return
        score = -memory.cost_weight * self.cost_scale * (change * state.costs[column])
        for entry in state.entries_of(column):
            row = state.terms.occurrences[entry]
            total = state.sums[row]
            moved = total + change * state.occurrence_coefficients[entry]
            score += self.weights[row] * (self._penalty(row, total) - self._penalty(row, moved))
        if not memory.change or score > memory.score:
            memory.column, memory.change, memory.score = column, change, score

    def _consider_row(self, row: int, random: Random) -> None:
        state = self.state
        start, width = state.terms.span(row)
        total = state.sums[row]
        missing = state.lower[row] - total if total < state.lower[row] else state.upper[row] - total
        place, tried = below(random, width), 0
        for _ in range(width):
            place = place + 1 if place + 1 < width else 0
            column = (state.terms.literals[start + place] >> 1) - 1
            coefficient = state.coefficients[start + place]
            direction = 1 if (missing > 0) == (coefficient > 0) else -1
            charge(state.totals, 1)
            if state.within_domain(column, direction):
                self._consider(column, direction * ((abs(missing) - 1) // abs(coefficient) + 1))
                tried += 1
                if tried == self.settings.jumps:
                    break

    def _consider_costs(self, random: Random) -> None:
        """Jumps that take the cost below the best one."""
        excess, tried = self.state.totals.cost - self.memory.best_cost + 1, 0
        for _ in visit(self.state.totals, 0, 8 * self.settings.jumps):
            column = self.costly[below(random, len(self.costly))]
            cost = self.state.costs[column]
            direction = -1 if cost > 0 else 1
            if self.state.within_domain(column, direction):
                self._consider(column, direction * ((excess - 1) // abs(cost) + 1))
                tried += 1
                if tried == self.settings.jumps:
                    break

    def _lift(self) -> bool:
        """While all rows hold and the cost is a record. Tells whether there is more to try."""
        state, memory = self.state, self.memory
        if memory.failed_lifts >= len(self.costly):
            return False
        memory.lift_cursor = (memory.lift_cursor + 1) % len(self.costly)
        memory.failed_lifts += 1
        if state.lift(self.costly[memory.lift_cursor]):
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
        is_too_costly = totals.cost >= memory.best_cost and len(self.costly) > 0
        for sample in range(min(totals.violated, self.settings.rows)):
            place = (
                sample if totals.violated <= self.settings.rows else below(random, totals.violated)
            )
            self._consider_row(state.violated[place], random)
        if is_too_costly and (not totals.violated or not memory.change or memory.score <= 0):
            self._consider_costs(random)
        if not memory.change or memory.score <= 0:
            self._reweigh(random)
        if memory.change:
            state.move(memory.column, memory.change)
            tenure = self.settings.tenure + below(random, self.settings.tenure + 1)
            self.tabu[2 * memory.column + (memory.change < 0)] = memory.steps + tenure

    def _reweigh(self, random: Random) -> None:
        """And then choose among the jumps of one violated row."""
        state, totals = self.state, self.state.totals
        if not totals.violated:
            self.memory.cost_weight += self.settings.cost_increment
            return
        for place in visit(totals, 0, totals.violated):
            self.weights[state.violated[place]] += 1
        self.memory.change = 0
        self._consider_row(state.violated[below(random, totals.violated)], random)

    def begin(self, values: Array, best_cost: int) -> None:
        """A run from these values, which must beat this cost. Not for compiled code."""
        self.state.set_values(values)
        self.weights[:] = 1
        self.memory.cost_weight, self.memory.best_cost, self.memory.failed_lifts = 0, best_cost, 0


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
    costly, terms = np.flatnonzero(state.costs), state.terms
    totals = row_totals(np.abs(state.coefficients), terms.starts)
    return Jumper(
        state,
        settings,
        np.ones(len(totals)),
        terms.widths() / totals.clip(1),
        costly,
        len(costly) / max(1.0, float(np.abs(state.costs).sum())),
        np.zeros(2 * len(state.costs), np.int64),
        state.values.copy(),
        _Memory(best_cost=NO_UPPER),
    )
