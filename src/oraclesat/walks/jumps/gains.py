"""The weights of an integer program's rows, and what each move of a column by 1 would gain.

A violated row's penalty is its weight times the sum of a flat part, and a part that grows with the
distance from the row's bounds. A row's share of a gain is rounded to an integer in the same way
when it is added and when it is taken back, so no gain drifts.
"""

import ctypes
from typing import NamedTuple

import numpy as np

from oraclesat.formula.linear import row_totals
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import Piece, charge, in_pieces
from oraclesat.support.arrays import Array
from oraclesat.walks.jumps.state import JumpState

# The penalty of a row of weight 1 that is violated by its mean coefficient.
WEIGHT_UNIT = 2.0**20


@inline
def move_of(column: int, direction: int) -> int:
    """Column j falls by move 2j, and rises by move 2j + 1."""
    return 2 * column + (direction > 0)


@inline
def direction_of(move: int) -> int:
    return 2 * (move & 1) - 1


class _Sizes(Scalars):
    # The length of the list of improving moves, and the weight of a unit of cost.
    _fields_ = [*integers("improving"), ("price", ctypes.c_double)]


class Gains(NamedTuple):
    state: JumpState
    # At weight 1: the flat part of a penalty, and for each row what a unit of distance adds.
    flat: float
    slopes: Array
    # For each row: its weight, and the greatest magnitude of its coefficients.
    weights: Array
    largest: Array
    # For each move, by how much it lowers the sum of the penalties.
    by_move: Array
    # Every improving move is listed. One that no longer improves may still be.
    improving: Array
    is_listed: Array
    sizes: _Sizes

    def _relief(self, row: int, total: int, change: int) -> float:
        """At weight 1, the fall of the row's penalty if `change` is added to its sum `total`."""
        before, after = self.state.distance(row, total), self.state.distance(row, total + change)
        mended = (before > 0) - (after > 0)
        return float(self.flat * mended + self.slopes[row] * (before - after))

    def of(self, move: int) -> float:
        """With the change of the cost."""
        rise = direction_of(move) * self.state.costs[move >> 1]
        return float(self.by_move[move] - self.sizes.price * rise)

    def of_jump(self, column: int, change: int) -> float:
        if abs(change) == 1:
            return self.of(move_of(column, change))
        state = self.state
        gain = -self.sizes.price * (change * state.costs[column])
        for entry in state.entries_of(column):
            row, rate = state.terms.occurrences[entry], state.occurrence_coefficients[entry]
            gain += self.weights[row] * self._relief(row, state.sums[row], change * rate)
        return float(gain)

    def improves(self, move: int) -> bool:
        return self.of(move) > 0 and self.state.within_domain(move >> 1, direction_of(move)) != 0

    def list_if_improving(self, move: int) -> None:
        if self.improves(move) and not self.is_listed[move]:
            self.is_listed[move], self.improving[self.sizes.improving] = True, move
            self.sizes.improving += 1

    def unlist(self, place: int) -> None:
        self.is_listed[self.improving[place]] = False
        self.sizes.improving -= 1
        self.improving[place] = self.improving[self.sizes.improving]

    def _difference(self, row: int, old_total: int, old_weight: int, change: int) -> int:
        new = int(self.weights[row] * self._relief(row, self.state.sums[row], change))
        return new - int(old_weight * self._relief(row, old_total, change))

    def _add(self, move: int, difference: int) -> None:
        self.by_move[move] += difference
        if difference > 0:
            self.list_if_improving(move)

    def _regain(self, row: int, old_total: int, old_weight: int) -> None:
        """Bring the gains of the row's columns from those of an earlier state to the present."""
        state, last, if_added, if_taken = self.state, 0, 0, 0
        for position in state.positions_of(row):
            coefficient = state.coefficients[position]
            if coefficient != last:
                if_added = self._difference(row, old_total, old_weight, coefficient)
                if_taken = self._difference(row, old_total, old_weight, -coefficient)
                last = coefficient
                charge(state.totals, 3)
            self._add(move_of(state.column_at(position), 1), if_added)
            self._add(move_of(state.column_at(position), -1), if_taken)

    def add_weight(self, row: int, change: int) -> None:
        self.weights[row] += change
        self._regain(row, self.state.sums[row], self.weights[row] - change)

    def jump(self, column: int, change: int) -> None:
        state = self.state
        state.move(column, change)
        for entry in state.entries_of(column):
            row = state.terms.occurrences[entry]
            new = state.sums[row]
            old = new - change * state.occurrence_coefficients[entry]
            if not state.is_straight(row, min(old, new), max(old, new), self.largest[row]):
                self._regain(row, old, self.weights[row])
        self.list_if_improving(move_of(column, 1))
        self.list_if_improving(move_of(column, -1))

    def reset(self) -> None:
        """To weights of 1, and no weight on the cost. Not for compiled code."""
        self.weights[:] = self.by_move[:] = self.is_listed[:] = 0
        self.sizes.price = self.sizes.improving = 0
        in_pieces(_weigh_rows, self.state.terms.starts, self, cost=8)()


@kernel("the gains of the jump walk")
def _weigh_rows(gains: Gains, piece: Piece) -> None:
    for row in range(piece.first, piece.end):
        gains.add_weight(row, 1)


def new_gains(state: JumpState, flat_penalty: float) -> Gains:
    magnitudes, terms, moves = np.abs(state.coefficients), state.terms, 2 * len(state.costs)
    means = row_totals(magnitudes, terms.starts).clip(1) / terms.widths().clip(1)
    return Gains(
        state,
        WEIGHT_UNIT * flat_penalty,
        WEIGHT_UNIT * (1 - flat_penalty) / means,
        np.zeros(len(means), np.int64),
        np.maximum.reduceat(np.append(magnitudes, 0), terms.starts[:-1]),
        np.zeros(moves, np.int64),
        np.zeros(moves, np.int32),
        np.zeros(moves, bool),
        _Sizes(),
    )
