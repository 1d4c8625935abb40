"""The layout for large, sparse 3-SAT: no state per clause.

Each literal has a block of fixed size with the other two literals of each of its clauses. A break
or make count is computed from the block on demand. A fixed size needs no index, so a step waits for
memory once, and it needs no loop whose end could be mispredicted. The few clauses that do not fit
in a block are found through the occurrence lists.

Each literal also has an epoch: a byte that counts its flips and is odd while the literal is false.
An entry in the list of violated clauses carries its literals and their epochs, and is stale once
any of those epochs has changed. So a clause that is satisfied and violated again counts once, and
the draw is uniform. (An epoch wraps after 256 flips of its variable. An entry left undrawn for
exactly that long doubles its clause's chance once.)
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import highest_bit, keep_rolled, lowest_bit, prefetch, select
from oraclesat.native.work import Piece, charge, in_pieces, visit
from oraclesat.support.arrays import Array, random_access_zeros
from oraclesat.walks.layouts.sharing import once_per_index
from oraclesat.walks.layouts.state import Assignment, entry_in_turn, new_assignment
from oraclesat.walks.random import Random, next_bits, scale_to_bound

# In random 3-SAT at the threshold, one literal in thirty is in this many clauses or more.
CLAUSES_PER_BLOCK = 12
_BLOCK_WORDS = 2 * CLAUSES_PER_BLOCK
# An entry of the list has three literals and one word with their epochs.
_ENTRY_WORDS = 4
# How far ahead to prefetch: in occurrences while filling the blocks, and in draws during search.
_LOOKAHEAD = 16
_DRAWS_AHEAD = 2
_CACHE_LINE_WORDS = 16


class Triple(NamedTuple):
    first: int
    second: int
    third: int

    def width(self) -> int:
        return 3

    def literal(self, place: int) -> int:
        return select(place == 0, self.first, select(place == 1, self.second, self.third))


class TernaryState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    # Empty places hold literal 0, which is always true.
    blocks: Array
    epochs: Array
    # The list of violated clauses, stale entries included.
    entries: Array

    def rebuild(self) -> None:
        counters = self.assignment.counters
        for variable in visit(counters, 1, len(self.assignment.values)):
            self.epochs[2 * variable] = self.assignment.values[variable] ^ 1
            self.epochs[2 * variable + 1] = self.assignment.values[variable]
        self._rebuild_list()
        counters.violated = counters.listed
        counters.draws = 0

    def flip(self, variable: int) -> None:
        counters = self.assignment.counters
        true = self.assignment.toggle(variable)
        false = true ^ 1
        listed = counters.listed
        made = self.make_count(true)
        start = _BLOCK_WORDS * false
        broken = 0
        for pair in visit(counters, 0, CLAUSES_PER_BLOCK):
            broken += self._both_false(start + 2 * pair) << pair
        self.epochs[true] += 1
        self.epochs[false] += 1
        # Most flips break at most two clauses, and those are listed without a branch.
        for _ in range(2):
            place = start + 2 * lowest_bit(broken | 1 << (CLAUSES_PER_BLOCK - 1))
            self._store(Triple(false, self.blocks[place], self.blocks[place + 1]))
            counters.listed += broken != 0
            broken &= broken - 1
        while broken:
            place = start + 2 * lowest_bit(broken)
            self.put_back(Triple(false, self.blocks[place], self.blocks[place + 1]))
            broken &= broken - 1
        if self.blocks[start + _BLOCK_WORDS - 1]:
            starts = self.clauses.occurrence_starts
            for entry in visit(counters, starts[false] + CLAUSES_PER_BLOCK, starts[false + 1]):
                keep_rolled()
                self._list_if_violated(_with_literal_first(self.clauses, false, entry))
        counters.violated += counters.listed - listed - made
        if counters.listed > self.clauses.clause_count():
            self._rebuild_list()  # Stale entries would overflow the list.

    def _both_false(self, place: int) -> int:
        return int(self.epochs[self.blocks[place]] & self.epochs[self.blocks[place + 1]] & 1)

    def _stamp(self, clause: Triple) -> int:
        """The epochs of the clause's three literals, in one word."""
        epochs = self.epochs
        return int(epochs[clause.first] | epochs[clause.second] << 8 | epochs[clause.third] << 16)

    def _store(self, clause: Triple) -> None:
        place = _ENTRY_WORDS * self.assignment.counters.listed
        self.entries[place + 3] = self._stamp(clause)
        self.entries[place] = clause.first
        self.entries[place + 1] = clause.second
        self.entries[place + 2] = clause.third

    def _list_if_violated(self, clause: Triple) -> None:
        """List the clause if it is violated."""
        self._store(clause)
        self.assignment.counters.listed += self._stamp(clause) & 0x010101 == 0x010101

    def _take(self, entry: int) -> tuple[Triple, bool]:
        """Remove an entry from the list. Returns its clause, and whether the entry is not stale."""
        counters, entries = self.assignment.counters, self.entries
        place = _ENTRY_WORDS * entry
        clause = Triple(entries[place], entries[place + 1], entries[place + 2])
        current = entries[place + 3] == self._stamp(clause)
        counters.listed -= 1
        for word in range(_ENTRY_WORDS):
            entries[place + word] = entries[_ENTRY_WORDS * counters.listed + word]
        return clause, current

    def _rebuild_list(self) -> None:
        counters, literals = self.assignment.counters, self.clauses.literals
        counters.listed = 0
        for start in range(0, len(literals), 3):
            keep_rolled()
            clause = Triple(literals[start], literals[start + 1], literals[start + 2])
            self._list_if_violated(clause)
        charge(counters, len(literals))

    def _draw_ahead(self, random: Random) -> int:
        """A uniform entry of the list, and a prefetch of what the next draws will need.

        Entries are drawn below a rounded bound, which seldom changes, and rejected past the end
        of the list. So the coming draws are known, and their cache misses overlap.
        """
        counters = self.assignment.counters
        if counters.draws == 0:
            counters.origin = next_bits(random)
        bound = counters.listed | ((1 << highest_bit(counters.listed)) - 1) >> 4
        while True:
            counters.draws += 1
            later_bits = bits_at(counters.origin, counters.draws + 2 * _DRAWS_AHEAD)
            prefetch(self.entries, _ENTRY_WORDS * scale_to_bound(later_bits, bound))
            soon = scale_to_bound(bits_at(counters.origin, counters.draws + _DRAWS_AHEAD), bound)
            for place in range(3):
                literal = self.entries[_ENTRY_WORDS * min(soon, counters.listed) + place]
                prefetch(self.epochs, literal)
                prefetch(self.assignment.values, literal >> 1)
                for line in range(0, 2 * _BLOCK_WORDS, _CACHE_LINE_WORDS):
                    prefetch(self.blocks, _BLOCK_WORDS * (literal & ~1) + line)
            entry = scale_to_bound(bits_at(counters.origin, counters.draws), bound)
            if entry < counters.listed:
                return entry

    def take_violated(self, random: Random) -> Triple:
        while True:
            clause, current = self._take(self._draw_ahead(random))
            if current:
                return clause

    def take_violated_in_turn(self, turn: int) -> Triple:
        while True:
            clause, current = self._take(entry_in_turn(turn, self.assignment.counters.listed))
            if current:
                return clause

    def put_back(self, clause: Triple) -> None:
        self._store(clause)
        self.assignment.counters.listed += 1

    def no_clause(self) -> Triple:
        return Triple(0, 0, 0)

    def break_count(self, literal: int) -> int:
        return self.make_count(literal ^ 1)

    def make_count(self, literal: int) -> int:
        start = _BLOCK_WORDS * literal
        count = 0
        for pair in visit(self.assignment.counters, 0, CLAUSES_PER_BLOCK):
            count += self._both_false(start + 2 * pair)
        if self.blocks[start + _BLOCK_WORDS - 1]:
            starts = self.clauses.occurrence_starts
            for entry in visit(
                self.assignment.counters, starts[literal] + CLAUSES_PER_BLOCK, starts[literal + 1]
            ):
                keep_rolled()
                clause = _with_literal_first(self.clauses, literal, entry)
                count += self.epochs[clause.second] & self.epochs[clause.third] & 1
        return count


@inline
def _with_literal_first(clauses: Clauses, literal: int, entry: int) -> Triple:
    """The clause at an entry of the literal's occurrence list, with that literal first."""
    start = 3 * clauses.occurrences[entry]
    first, second = clauses.literals[start], clauses.literals[start + 1]
    third = clauses.literals[start + 2]
    return Triple(
        literal, select(first == literal, third, first), select(second == literal, third, second)
    )


@kernel("the 3-SAT layout")
def _fill_blocks(clauses: Clauses, blocks: Array, piece: Piece) -> None:
    starts, last = clauses.occurrence_starts, len(clauses.occurrences) - 1
    for literal in range(piece.first, piece.end):
        place = _BLOCK_WORDS * literal
        end = min(starts[literal + 1], starts[literal] + CLAUSES_PER_BLOCK)
        for entry in range(starts[literal], end):
            keep_rolled()
            prefetch(clauses.literals, 3 * clauses.occurrences[min(entry + _LOOKAHEAD, last)])
            _, blocks[place], blocks[place + 1] = _with_literal_first(clauses, literal, entry)
            place += 2


@once_per_index
def _blocks_of(clauses: Clauses) -> Array:
    blocks = random_access_zeros(_BLOCK_WORDS * (2 * clauses.variable_count + 2), np.uint32)
    in_pieces(_fill_blocks, clauses.occurrence_starts, clauses, blocks)()
    return blocks


def new_ternary_state(clauses: Clauses) -> TernaryState:
    capacity = clauses.clause_count() + clauses.max_occurrences + 2
    return TernaryState(
        clauses,
        new_assignment(clauses),
        _blocks_of(clauses),
        epochs=random_access_zeros(2 * clauses.variable_count + 2, np.uint8),
        entries=random_access_zeros(_ENTRY_WORDS * capacity, np.uint32),
    )
