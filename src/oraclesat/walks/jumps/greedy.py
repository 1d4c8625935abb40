"""Two passes over the columns: one mends violated rows, and one lowers the cost."""

import numpy as np

from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array
from oraclesat.walks.jumps.state import JumpState

# The columns are ordered by their costs in this many classes, which one quick sort can do.
_CLASSES = 1 << 16


@inline
def _needed(state: JumpState, column: int, direction: int) -> int:
    """How far the column must go that way to mend every row that it helps."""
    needed = 0
    for entry in state.entries_of(column):
        row, rate = state.terms.occurrences[entry], direction * state.occurrence_coefficients[entry]
        total = state.sums[row]
        missing = state.lower[row] - total if rate > 0 else total - state.upper[row]
        if missing > 0:
            needed = max(needed, (missing - 1) // abs(rate) + 1)
    return needed


@kernel("the greedy pass")
def _pass(state: JumpState, order: Array, lowers_cost: int, piece: Piece) -> None:
    for place in range(piece.first, piece.end):
        column = order[place]
        if lowers_cost:
            state.move(column, state.lifting_change(column))
            continue
        for direction in range(-1, 2, 2):
            needed = _needed(state, column, direction) if state.totals.violated else 0
            if needed:
                state.move(column, direction * min(needed, state.room(column, direction)))


def _run(state: JumpState, keys: Array, lowers_cost: bool) -> None:
    """In the order of rising keys."""
    spread = max(float(np.ptp(keys)), 1e-300)
    classes = ((keys - keys.min()) / spread * (_CLASSES - 1)).astype(np.uint16)
    order = np.argsort(classes, stable=True)
    starts = np.append(0, np.cumsum(state.terms.degrees()[order + 1]))
    in_pieces(_pass, starts, state, order, int(lowers_cost), cost=8)()


def descend_greedily(state: JumpState) -> None:
    """No move takes a row further from holding. The cost is lowered only if all rows then hold."""
    if not len(state.costs):
        return
    # A column's size is the share that it has of its rows' coefficients.
    terms, magnitudes = state.terms, np.abs(state.coefficients).astype(float)
    owners = np.repeat(np.arange(terms.clause_count()), terms.widths())
    shares = magnitudes / np.bincount(owners, magnitudes)[owners]
    sizes = np.bincount((terms.literals >> 1) - 1, shares, len(state.costs))
    prices = np.log((np.abs(state.costs) + 1e-3) / (sizes + 1e-9))
    if state.totals.violated:
        _run(state, prices, lowers_cost=False)
    if not state.totals.violated:
        _run(state, -prices, lowers_cost=True)
