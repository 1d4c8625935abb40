"""Gauss-Jordan elimination over GF(2), on rows of bits."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.strategies.parity.recovery import Equations
from oraclesat.support.arrays import Array, prefaulted_zeros

# The limit on the matrix: 64 MB, and for a proof up to 128 MB more.
_MAX_BITS = 1 << 29


class _Cursor(Scalars):
    _fields_ = integers("column", "rank", "work")


class System(NamedTuple):
    """A row says that an even number of its columns' variables are true.

    The last column belongs to the spare variable 0, which counts as true. For a proof, further
    bits say which of the equations a row is the sum of.
    """

    bits: Array
    rows: int
    row_words: int
    # For each column its variable, and for each variable its column or -1.
    variables: Array
    columns: Array
    # For each row below the rank, its pivot column; and for each column, its pivot row or -1.
    pivots: Array
    pivot_rows: Array
    cursor: _Cursor

    def has(self, row: int, column: int) -> int:
        return int(self.bits[row * self.row_words + (column >> 6)] >> (column & 63) & 1)

    def is_reduced(self) -> bool:
        return bool(self.cursor.column == len(self.variables))

    def is_contradictory(self) -> bool:
        """Whether a row says that variable 0 is false. The system must be reduced."""
        return bool(self.pivot_rows[len(self.variables) - 1] >= 0)

    def solution(self, variable_count: int) -> Array:
        """0 or 1 for the variables from 1 on, with the free ones 0. Not for kernels."""
        values, rank, last = np.zeros(variable_count + 1), self.cursor.rank, len(self.variables) - 1
        constants = self.bits[last >> 6 :: self.row_words][:rank] >> (last & 63) & 1
        values[self.variables[self.pivots[:rank]]] = constants
        return values[1:]

    def contradictory_equations(self) -> Array:
        """The equations whose sum is the contradiction. Needs `for_proof`; not for kernels."""
        start = self.pivot_rows[-1] * self.row_words
        bits = self.bits[start : start + self.row_words, None] >> np.arange(64) & 1
        return np.flatnonzero(bits.ravel()[len(self.variables) :])


def new_system(clauses: Clauses, equations: Equations, for_proof: bool = False) -> System | None:
    """The system of the equations, or None if its matrix would be too large.

    `clauses` has the formula's clauses, followed by `equations.definitions`.
    """
    is_other = np.ones(clauses.clause_count(), bool)
    is_other[: len(equations.is_member)] = ~equations.is_member
    inside, outside = np.zeros((2, clauses.variable_count + 1), bool)
    inside[equations.variables], inside[0] = True, False
    outside[clauses.literals[is_other.repeat(clauses.widths())] >> 1] = True
    # Variables that also occur outside the equations get the last columns, so that as many of them
    # as possible stay free. Among those the product variables come first, so that they become the
    # dependent ones rather than their factors.
    parts = np.flatnonzero(inside & ~outside), np.flatnonzero(inside & outside)[::-1]
    variables, rows = np.concatenate([*parts, [0]]), equations.size
    if rows * len(variables) > _MAX_BITS:
        return None
    columns = np.full(clauses.variable_count + 1, -1)
    columns[variables] = np.arange(len(variables))
    row_words = (len(variables) + for_proof * rows) // 64 + 1
    owners, places = equations.rows, columns[equations.variables]
    if for_proof:
        owners = np.append(owners, np.arange(rows))
        places = np.append(places, len(variables) + np.arange(rows))
    bits = prefaulted_zeros(rows * row_words, np.int64)
    np.bitwise_or.at(bits, owners * row_words + (places >> 6), 1 << (places & 63))
    pivots, pivot_rows = np.zeros(rows, np.int64), np.full(len(variables), -1)
    return System(bits, rows, row_words, variables, columns, pivots, pivot_rows, _Cursor())


@kernel("Gaussian elimination")
def eliminate(system: System) -> int:
    """Eliminate for one slice. Returns the work done."""
    cursor, bits, words = system.cursor, system.bits, system.row_words
    cursor.work = 0
    while not system.is_reduced() and cursor.work < SLICE_WORK:
        column, rank, chosen = cursor.column, cursor.rank, -1
        cursor.column += 1
        for row in visit(cursor, rank, system.rows):
            if system.has(row, column):
                chosen = row
                break
        if chosen < 0:
            continue
        # Both rows are zero before this column.
        for word in range(column >> 6, words):
            one, other = rank * words + word, chosen * words + word
            bits[one], bits[other] = bits[other], bits[one]
        for row in visit(cursor, 0, system.rows):
            if row != rank and system.has(row, column):
                charge(cursor, (words - (column >> 6)) >> 2)
                for word in range(column >> 6, words):
                    bits[row * words + word] ^= bits[rank * words + word]
        system.pivots[rank], system.pivot_rows[column] = column, rank
        cursor.rank += 1
    return int(cursor.work)
