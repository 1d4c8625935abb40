"""Rows that are models, with the number of rows in which each pair of literals is."""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array

# A loop over a row of the counts takes this many entries in one unit of work.
_VECTOR = 12


class Sizes(Scalars):
    _fields_ = integers("rows", "listed", "work")


class Table(NamedTuple):
    """The columns are the variables whose pairs matter. Column i has the literals 2i and 2i + 1."""

    # The number of those literals, and for each variable from 0 on its column or -1.
    width: int
    columns: Array
    # For each row: the values of all variables from 0 on, and a flag for each literal of a column.
    values: Array
    has: Array
    # The rows in use are the first of these.
    rows: Array
    # Square matrices over the literals. A pair's weight is how much the search minds its loss.
    counts: Array
    weights: Array
    is_listed: Array
    # Every pair that has lost its last row, as its place in the matrices. Some have one again.
    listed: Array
    sizes: Sizes

    def _list(self, one: int, other: int) -> None:
        pair = min(one, other) * self.width + max(one, other)
        if not self.is_listed[pair]:
            self.is_listed[pair], self.listed[self.sizes.listed] = True, pair
            self.sizes.listed += 1

    def unlist(self, place: int) -> None:
        self.is_listed[self.listed[place]] = False
        self.sizes.listed -= 1
        self.listed[place] = self.listed[self.sizes.listed]

    def weight_with(self, literal: int, row: int, count: int) -> int:
        """Of the literal's pairs with those of the row, the ones that are in so many rows."""
        own, start, total = literal * self.width, row * self.width, np.int32(0)
        for other in range(self.width):
            is_wanted = self.has[start + other] & (self.counts[own + other] == np.uint16(count))
            total = np.int32(total + self.weights[own + other] * is_wanted)
        charge(self.sizes, 4 + self.width // _VECTOR)
        return int(total)

    def loss_of(self, row: int) -> int:
        """The weight of the pairs that are in no other row."""
        total = 0
        for literal in range(self.width):
            if self.has[row * self.width + literal]:
                total += self.weight_with(literal, row, 1)
        return total

    def add_row(self, row: int) -> None:
        start = row * self.width
        for literal in range(self.width):
            if self.has[start + literal]:
                for other in range(self.width):
                    self.counts[literal * self.width + other] += self.has[start + other]

    def _count_pairs(self, literal: int, row: int, change: int) -> None:
        """Those with the row's literals, among which it must be itself."""
        start = row * self.width
        for column in visit(self.sizes, 0, self.width // 2):
            other = 2 * column + self.has[start + 2 * column + 1]
            if self.has[start + other]:
                count = self.counts[literal * self.width + other] + change
                self.counts[literal * self.width + other] = count
                self.counts[other * self.width + literal] = count
                if not count:
                    self._list(literal, other)

    def drop_literal(self, literal: int, row: int) -> None:
        self._count_pairs(literal, row, -1)
        self.has[row * self.width + literal] = False

    def flip(self, variables: Array, count: int, row: int) -> None:
        """All old literals go before a new one comes, so that no infeasible pair is ever listed."""
        start = row * len(self.columns)
        for place in range(count):
            variable = variables[place]
            if self.columns[variable] >= 0:
                self.drop_literal(
                    2 * self.columns[variable] + 1 - self.values[start + variable], row
                )
        for place in range(count):
            self.values[start + variables[place]] ^= 1
            self._add_literal_of(variables[place], row)

    def _add_literal_of(self, variable: int, row: int) -> None:
        if self.columns[variable] >= 0:
            literal = (
                2 * self.columns[variable] + 1 - self.values[row * len(self.columns) + variable]
            )
            self.has[row * self.width + literal] = True
            self._count_pairs(literal, row, 1)

    def restore_row(self, row: int) -> None:
        """One whose literals have all been dropped."""
        for variable in range(len(self.columns)):
            self._add_literal_of(variable, row)


def new_table(models: Array, variables: Array) -> Table:
    """Its counts are still 0. `models` has a row of values for the variables from 1 on."""
    width, columns = 2 * len(variables), np.full(models.shape[1] + 1, -1)
    columns[variables] = np.arange(len(variables))
    own = models[:, variables - 1]
    return Table(
        width,
        columns,
        np.insert(models, 0, False, axis=1).ravel(),
        np.stack([own, ~own], axis=2).ravel(),
        np.arange(len(models)),
        np.zeros(width**2, np.uint16),
        np.ones(width**2, np.uint8),
        np.zeros(width**2, bool),
        np.zeros(width * (width + 1) // 2, np.int32),
        Sizes(rows=len(models)),
    )
