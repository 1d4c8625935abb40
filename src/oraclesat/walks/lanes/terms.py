"""A formula in the order in which a sweep reads it.

A term is a clause as one of its literals sees it: the other literals. In the lanes where those are
all false, the clause depends on that one literal.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import WORDS
from oraclesat.native.primitives import lowest_bit
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array, blocks_of, random_access_zeros
from oraclesat.walks.lanes.bundles import bundled
from oraclesat.walks.layouts.sharing import once_per_index

# The terms of a clause of width k have k (k - 1) literals. A clause wider than this shares the
# products of its literals among its terms, which takes a constant time for each.
MAX_NARROW_WIDTH = 11
# For the sweep's order, a literal's occurrences count up to this many.
_MAX_SORTED_COUNT = 255


class Terms(NamedTuple):
    """A side is a literal of the variable at some place: the positive one is side 2 * place."""

    # The variables that occur, in the order of a sweep.
    order: Array
    # For each side: the number of its runs, and then the runs. A run has the terms of one size:
    # that size, their number, and their literals, each as the first word of its lanes.
    narrow: Array
    # For each side, its wide clauses, each as the first word of its product.
    wide: Array
    wide_starts: Array
    wide_clause_count: int
    # For each derived variable of `bundles`, its two variables. Their numbers follow the formula's.
    pairs: Array
    # For each variable, the derived ones that change with it, each as the first word of its lanes.
    derived: Array
    derived_starts: Array


class _Filled(Scalars):
    _fields_ = integers("narrow", "wide")


@once_per_index
def terms_of(given: Clauses) -> Terms:
    clauses, pairs = bundled(given, MAX_NARROW_WIDTH)
    order, widths = _sweep_order(clauses), clauses.widths()
    is_wide = widths > MAX_NARROW_WIDTH
    # By width, the number of narrow terms.
    counts = np.zeros(MAX_NARROW_WIDTH + 1, np.int64)
    for block in blocks_of(len(clauses.occurrences)):
        own = widths[clauses.occurrences[block]]
        counts += np.bincount(own[own <= MAX_NARROW_WIDTH], minlength=len(counts))
    max_runs = np.minimum(counts, 2 * len(order)).sum()
    narrow_size = 2 * len(order) + 2 * max_runs + counts @ np.arange(-1, MAX_NARROW_WIDTH)
    derived = given.variable_count + 1 + np.argsort(pairs.ravel(), kind="stable") // 2
    derived_counts = np.bincount(pairs.ravel() + 1, minlength=given.variable_count + 2)
    terms = Terms(
        order,
        random_access_zeros(int(narrow_size), np.uint32),
        np.empty(len(clauses.occurrences) - counts.sum(), np.uint32),
        np.zeros(2 * len(order) + 1, np.uint32),
        int(is_wide.sum()),
        pairs.ravel(),
        (2 * WORDS * derived).astype(np.uint32),
        np.cumsum(derived_counts, dtype=np.uint32),
    )
    wide_numbers = np.cumsum(is_wide, dtype=np.uint32) - is_wide
    starts, filled = np.append(0, np.cumsum(clauses.degrees()[order])), _Filled()
    arguments = clauses.of_any_width(), wide_numbers, terms, filled
    in_pieces(_fill, starts, *arguments, cost=MAX_NARROW_WIDTH)()
    return terms._replace(narrow=terms.narrow[: filled.narrow])


def _sweep_order(clauses: Clauses) -> Array:
    """Variables with equal counts follow each other, so the processor predicts the loops' ends."""
    counts = np.minimum(np.diff(clauses.occurrence_starts), _MAX_SORTED_COUNT).astype(np.uint16)
    keys = counts[0::2] << 8 | counts[1::2]
    return np.argsort(keys, kind="stable")[np.count_nonzero(keys == 0) :].astype(np.uint32)


@kernel("the lanes' index")
def _fill(
    clauses: Clauses, wide_numbers: Array, terms: Terms, filled: _Filled, piece: Piece
) -> None:
    for side in range(2 * piece.first, 2 * piece.end):
        literal = 2 * terms.order[side >> 1] + (side & 1)
        # Bit k is set if the literal has a narrow clause of width k.
        widths = 0
        for at in range(clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]):
            clause = clauses.occurrences[at]
            width = clauses.span(clause)[1]
            if width > MAX_NARROW_WIDTH:
                terms.wide[filled.wide] = WORDS * wide_numbers[clause]
                filled.wide += 1
            else:
                widths |= 1 << width
        terms.wide_starts[side + 1] = filled.wide
        heading = filled.narrow
        filled.narrow += 1
        while widths:
            terms.narrow[heading] += 1
            _append_run(clauses, literal, lowest_bit(widths), terms.narrow, filled)
            widths &= widths - 1


@inline
def _append_run(clauses: Clauses, literal: int, width: int, narrow: Array, filled: _Filled) -> None:
    heading = filled.narrow
    narrow[heading] = width - 1
    filled.narrow += 2
    for at in range(clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]):
        start, own_width = clauses.span(clauses.occurrences[at])
        if own_width != width:
            continue
        narrow[heading + 1] += 1
        for position in range(start, start + width):
            if clauses.literals[position] != literal:
                narrow[filled.narrow] = WORDS * clauses.literals[position]
                filled.narrow += 1
