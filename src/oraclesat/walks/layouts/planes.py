"""The layout for small, dense formulas: the clauses' counts of true literals as bit planes.

Each literal has a mask with a bit for each clause. A flip adds one mask to the counts and subtracts
another, 256 clauses at a time, and a break count is the size of an intersection. The cost follows
the number of clauses and not of occurrences, which wins when a variable is in many of them.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, StoredClause
from oraclesat.native.lanes import (
    LANES,
    WORDS,
    any_lane,
    lanes_at,
    no_lanes,
    store_lanes,
    tallied,
    total,
)
from oraclesat.native.primitives import keep_rolled, lowest_bit, wrapping_add
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array, random_access_zeros
from oraclesat.walks.layouts.lazy_list import take_at_random, take_in_turn
from oraclesat.walks.layouts.state import Assignment, new_assignment
from oraclesat.walks.layouts.tallies import literal_masks
from oraclesat.walks.random import Random

# Three planes count to seven.
MAX_WIDTH = 7
# Each group of 256 clauses has six vectors side by side: the three bits of the counts, then the
# clauses with one true literal, those with none, and those in the list of violated clauses.
_ONES, _TWOS, _FOURS, _CRITICAL, _VIOLATED, _LISTED = range(0, 6 * WORDS, WORDS)
_GROUP_WORDS = 6 * WORDS


class PlaneState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    # For each literal, `groups` vectors with a bit for each clause. Literal 0 has the unused bits
    # past the last clause.
    masks: Array
    planes: Array
    groups: int
    candidates: Array
    scratch: Array

    def rebuild(self) -> None:
        counters, values = self.assignment.counters, self.assignment.values
        counters.listed = counters.violated = 0
        for group in range(self.groups):
            keep_rolled()
            ones, twos, fours = self._mask(0, group), no_lanes(), no_lanes()
            for variable in visit(counters, 1, len(values)):
                keep_rolled()
                true = self._mask(2 * variable + 1 - values[variable], group)
                fours ^= true & ones & twos
                twos ^= true & ones
                ones ^= true
            self._store_counts(group, ones, twos, fours)
            store_lanes(self.planes, _GROUP_WORDS * group + _LISTED, no_lanes())
            counters.violated += total(tallied(no_lanes(), ~(ones | twos | fours)))
            self._list_violated(group)

    def flip(self, variable: int) -> None:
        counters, planes = self.assignment.counters, self.planes
        literal = self.assignment.toggle(variable)
        found, violated = 0, no_lanes()
        for group in visit(counters, 0, self.groups):
            keep_rolled()
            start = _GROUP_WORDS * group
            losing = self._mask(literal ^ 1, group)
            changed = self._mask(literal, group) | losing
            ones, twos = lanes_at(planes, start + _ONES), lanes_at(planes, start + _TWOS)
            # A carry and a borrow differ only in which old bit passes them on.
            carried = changed & (ones ^ losing)
            fours = lanes_at(planes, start + _FOURS) ^ (carried & (twos ^ losing))
            ones, twos = ones ^ changed, twos ^ carried
            self._store_counts(group, ones, twos, fours)
            all_false = ~(ones | twos | fours)
            violated = tallied(violated, all_false)
            self.scratch[found] = group
            found += any_lane(all_false & ~lanes_at(planes, start + _LISTED))
        counters.violated = total(violated)
        for entry in range(found):
            keep_rolled()
            self._list_violated(self.scratch[entry])
        charge(counters, self.groups)  # A group's planes fill three cache lines.

    def _mask(self, literal: int, group: int) -> int:
        return lanes_at(self.masks, WORDS * (literal * self.groups + group))

    def _store_counts(self, group: int, ones: int, twos: int, fours: int) -> None:
        start = _GROUP_WORDS * group
        store_lanes(self.planes, start + _ONES, ones)
        store_lanes(self.planes, start + _TWOS, twos)
        store_lanes(self.planes, start + _FOURS, fours)
        store_lanes(self.planes, start + _CRITICAL, ones & ~(twos | fours))
        store_lanes(self.planes, start + _VIOLATED, ~(ones | twos | fours))

    def _list_violated(self, group: int) -> None:
        counters, start = self.assignment.counters, _GROUP_WORDS * group
        unlisted_words = 0
        for word in range(WORDS):
            unlisted = self.planes[start + _VIOLATED + word] & ~self.planes[start + _LISTED + word]
            unlisted_words |= (unlisted != 0) << word
        # One loop for the clauses of all four words, so that only its end is mispredicted.
        while unlisted_words:
            word = lowest_bit(unlisted_words)
            unlisted = self.planes[start + _VIOLATED + word] & ~self.planes[start + _LISTED + word]
            self.planes[start + _LISTED + word] |= 1 << lowest_bit(unlisted)
            self.candidates[counters.listed] = LANES * group + 64 * word + lowest_bit(unlisted)
            counters.listed += 1
            unlisted_words ^= (unlisted & wrapping_add(unlisted, -1) == 0) << word

    def unlist(self, clause: int) -> bool:
        word = _GROUP_WORDS * (clause >> 8) + (clause >> 6 & WORDS - 1)
        self.planes[word + _LISTED] ^= 1 << (clause & 63)
        return bool(self.planes[word + _VIOLATED] >> (clause & 63) & 1)

    def take_violated(self, random: Random) -> StoredClause:
        return take_at_random(self, random)

    def take_violated_in_turn(self, turn: int) -> StoredClause:
        return take_in_turn(self, turn)

    def put_back(self, clause: StoredClause) -> None:
        self._list_violated(clause.number >> 8)

    def no_clause(self) -> StoredClause:
        return StoredClause(0, self.clauses.literals, 0, 0)

    def _common(self, literal: int, plane: int, group: int) -> int:
        return self._mask(literal, group) & lanes_at(self.planes, _GROUP_WORDS * group + plane)

    def _overlap(self, literal: int, plane: int) -> int:
        """How many of the literal's clauses are in the plane."""
        charge(self.assignment.counters, self.groups >> 1)
        # Such clauses are few, so two groups seldom have one in the same lane. Unless they do, one
        # bit count of the groups' union is enough.
        merged = collided = no_lanes()
        for group in range(self.groups):
            common = self._common(literal, plane, group)
            collided |= merged & common
            merged |= common
        if not any_lane(collided):
            return total(tallied(no_lanes(), merged))
        tally = no_lanes()
        for group in range(self.groups):
            keep_rolled()
            tally = tallied(tally, self._common(literal, plane, group))
        return total(tally)

    def break_count(self, literal: int) -> int:
        return self._overlap(literal ^ 1, _CRITICAL)

    def make_count(self, literal: int) -> int:
        return self._overlap(literal, _VIOLATED)


def new_plane_state(clauses: Clauses) -> PlaneState:
    count = clauses.clause_count()
    groups = count // LANES + 1
    masks = literal_masks(clauses, groups)
    # Literal 0 is always true, so the unused bits never count as violated clauses.
    masks[count >> 6 : groups * WORDS] = -1
    masks[count >> 6] = -1 << (count & 63)
    return PlaneState(
        clauses,
        new_assignment(clauses),
        masks,
        planes=random_access_zeros(_GROUP_WORDS * groups, np.int64),
        groups=groups,
        candidates=np.zeros(count + 1, np.uint32),
        scratch=np.zeros(groups + 1, np.uint32),
    )
