"""Each variable's neighbours: the variables that share a clause with it.

Where a variable has a fair share of all the others as neighbours, they are a row of a matrix.
Otherwise they are a list. All the lists together may be quadratic in size, so each list is built
when it is first needed, and all are dropped when their buffer is full.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import WORDS, lanes_at, store_lanes
from oraclesat.native.primitives import keep_rolled, prefetch
from oraclesat.native.work import Piece, charge, in_pieces, visit
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.layouts.sharing import once_per_index
from oraclesat.walks.layouts.state import Counters

_ROOM_PER_LITERAL, _MIN_ROOM, _MAX_ROOM = 4, 1 << 20, 1 << 31
_LARGE_PRIME = 2**61 - 1
# A list is padded to a multiple of this length, so that its loop's end is mispredicted less often.
_BLOCK = 8
# A row has a byte for each variable, so this many variables are in one vector.
_VECTOR_BYTES = 8 * WORDS
# The matrix then has 4 MB.
_MAX_MATRIX_VARIABLES = 2048


class _Room(Scalars):
    _fields_ = integers("used")


class Neighbours(NamedTuple):
    # A byte for each variable, which `mark` sets to 1, and the same memory as words.
    is_marked: Array
    marked_words: Array
    # Rows as long as `marked_words`. It is empty if the lists are used.
    matrix: Array
    lists: Array
    # For each variable, where its list starts and ends. An end of 0 means that there is none yet.
    bounds: Array
    # Marks the variables of the list that is being built.
    is_listed: Array
    room: _Room

    def prefetch(self, variable: int) -> None:
        """Start loading the list that `mark` will read."""
        prefetch(self.lists, self.bounds[2 * variable])

    def mark(self, clauses: Clauses, variable: int, counters: Counters) -> None:
        """Mark the variable's neighbours, and perhaps itself."""
        if len(self.matrix):
            size = len(self.marked_words)
            charge(counters, size // WORDS)
            _merge(self.marked_words, 0, self.matrix, variable * size, size)
            return
        if not self.bounds[2 * variable + 1]:
            self._list(clauses, variable, counters)
        block, end = self.bounds[2 * variable], self.bounds[2 * variable + 1]
        charge(counters, (end - block) >> 2)
        while block < end:
            keep_rolled()
            for entry in range(block, block + _BLOCK):
                self.is_marked[self.lists[entry]] = 1
            block += _BLOCK

    def _list(self, clauses: Clauses, variable: int, counters: Counters) -> None:
        if self.room.used + len(self.is_listed) + _BLOCK > len(self.lists):
            self.room.used = 0
            for place in visit(counters, 0, len(self.bounds)):
                self.bounds[place] = 0
        first, end, starts = self.room.used, self.room.used, clauses.occurrence_starts
        count, place = starts[2 * variable + 2] - starts[2 * variable], 0
        # Visit the clauses in a scattered order, so that a dense formula soon yields all variables.
        stride = _LARGE_PRIME % max(1, count)
        self.is_listed[variable] = 1
        for _ in range(count):
            if end - first == clauses.variable_count - 1:
                break
            place += stride - count * (place + stride >= count)
            start, width = clauses.span(clauses.occurrences[starts[2 * variable] + place])
            for position in visit(counters, start, start + width):
                self.lists[end] = other = clauses.literals[position] >> 1
                end += 1 - self.is_listed[other]
                self.is_listed[other] = 1
        for place in range(end, end + _BLOCK):
            self.lists[place] = variable
        for place in range(first, end + 1):
            keep_rolled()
            self.is_listed[self.lists[place]] = 0
        end = first + max(_BLOCK, (end - first + _BLOCK - 1) & -_BLOCK)
        self.bounds[2 * variable], self.bounds[2 * variable + 1], self.room.used = first, end, end


@inline
def _merge(target: Array, target_start: int, source: Array, source_start: int, words: int) -> None:
    for word in range(0, words, WORDS):
        keep_rolled()
        merged = lanes_at(target, target_start + word) | lanes_at(source, source_start + word)
        store_lanes(target, target_start + word, merged)


def new_neighbours(clauses: Clauses) -> Neighbours:
    size, matrix = clauses.variable_count + 1, _matrix_of(clauses)
    room = size + _BLOCK + max(_MIN_ROOM, _ROOM_PER_LITERAL * len(clauses.literals))
    marked_words = np.zeros(_row_words(clauses), np.int64)
    return Neighbours(
        marked_words.view(np.uint8),
        marked_words,
        matrix,
        lists=random_access_zeros(0 if len(matrix) else min(_MAX_ROOM, room), np.uint32),
        bounds=prefaulted_zeros(2 * size, np.uint32),
        is_listed=np.zeros(size, bool),
        room=_Room(),
    )


def _row_words(clauses: Clauses) -> int:
    return WORDS * (clauses.variable_count // _VECTOR_BYTES + 1)


@once_per_index
def _matrix_of(clauses: Clauses) -> Array:
    """Empty unless a row has fewer vectors than a variable has other literals in its clauses."""
    size, words = clauses.variable_count + 1, _row_words(clauses)
    if size > _MAX_MATRIX_VARIABLES:
        return np.zeros(0, np.int64)
    widths = clauses.widths().astype(float)
    if (widths * (widths - 1)).sum() < size * words / WORDS:
        return np.zeros(0, np.int64)
    matrix = random_access_zeros(size * words, np.int64)
    arguments = clauses.of_any_width(), matrix, matrix.view(np.uint8), words
    in_pieces(_fill_matrix, clauses.starts, *arguments, cost=words // WORDS)()
    return matrix


@kernel("the matrix of neighbours")
def _fill_matrix(clauses: Clauses, matrix: Array, cells: Array, words: int, piece: Piece) -> None:
    for clause in range(piece.first, piece.end):
        start, end = clauses.starts[clause], clauses.starts[clause + 1]
        if end - start <= words // WORDS:
            for position in range(start, end):
                row_start = 8 * words * (clauses.literals[position] >> 1)
                for other in range(start, end):
                    cells[row_start + (clauses.literals[other] >> 1)] = 1
            continue
        # The spare row of variable 0 holds the clause's variables while they are merged.
        for position in range(start, end):
            cells[clauses.literals[position] >> 1] = 1
        for position in range(start, end):
            _merge(matrix, words * (clauses.literals[position] >> 1), matrix, 0, words)
        for position in range(start, end):
            cells[clauses.literals[position] >> 1] = 0
