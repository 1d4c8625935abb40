"""The general state layout: one word per clause.

From the lowest bit up, a word holds whether the clause is in the list of violated clauses, the
number of its true literals, and the sum of their variables. One addition per occurrence updates
count and sum together. At count 1 the sum is the clause's critical variable, so break counts stay
exact without reading the clause. The sum may overflow: it is read only at count 1, when it has
wrapped back. With tallies, a word is kept up to date only while its count is at most 1.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, StoredClause
from oraclesat.native.primitives import keep_rolled, prefetch, select, wrapping_add
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.layouts.lazy_list import take_at_random, take_in_turn
from oraclesat.walks.layouts.state import Assignment, new_assignment
from oraclesat.walks.layouts.tallies import NO_TALLIES, Tallies
from oraclesat.walks.random import Random

LISTED = 1
ONE_TRUE = 2
# The bit at which the sum starts, in a 32-bit word and in a 64-bit one.
_NARROW_SHIFT, _WIDE_SHIFT = 8, 32
# With more literals than this, the occurrence lists outgrow the second-level cache.
_PREFETCH_LITERALS = 100_000
# Extra places at the end of `breaks`, for `_break_slot`.
_SPARE_SLOTS = 8


class PackedState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    words: Array
    breaks: Array
    # Every violated clause, and some that have been satisfied since they were listed.
    candidates: Array
    scratch: Array
    tallies: Tallies
    tracks_breaks: bool
    in_one_pass: bool
    prefetches: bool

    def sum_shift(self) -> int:
        return _NARROW_SHIFT if self.words.itemsize == 4 else _WIDE_SHIFT

    def count_mask(self) -> int:
        return (1 << self.sum_shift()) - ONE_TRUE

    def word_mask(self) -> int:
        return (1 << 32) - 1 if self.words.itemsize == 4 else -1

    def rebuild(self) -> None:
        clauses, counters = self.clauses, self.assignment.counters
        for variable in visit(counters, 0, len(self.breaks)):
            self.breaks[variable] = 0
        counters.listed = 0
        for clause in range(clauses.clause_count()):
            start, width = clauses.span(clause)
            word = 0
            for position in visit(counters, start, start + width):
                keep_rolled()
                literal = clauses.literals[position]
                true = self.assignment.values[literal >> 1] ^ (literal & 1)
                word = wrapping_add(word, true * (((literal >> 1) << self.sum_shift()) + ONE_TRUE))
            self.store_and_list(clause, word)
            if self.tracks_breaks:
                critical = word & self.count_mask() == ONE_TRUE
                self.breaks[select(critical, word >> self.sum_shift(), 0)] += 1
        counters.violated = counters.listed
        if self.tallies.in_use:
            self.tallies.rebuild(self.assignment)

    def flip(self, variable: int) -> None:
        self.after_flip(self.assignment.toggle(variable))

    def after_flip(self, literal: int) -> None:
        """Update the state after a flip that has made the literal true."""
        change = ((literal >> 1) << self.sum_shift()) + ONE_TRUE
        if self.in_one_pass:
            self._flip_in_one_pass(literal, change)
        elif self.tracks_breaks:
            self._flip_with_breaks(literal, change)
        else:
            self._flip_counts_only(literal, change)

    def _flip_counts_only(self, literal: int, change: int) -> None:
        counters, occurrences = self.assignment.counters, self.clauses.occurrences
        for entry in self.entries_of(literal):
            keep_rolled()
            clause = occurrences[entry]
            counters.violated -= self.words[clause] & self.count_mask() == 0
            self.words[clause] = wrapping_add(self.words[clause], change)
        for entry in self.entries_of(literal ^ 1):
            keep_rolled()
            clause = occurrences[entry]
            word = wrapping_add(self.words[clause], -change)
            counters.violated += word & self.count_mask() == 0
            self.store_and_list(clause, word)

    def _flip_in_one_pass(self, literal: int, change: int) -> None:
        """For short occurrence lists, where a second pass's loop exits cost more than it saves."""
        occurrences, made = self.clauses.occurrences, 0
        for entry in self.entries_of(literal):
            keep_rolled()
            word = self.words[occurrences[entry]]
            self.words[occurrences[entry]] = wrapping_add(word, change)
            made += word & self.count_mask() == 0
            self.breaks[self._break_slot(word, entry)] -= 1
        for entry in self.entries_of(literal ^ 1):
            keep_rolled()
            clause = occurrences[entry]
            word = wrapping_add(self.words[clause], -change) & self.word_mask()
            self.store_and_list(clause, word)
            self.breaks[self._break_slot(word, entry)] += 1
        self.assignment.counters.violated += self.breaks[literal >> 1] - made
        self.breaks[literal >> 1] = made

    def _break_slot(self, word: int, entry: int) -> int:
        """The index in `breaks` of a word's critical variable, or else of a spare slot.

        There are several spare slots, so that successive updates need not wait for each other.
        """
        spare = len(self.breaks) - _SPARE_SLOTS + (entry & (_SPARE_SLOTS - 1))
        return select(word & self.count_mask() == ONE_TRUE, word >> self.sum_shift(), spare)

    def _flip_with_breaks(self, literal: int, change: int) -> None:
        """Update all the words first, then the break counts of the few clauses that matter."""
        gained, found = self.update_words(literal, change, False)
        made = 0
        # A word with no true literal has sum 0, so its update lands on the spare variable 0.
        for entry in range(gained):
            keep_rolled()
            word = self.scratch[entry]
            made += word < ONE_TRUE
            self.breaks[word >> self.sum_shift()] -= 1
        for entry in range(gained, found):
            keep_rolled()
            clause = self.scratch[entry]
            word = self.words[clause]
            self.store_and_list(clause, word)
            self.breaks[word >> self.sum_shift()] += 1
        self.assignment.counters.violated += self.breaks[literal >> 1] - made
        self.breaks[literal >> 1] = made

    def entries_of(self, literal: int) -> range:
        starts = self.clauses.occurrence_starts
        return visit(self.assignment.counters, starts[literal], starts[literal + 1])

    def update_words(self, literal: int, change: int, by_number: bool) -> tuple[int, int]:
        """Update the words for a literal that has become true, and collect those near violation.

        A clause is near violation if at most one of its other literals is true. `scratch` gets
        first such clauses of the literal, as numbers if `by_number` and else as their old words,
        and then the numbers of such clauses of its complement. Returns where the two parts end.
        """
        if not self.tallies.in_use:
            gained = self._update_occurrences(literal, change, True, by_number, 0)
            return gained, self._update_occurrences(literal ^ 1, -change, False, True, gained)
        gained, lost = self.tallies.after_flip(literal, self.assignment.counters, self.scratch)
        for entry in range(gained):
            keep_rolled()
            clause = self.scratch[entry]
            self._update_word(clause, self.words[clause], change, True, by_number, entry)
        for entry in range(lost, len(self.scratch)):
            keep_rolled()
            self.scratch[gained + entry - lost] = clause = self.scratch[entry]
            variable = self.tallies.only_true_variable(clause)
            word = (variable << self.sum_shift()) + ONE_TRUE * (variable > 0)
            self.words[clause] = word | self.words[clause] & LISTED
        return gained, gained + len(self.scratch) - lost

    def _update_occurrences(
        self, literal: int, change: int, gaining: bool, by_number: bool, found: int
    ) -> int:
        occurrences, words = self.clauses.occurrences, self.words
        entries = self.entries_of(literal)
        start, end = entries.start, entries.stop
        # Load four words before any store. Otherwise each load would wait for the address of the
        # last store to `scratch`, which depends on `found`.
        while start + 4 <= end:
            keep_rolled()
            first, second = occurrences[start], occurrences[start + 1]
            third, fourth = occurrences[start + 2], occurrences[start + 3]
            old = words[first], words[second], words[third], words[fourth]
            found = self._update_word(first, old[0], change, gaining, by_number, found)
            found = self._update_word(second, old[1], change, gaining, by_number, found)
            found = self._update_word(third, old[2], change, gaining, by_number, found)
            found = self._update_word(fourth, old[3], change, gaining, by_number, found)
            start += 4
        for entry in range(start, end):
            keep_rolled()
            clause = occurrences[entry]
            found = self._update_word(clause, words[clause], change, gaining, by_number, found)
        return found

    def _update_word(
        self, clause: int, old: int, change: int, gaining: bool, by_number: bool, found: int
    ) -> int:
        self.words[clause] = new = wrapping_add(old, change)
        # Always write, and advance only on a hit: a branch here could not be predicted.
        self.scratch[found] = clause if by_number else old
        without_literal = old if gaining else new
        return found + (without_literal & (self.count_mask() - ONE_TRUE) == 0)

    def store_and_list(self, clause: int, word: int) -> None:
        """Store a clause's word, and list the clause if it is violated and not listed yet."""
        counters = self.assignment.counters
        self.words[clause] = word + (word == 0)
        self.candidates[counters.listed] = clause
        counters.listed += word == 0

    def unlist(self, clause: int) -> bool:
        self.words[clause] = word = self.words[clause] - LISTED
        return bool(word == 0)

    def drop_satisfied(self, few_violated: int) -> None:
        """Drop the list's satisfied clauses, if they are most of it or few clauses are violated."""
        counters = self.assignment.counters
        if counters.violated <= few_violated or counters.listed > 2 * counters.violated:
            listed, counters.listed = counters.listed, 0
            for entry in visit(counters, 0, listed):
                keep_rolled()
                clause = self.candidates[entry]
                self.store_and_list(clause, self.words[clause] - LISTED)

    def is_violated(self, clause: int) -> bool:
        return bool(self.words[clause] & self.count_mask() == 0)

    def take_violated(self, random: Random) -> StoredClause:
        return take_at_random(self, random)

    def take_violated_in_turn(self, turn: int) -> StoredClause:
        return take_in_turn(self, turn)

    def put_back(self, clause: StoredClause) -> None:
        self.store_and_list(clause.number, 0)

    def break_count(self, literal: int) -> int:
        if self.prefetches:
            # One of the variables asked about is flipped next.
            starts = self.clauses.occurrence_starts
            prefetch(self.clauses.occurrences, starts[literal & ~1])
            prefetch(self.clauses.occurrences, starts[literal | 1] + 4)
        return int(self.breaks[literal >> 1])

    def make_count(self, literal: int) -> int:
        count = 0
        for entry in self.entries_of(literal):
            count += self.is_violated(self.clauses.occurrences[entry])
        return count


def new_packed_state(
    clauses: Clauses,
    tracks_breaks: bool,
    in_one_pass: bool = False,
    tallies: Tallies = NO_TALLIES,
    is_wide: bool = False,
) -> PackedState:
    narrow = clauses.max_width < 1 << (_NARROW_SHIFT - 1) and clauses.variable_count < 1 << 24
    word = np.uint32 if narrow and not is_wide else np.int64
    # 64-bit words are rare, so their kernels are not specialised to the clause width.
    clauses = clauses if narrow else clauses.of_any_width()
    is_large = len(clauses.literals) > _PREFETCH_LITERALS or not narrow
    return PackedState(
        clauses,
        new_assignment(clauses),
        words=prefaulted_zeros(clauses.clause_count(), word),
        breaks=prefaulted_zeros(
            tracks_breaks * (clauses.variable_count + 1 + _SPARE_SLOTS), np.int32
        ),
        candidates=random_access_zeros(clauses.clause_count() + 1, np.uint32),
        scratch=np.zeros(2 * clauses.max_occurrences + 2, word),
        tallies=tallies,
        tracks_breaks=tracks_breaks,
        in_one_pass=in_one_pass,
        prefetches=tracks_breaks and is_large and not tallies.in_use,
    )
