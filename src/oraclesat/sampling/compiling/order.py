"""Which variables to decide first, from a tree decomposition, as in SharpSAT-TD.

Vertices of least degree are eliminated one by one. Those that go last separate the others, so once
they are decided the formula falls apart.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import bit_count, lowest_bit
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.sampling.planes import flags_of
from oraclesat.sampling.split import Split
from oraclesat.support.arrays import Array

# The matrix of this many vertices takes 50 MB. A larger formula gets no priorities.
_MAX_VERTICES = 20_000
# A wider clause is a vertex of its own, and not a clique of its variables.
_MAX_CLIQUE = 8
_ELIMINATED = 1 << 30
# Up to this width, the search follows the decomposition. Past it, mostly conflicts guide it.
_MAX_NARROW_WIDTH = 64
# The priority of the root over the deepest leaf, in those two cases.
_NARROW_WEIGHT, _WIDE_WEIGHT = 10_000, 100


class _Cursor(Scalars):
    _fields_ = integers("eliminated", "work")


class _Elimination(NamedTuple):
    # A row of bits for each vertex. Once it is eliminated, the row keeps its last neighbours.
    neighbours: Array
    row_words: int
    degrees: Array
    order: Array
    cursor: _Cursor

    def _join(self, vertex: int, eliminated: int) -> None:
        own, other, count = vertex * self.row_words, eliminated * self.row_words, 0
        for word in range(self.row_words):
            self.neighbours[own + word] |= self.neighbours[other + word]
            count += bit_count(self.neighbours[own + word])
        self.neighbours[own + (vertex >> 6)] &= ~(1 << (vertex & 63))
        self.neighbours[own + (eliminated >> 6)] &= ~(1 << (eliminated & 63))
        self.degrees[vertex] = count - 2
        charge(self.cursor, self.row_words // 2)

    def eliminate_one(self) -> None:
        least = _ELIMINATED
        for vertex in range(len(self.degrees)):
            least = min(least, self.degrees[vertex])
        best = 0
        while self.degrees[best] != least:
            best += 1
        charge(self.cursor, len(self.degrees) // 4)
        for word in visit(self.cursor, 0, self.row_words):
            bits = self.neighbours[best * self.row_words + word]
            while bits:
                self._join(64 * word + lowest_bit(bits), best)
                bits &= ~(1 << lowest_bit(bits))
        self.degrees[best], self.order[self.cursor.eliminated] = _ELIMINATED, best
        self.cursor.eliminated += 1


@kernel("the tree decomposition")
def _advance(elimination: _Elimination) -> int:
    cursor = elimination.cursor
    cursor.work = 0
    while cursor.eliminated < len(elimination.order) and cursor.work < SLICE_WORK:
        elimination.eliminate_one()
    return int(cursor.work)


def _edges(split: Split) -> tuple[Array, Array]:
    long, size = split.long, split.long.variable_count + 1
    widths, variables = long.widths().astype(np.int64), long.literals.astype(np.int64) >> 1
    owners = np.repeat(np.arange(len(widths)), widths)
    is_wide = (widths > _MAX_CLIQUE)[owners]
    ones = [np.repeat(np.arange(2 * size) >> 1, np.diff(split.partner_starts)), variables[is_wide]]
    others = [split.partners >> 1, size - 1 + np.cumsum(widths > _MAX_CLIQUE)[owners[is_wide]]]
    for distance in range(1, _MAX_CLIQUE):
        are_joined = (owners[distance:] == owners[:-distance]) & ~is_wide[distance:]
        ones.append(variables[distance:][are_joined])
        others.append(variables[:-distance][are_joined])
    return np.concatenate(ones + others), np.concatenate(others + ones)


def priorities_of(split: Split) -> Generator[int, None, Array]:
    """For each variable from 0 on, in the unit of one open clause. Yields its work."""
    size = split.long.variable_count + 1
    count = size + int(np.count_nonzero(split.long.widths() > _MAX_CLIQUE))
    if count > _MAX_VERTICES:
        return np.zeros(size)
    (ones, others), matrix = _edges(split), np.zeros((count, count // 64 + 1), np.int64)
    np.bitwise_or.at(matrix, (ones, others >> 6), 1 << (others & 63))
    degrees = _bit_counts(matrix)
    order, cursor = np.zeros(count, np.int64), _Cursor()
    advance = _advance.bind(_Elimination(matrix.ravel(), matrix.shape[1], degrees, order, cursor))
    while cursor.eliminated < count:
        yield advance()
    widths, depths = _bit_counts(matrix), np.zeros(count)
    places = np.argsort(order, stable=True)
    for vertex in order[::-1][widths[order[::-1]] > 0]:
        neighbours = np.flatnonzero(flags_of(matrix[vertex]))
        parent = neighbours[places[neighbours].argmin()]
        # A vertex whose bag only adds to its parent's is at the same depth.
        depths[vertex] = depths[parent] + (widths[vertex] != widths[parent] + 1)
        yield 2000 + count // 4
    weight = _NARROW_WEIGHT if widths.max() <= _MAX_NARROW_WIDTH else _WIDE_WEIGHT
    return np.asarray(weight * (1 - depths[:size] / max(1, depths.max())))


def _bit_counts(matrix: Array) -> Array:
    return np.asarray(np.bitwise_count(matrix.view(np.uint64)).sum(axis=1, dtype=np.int32))
