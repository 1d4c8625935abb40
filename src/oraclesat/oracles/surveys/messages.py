"""The survey equations, for eight clauses of one width at a time.

An edge's survey is the chance that its clause warns its literal to be true, and its silence is one
minus its survey. `unwarned` has, for each literal, the product of its edges' silences. The product
is negated if the literal is fixed to false, so a fixed variable's surveys still show whether its
value is supported.
"""

import math
from typing import NamedTuple

from oraclesat.native.floats import (
    FLOATS,
    gathered,
    larger,
    local_rows,
    magnitude,
    row_at,
    spread,
    store_row,
    where_negative,
)
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece
from oraclesat.support.arrays import Array

# A wider clause almost never sends a warning, so it is left out.
MAX_WIDTH = 32
# These floors avoid subnormal numbers, and let an edge's own silence be divided out of a product.
MIN_SILENCE, MIN_PRODUCT, _MIN_CHANCE = 1e-5, 1e-25, 1e-8
# A survey that changes by more than this in a sweep is unsettled.
TOLERANCE = 0.01
# With more literals than this, `unwarned` outgrows the cache and is prefetched.
_CACHED_LITERALS = 1 << 18


class Group(NamedTuple):
    """The clauses of one width, in blocks of eight, with a row for each place in a clause.

    The last block is padded with clauses of the literal 0, which is true.
    """

    # `Fixed` for the common widths, whose loops are then unrolled.
    width: int
    literals: Array
    silences: Array


@kernel("survey propagation")
def update(group: Group, unwarned: Array, piece: Piece) -> int:
    """Update the blocks one after another, in place. Returns how many surveys are unsettled."""
    chances, ratios, width, unsettled = local_rows(), local_rows(), group.width, spread(0)
    for block in range(piece.first, piece.end):
        start, before = block * width, spread(1)
        if len(unwarned) > _CACHED_LITERALS and block + 2 < piece.end:
            for edge in range(FLOATS * (start + 2 * width), FLOATS * (start + 3 * width)):
                prefetch(unwarned, group.literals[edge])
        for place in range(width):
            same = gathered(unwarned, group.literals, start + place, 0)
            opposite = gathered(unwarned, group.literals, start + place, 1)
            # The chance that the other clauses force the literal to be false.
            against = larger(opposite, spread(MIN_PRODUCT))
            pulled = larger(same, spread(MIN_PRODUCT)) * larger(1.0 - against, spread(_MIN_CHANCE))
            forced = pulled / (pulled + against * row_at(group.silences, start + place))
            forced = where_negative(same, spread(1), where_negative(opposite, spread(0), forced))
            forced = larger(forced, spread(_MIN_CHANCE))
            store_row(chances, 2 * place, forced)
            store_row(chances, 2 * place + 1, before)
            before = larger(before * forced, spread(_MIN_CHANCE**2))
        after = spread(1)
        for place in range(width - 1, -1, -1):
            old = row_at(group.silences, start + place)
            new = larger(1.0 - row_at(chances, 2 * place + 1) * after, spread(MIN_SILENCE))
            after = larger(after * row_at(chances, 2 * place), spread(_MIN_CHANCE**2))
            store_row(group.silences, start + place, new)
            store_row(ratios, place, new / old)
            unsettled += where_negative(TOLERANCE - magnitude(new - old), spread(1), spread(0))
        for edge in range(FLOATS * width):
            unwarned[group.literals[FLOATS * start + edge]] *= ratios[edge]
    store_row(ratios, 0, unsettled)
    count = 0
    for lane in range(FLOATS):
        count += int(ratios[lane])
    return count


@kernel("the surveys' products")
def multiply(literals: Array, silences: Array, unwarned: Array, piece: Piece) -> None:
    """Multiply each edge's silence into its literal's product. The piece counts rows."""
    for edge in range(FLOATS * piece.first, FLOATS * piece.end):
        unwarned[literals[edge]] *= silences[edge]


@kernel("the surveys' complexity")
def add_complexity(group: Group, unwarned: Array, total: Array, piece: Piece) -> None:
    """Add the clauses' and the edges' terms of the complexity. No variable may be fixed."""
    for block in range(piece.first, piece.end):
        for lane in range(FLOATS):
            violated = edges = 1.0
            for place in range(group.width):
                edge = FLOATS * (block * group.width + place) + lane
                literal, silence = group.literals[edge], float(group.silences[edge])
                against = max(MIN_PRODUCT, min(1.0, float(unwarned[literal ^ 1])))
                pulled = unwarned[literal] * (1 - against) if literal else 0.0
                forced = pulled / (pulled + against * silence)
                violated *= forced
                edges *= 1 - forced * (1 - silence)
            total[0] += math.log(max(MIN_SILENCE, 1 - violated) / edges)


@kernel("the surveys of two threads")
def merge(unwarned: Array, other: Array, common: Array) -> None:
    """Merge `other` into `unwarned`. Each began as `common` and swept half of the clauses."""
    for literal in range(len(unwarned)):
        ratio = abs(other[literal]) / max(abs(common[literal]), MIN_PRODUCT)
        unwarned[literal] *= ratio if abs(common[literal]) > MIN_PRODUCT else 1.0
