"""The sweep: it visits each variable in turn, and flips it in the lanes where the rule accepts.

A flip is accepted if it breaks no more clauses than it mends, even outside the violated clauses. A
variable in a violated clause may break more, by its tolerance. That rises at random while the
variable waits in a violated clause, and is 0 again after a flip or once nothing is violated.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import (
    WORDS,
    Lanes,
    any_lane,
    lanes_at,
    no_lanes,
    store_lanes,
    tallied,
    total,
)
from oraclesat.native.primitives import keep_rolled
from oraclesat.native.work import SLICE_WORK, charge
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.lanes.masks import as_digits, random_word
from oraclesat.walks.lanes.planes import (
    Count,
    Digits,
    above_zero,
    at_most_sum,
    chosen,
    chosen_count,
    no_count,
    plus_two_bits,
)
from oraclesat.walks.lanes.terms import Terms
from oraclesat.walks.random import Random, next_bits

# The words at which a mask may start: a power of two, and few enough to leave room in the cache.
MASK_STARTS = 256
_MASK_WORDS = MASK_STARTS + WORDS
# The masks are drawn anew after this many visits. Between two draws, a lane's chances are a little
# off, since it sees only one bit of each word.
_VISITS_PER_DRAW = 1 << 15
# The loads are counted, and this many are a unit of work. A visit costs as much as so many loads,
# and so does a wide term in each of its two passes.
_LOADS_PER_WORK, _VISIT_LOADS, _WIDE_LOADS = 8, 60, 6
# The loop over a term with more literals than this is not unrolled.
_MAX_UNROLLED_SIZE = 6


class Position(Scalars):
    _fields_ = integers(
        # The next place in the order. Before a sweep, it rises from minus the number of places to
        # 0, while the products of wide clauses are prepared from the last place to the first.
        "place",
        # Where that place starts in the narrow terms.
        "cursor",
        "visits",
        "pause_at_visit",
        "flips",
        "work",
    )


class Sweeper(NamedTuple):
    terms: Terms
    # For each literal, the lanes in which it is false.
    false: Array
    # For each place in the order, the digits of its variable's tolerance.
    tolerances: Array
    # For each wide clause: the lanes in which its literals that the sweep has passed are all false.
    passed: Array
    # For each wide term: the same for the literals that come after its own.
    ahead: Array
    # Tables for the noise, the first rise of a tolerance, and its later rises.
    masks: Array
    # The lanes in which the present sweep has met a violated clause.
    violated: Array
    noise: float
    rise: float
    is_deep: bool

    def draw_masks(self, random: Random) -> None:
        for word in range(_MASK_WORDS):
            self.masks[word] = random_word(random, as_digits(self.noise))
            self.masks[_MASK_WORDS + word] = random_word(random, as_digits(self.rise))
            self.masks[2 * _MASK_WORDS + word] = self.masks[_MASK_WORDS + word] & next_bits(random)

    def _mask(self, table: int, bits: int) -> Lanes:
        return lanes_at(self.masks, table * _MASK_WORDS + (bits >> 16 * table & MASK_STARTS - 1))

    def clear_products(self) -> None:
        for word in range(len(self.passed)):
            self.passed[word] = -1

    def prepare(self, place: int) -> None:
        """One step of the backward pass, which uses `passed` for the products so far."""
        for side in range(2 * place, 2 * place + 2):
            false = lanes_at(self.false, WORDS * (2 * self.terms.order[place] + (side & 1)))
            for term in range(self.terms.wide_starts[side], self.terms.wide_starts[side + 1]):
                keep_rolled()
                start = self.terms.wide[term]
                product = lanes_at(self.passed, start)
                store_lanes(self.ahead, WORDS * term, product)
                store_lanes(self.passed, start, product & false)

    def _pass(self, side: int, false: Lanes) -> None:
        for term in range(self.terms.wide_starts[side], self.terms.wide_starts[side + 1]):
            keep_rolled()
            start = self.terms.wide[term]
            store_lanes(self.passed, start, lanes_at(self.passed, start) & false)

    def _flip_derived(self, variable: int, flips: Lanes) -> None:
        starts = self.terms.derived_starts
        for each in range(starts[variable], starts[variable + 1]):
            keep_rolled()
            start = self.terms.derived[each]
            false = lanes_at(self.false, start) ^ flips
            store_lanes(self.false, start, false)
            store_lanes(self.false, start + WORDS, ~false)

    def set_derived(self) -> None:
        """From the values of the formula's own variables. Not for compiled code."""
        by_variable, pairs = self.false.reshape(-1, 2, WORDS), self.terms.pairs
        derived = by_variable[len(by_variable) - len(pairs) // 2 :]
        derived[:, 1] = by_variable[pairs[0::2], 1] ^ by_variable[pairs[1::2], 1]
        derived[:, 0] = ~derived[:, 1]

    def _wide_product(self, term: int) -> Lanes:
        return lanes_at(self.passed, self.terms.wide[term]) & lanes_at(self.ahead, WORDS * term)

    def _count_wide(self, count: Count, side: int) -> Count:
        term, end = self.terms.wide_starts[side], self.terms.wide_starts[side + 1]
        while term + 1 < end:
            keep_rolled()
            one, other = self._wide_product(term), self._wide_product(term + 1)
            count = plus_two_bits(count, one, other, self.is_deep)
            term += 2
        if term < end:
            count = plus_two_bits(count, self._wide_product(term), no_lanes(), self.is_deep)
        return count

    def _product(self, start: int, size: int) -> Lanes:
        product = ~no_lanes()
        for offset in range(size):
            if size > _MAX_UNROLLED_SIZE:
                keep_rolled()
            product &= lanes_at(self.false, self.terms.narrow[start + offset])
        return product

    def _count_run(self, count: Count, start: int, size: int, length: int) -> Count:
        for _ in range(length >> 1):
            keep_rolled()
            one, other = self._product(start, size), self._product(start + size, size)
            count = plus_two_bits(count, one, other, self.is_deep)
            start += 2 * size
        if length & 1:
            count = plus_two_bits(count, self._product(start, size), no_lanes(), self.is_deep)
        return count

    def _count_side(self, side: int, position: Position) -> Count:
        """How many clauses depend on this literal."""
        narrow, count = self.terms.narrow, no_count()
        position.cursor += 1
        for _ in range(narrow[position.cursor - 1]):
            keep_rolled()
            size, length = narrow[position.cursor], narrow[position.cursor + 1]
            start = position.cursor + 2
            # Each small size has its own copy of the loop, in which the product is unrolled.
            if size == 2:
                count = self._count_run(count, start, 2, length)
            elif size == 3:
                count = self._count_run(count, start, 3, length)
            elif size == 4:
                count = self._count_run(count, start, 4, length)
            elif size == 1:
                count = self._count_run(count, start, 1, length)
            elif size == 5:
                count = self._count_run(count, start, 5, length)
            elif size == 6:
                count = self._count_run(count, start, 6, length)
            else:
                count = self._count_run(count, start, size, length)
            position.cursor = start + size * length
        if len(self.passed):
            count = self._count_wide(count, side)
        return count

    def _tolerance(self, place: int, kept: Lanes) -> Digits:
        start, fours, eights = self._tolerance_start(place), no_lanes(), no_lanes()
        if self.is_deep:
            fours = lanes_at(self.tolerances, start + 2 * WORDS) & kept
            eights = lanes_at(self.tolerances, start + 3 * WORDS) & kept
        ones, twos = lanes_at(self.tolerances, start), lanes_at(self.tolerances, start + WORDS)
        return ones & kept, twos & kept, fours, eights

    def _tolerance_start(self, place: int) -> int:
        return WORDS * place * (4 if self.is_deep else 2)

    def _store_tolerance(self, place: int, digits: Digits, waits: Lanes, rises: Lanes) -> None:
        """It cannot overflow, since the greatest tolerance accepts every flip."""
        start, carry = self._tolerance_start(place), rises
        store_lanes(self.tolerances, start, (digits[0] ^ carry) & waits)
        carry &= digits[0]
        store_lanes(self.tolerances, start + WORDS, (digits[1] ^ carry) & waits)
        if self.is_deep:
            carry &= digits[1]
            store_lanes(self.tolerances, start + 2 * WORDS, (digits[2] ^ carry) & waits)
            carry &= digits[2]
            store_lanes(self.tolerances, start + 3 * WORDS, (digits[3] ^ carry) & waits)

    def visit(self, position: Position, bits: int) -> tuple[Lanes, Lanes]:
        """Returns the lanes in which the variable was in a violated clause, and its flips."""
        place = position.place
        positive = self._count_side(2 * place, position)
        negative = self._count_side(2 * place + 1, position)
        start = WORDS * 2 * self.terms.order[place]
        true = lanes_at(self.false, start + WORDS)
        breaks = chosen_count(true, positive, negative)
        makes = chosen_count(true, negative, positive)
        violated = above_zero(makes)
        tolerance = self._tolerance(place, violated)
        has_risen = tolerance[0] | tolerance[1] | tolerance[2] | tolerance[3]
        noise = violated & ~has_risen & self._mask(0, bits)
        flips = at_most_sum(breaks, makes, tolerance, noise, self.is_deep)
        true ^= flips
        store_lanes(self.false, start, ~true)
        store_lanes(self.false, start + WORDS, true)
        if len(self.terms.derived):
            self._flip_derived(self.terms.order[place], flips)
        rises = chosen(has_risen, self._mask(2, bits), self._mask(1, bits))
        self._store_tolerance(place, tolerance, violated & ~flips, rises)
        if len(self.passed):
            self._pass(2 * place, ~true)
            self._pass(2 * place + 1, true)
        return violated, flips

    def wide_loads(self, place: int) -> int:
        starts = self.terms.wide_starts
        return int(_WIDE_LOADS * (starts[2 * place + 2] - starts[2 * place]))


@kernel("the lanes")
def advance(sweeper: Sweeper, random: Random, position: Position) -> int:
    """Work for a slice. Returns 1 after a whole sweep in which some lane met no violated clause.

    Such a lane holds a model: a flip that breaks a clause needs a violated one.
    """
    places, loads = len(sweeper.terms.order), 0
    violated, flips, has_model = lanes_at(sweeper.violated, 0), no_lanes(), False
    while loads < _LOADS_PER_WORK * SLICE_WORK and position.visits < position.pause_at_visit:
        if position.place == places:
            position.place = -places if len(sweeper.passed) else 0
            position.cursor, violated = 0, no_lanes()
            sweeper.clear_products()
        if position.place < 0:
            sweeper.prepare(-1 - position.place)
            loads += 1 + sweeper.wide_loads(-1 - position.place)
            position.place += 1
            if position.place == 0:
                sweeper.clear_products()
            continue
        if position.visits % _VISITS_PER_DRAW == 0:
            sweeper.draw_masks(random)
        loads += _VISIT_LOADS - position.cursor
        met, flipped = sweeper.visit(position, next_bits(random))
        loads += position.cursor
        if len(sweeper.passed):
            loads += sweeper.wide_loads(position.place)
        violated, flips = violated | met, tallied(flips, flipped)
        position.place += 1
        position.visits += 1
        if position.place == places and any_lane(~violated):
            has_model = True
            break
    store_lanes(sweeper.violated, 0, violated)
    position.flips += total(flips)
    charge(position, loads // _LOADS_PER_WORK)
    return int(has_model)


def new_sweeper(terms: Terms, noise: float, rise: float, is_deep: bool) -> Sweeper:
    variables = len(terms.derived_starts) - 1 + len(terms.pairs) // 2
    return Sweeper(
        terms,
        prefaulted_zeros(2 * WORDS * variables, np.int64),
        prefaulted_zeros(WORDS * len(terms.order) * (4 if is_deep else 2), np.int64),
        prefaulted_zeros(WORDS * terms.wide_clause_count, np.int64),
        prefaulted_zeros(WORDS * len(terms.wide), np.int64),
        random_access_zeros(3 * _MASK_WORDS, np.int64),
        np.zeros(WORDS, np.int64),
        noise,
        rise,
        is_deep,
    )
