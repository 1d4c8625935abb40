"""Counts the violated clauses of 256 sampled assignments at once, one in each bit of a vector."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import LANES, WORDS, Lanes, lanes_at, no_lanes, store_lanes
from oraclesat.native.primitives import keep_rolled, prefetch
from oraclesat.native.work import SLICE_WORK
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.lanes.masks import as_digits, random_word
from oraclesat.walks.lanes.planes import full_adder
from oraclesat.walks.random import Random
from oraclesat.walks.samplers import BatchSampler, ProductSampler, Sampler

# A table of more words than this outgrows the cache, so it is prefetched some literals ahead.
_CACHED_WORDS, _LOOKAHEAD = 1 << 17, 32


class ProductDraws(NamedTuple):
    sampler: ProductSampler
    # How many variables of the next samples have been drawn. One slice may not get through all.
    drawn: Array

    def draw(self, counter: "BitslicedCounter", random: Random, most_samples: int) -> int:
        end = min(counter.clauses.variable_count, self.drawn[0] + SLICE_WORK // (2 * WORDS))
        for variable in range(self.drawn[0] + 1, end + 1):
            keep_rolled()
            digits = as_digits(self.sampler.probability(variable))
            for word in range(WORDS):
                true = random_word(random, digits)
                counter.false[WORDS * 2 * variable + word] = ~true
                counter.false[WORDS * (2 * variable + 1) + word] = true
        is_complete = end == counter.clauses.variable_count
        self.drawn[0] = 0 if is_complete else end
        return min(most_samples, LANES) if is_complete else 0


class BatchDraws(NamedTuple):
    sampler: BatchSampler

    def draw(self, counter: "BitslicedCounter", random: Random, most_samples: int) -> int:
        lane = 0
        while lane < min(most_samples, LANES) and self.sampler.ready():
            self.sampler.next_sample()
            bit = 1 << (lane & 63)
            for variable in range(1, counter.clauses.variable_count + 1):
                keep_rolled()
                true = 2 * variable + 1 - self.sampler.value(variable, random)
                counter.false[WORDS * true + (lane >> 6)] &= ~bit
                counter.false[WORDS * (true ^ 1) + (lane >> 6)] |= bit
            lane += 1
        return lane


def draws_from(sampler: Sampler) -> ProductDraws | BatchDraws:
    """An object whose `draw` puts up to `most_samples` samples in a counter's lanes.

    `draw` returns the number of samples. If that is 0, it must be called again.
    """
    if isinstance(sampler, BatchSampler):
        return BatchDraws(sampler)
    assert isinstance(sampler, ProductSampler)
    return ProductDraws(sampler, np.zeros(1, np.int64))


class BitslicedCounter(NamedTuple):
    clauses: Clauses
    # For each literal, the lanes in which it is false.
    false: Array
    # The binary digits of each lane's count, the lowest first.
    digits: Array

    def count_violated(self) -> None:
        for word in range(len(self.digits)):
            self.digits[word] = 0
        ones = twos = no_lanes()
        # The two lowest digits stay in registers, so only one clause in four touches memory.
        for first in range(0, self.clauses.clause_count(), 4):
            keep_rolled()
            early, ones = full_adder(ones, self._violated(first), self._violated(first + 1))
            late, ones = full_adder(ones, self._violated(first + 2), self._violated(first + 3))
            carry, twos = full_adder(twos, early, late)
            for start in range(2 * WORDS, len(self.digits), WORDS):
                keep_rolled()
                digit = lanes_at(self.digits, start)
                store_lanes(self.digits, start, digit ^ carry)
                carry &= digit
        store_lanes(self.digits, 0, ones)
        store_lanes(self.digits, WORDS, twos)

    def _violated(self, clause: int) -> Lanes:
        if clause >= self.clauses.clause_count():
            return no_lanes()
        start, width = self.clauses.span(clause)
        violated = ~no_lanes()
        for position in range(start, start + width):
            keep_rolled()
            if len(self.false) > _CACHED_WORDS and position + _LOOKAHEAD < len(
                self.clauses.literals
            ):
                prefetch(self.false, WORDS * self.clauses.literals[position + _LOOKAHEAD])
            violated &= lanes_at(self.false, WORDS * self.clauses.literals[position])
        return violated

    def at_most(self, limit: int, word: int) -> int:
        """A mask of the lanes in one word whose count is at most `limit`.

        The limit must be from 0 to the number of clauses.
        """
        within = -1
        for place in range(len(self.digits) // WORDS):
            keep_rolled()
            clear = ~self.digits[WORDS * place + word]
            within = within | clear if limit >> place & 1 else within & clear
        return within

    def value(self, variable: int, lane: int) -> int:
        return int(self.false[WORDS * (2 * variable + 1) + (lane >> 6)] >> (lane & 63) & 1)

    def counts(self) -> Array:
        """Each lane's count of violated clauses. Not for compiled code."""
        bits = np.unpackbits(self.digits.view(np.uint8), bitorder="little").reshape(-1, LANES)
        return np.asarray((1 << np.arange(len(bits))) @ bits)

    def values(self, lane: int) -> Array:
        """One lane's assignment. Not for compiled code."""
        return np.asarray(self.false[3 * WORDS + (lane >> 6) :: 2 * WORDS] >> (lane & 63) & 1 == 1)

    def set_values(self, lane: int, values: Array) -> None:
        """Not for compiled code."""
        words = self.false.view(np.uint64).reshape(-1, 2, WORDS)[1:, :, lane >> 6]
        bit = np.uint64(1 << (lane & 63))
        words[:] = np.where(np.column_stack([~values, values]), words | bit, words & ~bit)


@kernel("the bit-sliced count")
def count_violated(counter: BitslicedCounter) -> None:
    counter.count_violated()


def new_bitsliced_counter(clauses: Clauses, false: Array | None = None) -> BitslicedCounter:
    """With `false`, it counts for assignments that something else keeps."""
    places = max(2, clauses.clause_count().bit_length())
    if false is None:
        false = prefaulted_zeros(WORDS * (2 * clauses.variable_count + 2), np.int64)
    return BitslicedCounter(
        clauses.of_any_width(),
        false,
        random_access_zeros(WORDS * places, np.int64),
    )
