"""The values of an integer program's columns, with the sum of each row."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import Clauses
from oraclesat.formula.linear import row_totals
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import visit
from oraclesat.simplify.program import Program
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.rows import indexed_terms

# With this margin beyond a sum, the differences of sums and bounds still fit 64 bits.
_MAX_MARGIN = 2**40


class Totals(Scalars):
    _fields_ = integers("violated", "cost", "moves", "work")


class JumpState(NamedTuple):
    # Column j is variable j + 1 here. The coefficients are in the orders of the index's two lists.
    terms: Clauses
    coefficients: Array
    occurrence_coefficients: Array
    lower: Array
    upper: Array
    costs: Array
    minima: Array
    maxima: Array
    values: Array
    sums: Array
    # The violated rows, and each row's index in that list.
    violated: Array
    places: Array
    totals: Totals

    def entries_of(self, column: int) -> range:
        starts = self.terms.occurrence_starts
        return visit(self.totals, starts[2 * column + 2], starts[2 * column + 3])

    def positions_of(self, row: int) -> range:
        return visit(self.totals, self.terms.starts[row], self.terms.starts[row + 1])

    def column_at(self, position: int) -> int:
        return int(self.terms.literals[position] >> 1) - 1

    def distance(self, row: int, total: int) -> int:
        """How far this sum is from satisfying the row."""
        return int(max(0, self.lower[row] - total, total - self.upper[row]))

    def move(self, column: int, change: int) -> None:
        totals = self.totals
        self.values[column] += change
        totals.cost += change * self.costs[column]
        totals.moves += 1
        for entry in self.entries_of(column):
            row = self.terms.occurrences[entry]
            was_violated = self.distance(row, self.sums[row]) > 0
            self.sums[row] += change * self.occurrence_coefficients[entry]
            is_violated = self.distance(row, self.sums[row]) > 0
            if is_violated > was_violated:
                self.violated[totals.violated], self.places[row] = row, totals.violated
                totals.violated += 1
            elif is_violated < was_violated:
                totals.violated -= 1
                last = self.violated[totals.violated]
                self.violated[self.places[row]], self.places[last] = last, self.places[row]

    def within_domain(self, column: int, change: int) -> int:
        value = self.values[column]
        return int(max(self.minima[column] - value, min(self.maxima[column] - value, change)))

    def _reach(self, column: int, direction: int) -> int:
        """How far the column's domain lets it rise (1) or fall (-1)."""
        value = self.values[column]
        return int(self.maxima[column] - value if direction > 0 else value - self.minima[column])

    def _slack(self, row: int, rate: int) -> int:
        """From the row's sum to its upper bound if `rate` is positive, and else to its lower."""
        total = self.sums[row]
        return int(self.upper[row] - total if rate > 0 else total - self.lower[row])

    def room(self, column: int, direction: int) -> int:
        """How far the column can go that way with no row getting further from holding."""
        room = self._reach(column, direction)
        for entry in self.entries_of(column):
            if not room:
                break
            rate = direction * self.occurrence_coefficients[entry]
            slack = self._slack(self.terms.occurrences[entry], rate)
            if slack < room * abs(rate):
                room = max(0, slack) // abs(rate)
        return room

    def straight_length(self, column: int, direction: int) -> int:
        """How far the column can go that way until a sum meets a bound; at least 1."""
        length = self._reach(column, direction)
        if length == 1:
            return length
        for entry in self.entries_of(column):
            row = self.terms.occurrences[entry]
            rate = direction * self.occurrence_coefficients[entry]
            missing = -self._slack(row, -rate)
            gap = missing if missing > 0 else self._slack(row, rate)
            if 0 < gap < length * abs(rate):
                length = max(1, gap // abs(rate))
        return length

    def is_straight(self, row: int, low: int, high: int, margin: int) -> bool:
        """Whether no bound of the row is within the margin of the sums from `low` to `high`."""
        is_within = low - self.lower[row] >= margin and self.upper[row] - high >= margin
        return bool(is_within or self.lower[row] - high > margin or low - self.upper[row] > margin)

    def broken_equation(self, column: int) -> int:
        """A violated equation of the column; -1 if there is none."""
        for entry in self.entries_of(column):
            row = self.terms.occurrences[entry]
            if self.lower[row] == self.upper[row] != self.sums[row]:
                return int(row)
        return -1

    def lifting_change(self, column: int) -> int:
        """It takes the column as far to its cheaper side as the rows allow."""
        if not self.costs[column]:
            return 0
        direction = -1 if self.costs[column] > 0 else 1
        return direction * self.room(column, direction)

    def set_values(self, values: Array) -> None:
        """Not for compiled code."""
        self.values[:] = values.clip(self.minima, self.maxima)
        products = self.coefficients * self.values[(self.terms.literals >> 1) - 1]
        self.sums[:] = row_totals(products, self.terms.starts)
        violated = np.flatnonzero((self.sums < self.lower) | (self.sums > self.upper))
        self.violated[: len(violated)], self.places[violated] = violated, np.arange(len(violated))
        self.totals.violated, self.totals.cost = len(violated), int(self.costs @ self.values)


def new_jump_state(program: Program) -> JumpState:
    count, rows = len(program.costs), len(program.lower)
    terms = unchecked_formula(program.columns + 1, program.offsets, count)
    index, by_column = indexed_terms(terms, program.coefficients)
    lowest, highest = program.sum_ranges()
    # A bound that cannot bind moves out of reach, so that it never makes a row seem tight.
    margin = row_totals(np.abs(program.coefficients), program.offsets).clip(max=_MAX_MARGIN)
    return JumpState(
        index,
        program.coefficients,
        by_column,
        np.where(program.lower > lowest, program.lower, lowest - margin),
        np.where(program.upper < highest, program.upper, highest + margin),
        program.costs,
        program.minima,
        program.maxima,
        np.zeros(count, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        Totals(),
    )
