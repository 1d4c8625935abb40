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

    def room(self, column: int, direction: int) -> int:
        """How far the column can rise (1) or fall (-1) with no row getting further from holding."""
        value = self.values[column]
        room = self.maxima[column] - value if direction > 0 else value - self.minima[column]
        for entry in self.entries_of(column):
            row, rate = (
                self.terms.occurrences[entry],
                direction * self.occurrence_coefficients[entry],
            )
            slack = (
                self.upper[row] - self.sums[row] if rate > 0 else self.sums[row] - self.lower[row]
            )
            if slack < room * abs(rate):
                room = max(0, slack) // abs(rate)
                if not room:
                    break
        return int(room)

    def lift(self, column: int) -> bool:
        """Move the column as far as it can go to the cheaper side. Tells whether it has moved."""
        if not self.costs[column]:
            return False
        direction = -1 if self.costs[column] > 0 else 1
        room = self.room(column, direction)
        if room:
            self.move(column, direction * room)
        return room > 0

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
    return JumpState(
        index,
        program.coefficients,
        by_column,
        np.maximum(program.lower, lowest),
        np.minimum(program.upper, highest),
        program.costs,
        program.minima,
        program.maxima,
        np.zeros(count, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        Totals(),
    )
