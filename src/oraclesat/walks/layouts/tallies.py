"""Counts of true literals as bit planes, for few variables in many wide clauses.

In such a formula a flip touches a large share of the clauses, and nearly all of those keep two true
literals or more. The planes find the few others, 256 clauses at a time.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Fixed
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import LANES, WORDS, lanes_at, no_lanes, store_lanes
from oraclesat.native.primitives import keep_rolled, lowest_bit, select, wrapping_add
from oraclesat.native.work import Piece, charge, in_pieces, visit
from oraclesat.support.arrays import Array, random_access_zeros
from oraclesat.walks.layouts.sharing import once_per_index
from oraclesat.walks.layouts.state import Assignment, Counters

# Tallies pay off if, on average, a variable is in at least `_MIN_OCCURRENCES` wide clauses of
# every 256. The limits come from benchmarks/layouts.py.
_MIN_WIDTH, _MIN_OCCURRENCES = 6, 12
_SIGN_BIT = -(2**63)
_MAX_UNROLLED_DEPTH = 5


class Tallies(NamedTuple):
    in_use: bool
    # For each literal, `groups` vectors with a bit for each clause.
    masks: Array
    # For each group of 256 clauses, `depth` vectors with the bits of the counts, lowest first.
    planes: Array
    groups: int
    depth: int
    # A bit for each clause of the last flipped variable that has at most one other true literal,
    # and room for the indices of the nonzero words among those bits.
    near_violation: Array
    nonzero_words: Array
    # Sets of literals, with a bit for each literal: one set for each clause, and the true literals.
    clause_literals: Array
    true_literals: Array

    def rebuild(self, assignment: Assignment) -> None:
        for word in visit(assignment.counters, 0, len(self.planes)):
            self.planes[word] = 0
        for word in range(len(self.true_literals)):
            self.true_literals[word] = 0
        for variable in range(1, len(assignment.values)):
            keep_rolled()
            true_literal = 2 * variable + 1 - assignment.values[variable]
            self._update_counts(true_literal, 0, assignment.counters)

    def _update_counts(self, gaining: int, losing: int, counters: Counters) -> None:
        charge(counters, self.groups * self.depth // 2)
        self.true_literals[gaining >> 6] |= 1 << (gaining & 63)
        self.true_literals[losing >> 6] &= ~(1 << (losing & 63))
        for group in visit(counters, 0, self.groups):
            keep_rolled()
            losing_mask = lanes_at(self.masks, WORDS * (losing * self.groups + group))
            changed = lanes_at(self.masks, WORDS * (gaining * self.groups + group)) | losing_mask
            start = WORDS * self.depth * group
            old = lanes_at(self.planes, start)
            store_lanes(self.planes, start, old ^ changed)
            # A carry and a borrow differ only in which old bit passes them on.
            carried, was_many, is_many = changed & (old ^ losing_mask), no_lanes(), no_lanes()
            for plane in range(1, self.depth):
                old = lanes_at(self.planes, start + WORDS * plane)
                store_lanes(self.planes, start + WORDS * plane, old ^ carried)
                was_many, is_many = was_many | old, is_many | (old ^ carried)
                carried &= old ^ losing_mask
            store_lanes(self.near_violation, WORDS * group, changed & ~(was_many & is_many))

    def only_true_variable(self, clause: int) -> int:
        """The variable of a clause's true literal, or 0. The clause must have at most one."""
        literal = 0
        for word in range(len(self.true_literals)):
            keep_rolled()
            in_clause = self.clause_literals[clause * len(self.true_literals) + word]
            bits = in_clause & self.true_literals[word]
            literal = select(bits != 0, 64 * word + lowest_bit(bits | _SIGN_BIT), literal)
        return literal >> 1

    def after_flip(self, literal: int, counters: Counters, found: Array) -> tuple[int, int]:
        """Update the counts, and list the variable's clauses with at most one other true literal.

        The clauses of the literal, which has become true, go to the start of `found`, and those of
        its complement to the end. Returns where the first part ends and the second starts.
        """
        self._update_counts(literal, literal ^ 1, counters)
        pending, low, high = 0, 0, len(found) - 1
        for word in range(len(self.near_violation)):
            self.nonzero_words[pending] = word
            pending += self.near_violation[word] != 0
        # One loop for all the words' bits, so that only its end is mispredicted.
        while pending:
            word = self.nonzero_words[pending - 1]
            bits = self.near_violation[word]
            bit = lowest_bit(bits)
            self.near_violation[word] = rest = bits & wrapping_add(bits, -1)
            pending -= rest == 0
            is_gaining = self.masks[literal * len(self.near_violation) + word] >> bit & 1
            found[low] = found[high] = 64 * word + bit
            low, high = low + is_gaining, high + is_gaining - 1
            charge(counters, 3 + len(self.true_literals) // 2)
        return low, high + 1


@kernel("the bit planes")
def _fill_masks(clauses: Clauses, masks: Array, row_words: int, piece: Piece) -> None:
    for clause in range(piece.first, piece.end):
        for position in range(clauses.starts[clause], clauses.starts[clause + 1]):
            masks[clauses.literals[position] * row_words + (clause >> 6)] |= 1 << (clause & 63)


@kernel("the clauses' bits")
def _fill_clause_literals(
    clauses: Clauses, clause_literals: Array, row_words: int, piece: Piece
) -> None:
    for clause in range(piece.first, piece.end):
        for position in range(clauses.starts[clause], clauses.starts[clause + 1]):
            literal = clauses.literals[position]
            clause_literals[clause * row_words + (literal >> 6)] |= 1 << (literal & 63)


def literal_masks(clauses: Clauses, groups: int) -> Array:
    """For each literal, `groups` vectors with a bit set for each clause that contains it."""
    masks = random_access_zeros((2 * clauses.variable_count + 2) * groups * WORDS, np.int64)
    in_pieces(_fill_masks, clauses.starts, clauses.of_any_width(), masks, groups * WORDS)()
    return masks


def suit_tallies(clauses: Clauses) -> bool:
    # The first test saves a pass over a large formula.
    at_most = len(clauses.literals) / _vectors(clauses)
    return at_most >= _MIN_OCCURRENCES and wide_occurrences(clauses) >= _MIN_OCCURRENCES


def wide_occurrences(clauses: Clauses) -> float:
    """A variable's mean number of occurrences in wide clauses, per group of 256 clauses."""
    widths = clauses.widths()
    return int(widths[widths >= _MIN_WIDTH].sum()) / _vectors(clauses)


def _vectors(clauses: Clauses) -> int:
    return _groups(clauses) * max(1, clauses.variable_count)


def _groups(clauses: Clauses) -> int:
    return clauses.clause_count() // LANES + 1


def _row_words(clauses: Clauses) -> int:
    return clauses.variable_count // 32 + 1


@once_per_index
def _bit_matrices(clauses: Clauses) -> tuple[Array, Array]:
    """The clauses of each literal, and the literals of each clause."""
    row_words = _row_words(clauses)
    clause_literals = random_access_zeros(clauses.clause_count() * row_words, np.int64)
    in_pieces(
        _fill_clause_literals, clauses.starts, clauses.of_any_width(), clause_literals, row_words
    )()
    return literal_masks(clauses, _groups(clauses)), clause_literals


def new_tallies(clauses: Clauses) -> Tallies:
    groups, depth = _groups(clauses), max(4, clauses.max_width.bit_length())
    masks, clause_literals = _bit_matrices(clauses)
    return Tallies(
        True,
        masks,
        random_access_zeros(groups * depth * WORDS, np.int64),
        groups,
        Fixed(depth) if depth <= _MAX_UNROLLED_DEPTH else depth,
        near_violation=random_access_zeros(groups * WORDS, np.int64),
        nonzero_words=np.zeros(groups * WORDS + 1, np.uint32),
        clause_literals=clause_literals,
        true_literals=np.zeros(_row_words(clauses), np.int64),
    )


_NOTHING = np.zeros(0, np.int64)
NO_TALLIES = Tallies(False, _NOTHING, _NOTHING, 0, Fixed(0), *[_NOTHING] * 4)
