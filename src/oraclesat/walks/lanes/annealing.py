"""Metropolis sweeps in 256 lanes, which physicists call multi-spin coding.

A flip is accepted if it raises the cost by no more than a random threshold. With a geometric
threshold that is Metropolis's rule, and the binary digits of a geometric number are independent.
So each digit is one random mask.
"""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import WORDS, Lanes, lanes_at, no_lanes, store_lanes, tallied, total
from oraclesat.native.primitives import keep_rolled, shift_right, wrapping_multiply
from oraclesat.native.work import SLICE_WORK, charge
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.lanes.adders import Circuit
from oraclesat.walks.lanes.masks import as_digits, random_word
from oraclesat.walks.lanes.planes import chosen, full_adder
from oraclesat.walks.random import Random, next_bits

# A mask starts at one of 2^9 words of its table.
START_BITS = 9
TABLE_WORDS = (1 << START_BITS) + WORDS
# Multiplying by this gives the random bits for the next digit. It is Steele and Vigna's.
MULTIPLIER = 0xD1342543DE82EF95 - 2**64
# This many words of the program are a unit of work.
_WORDS_PER_WORK = 3


class Position(Scalars):
    _fields_ = integers("cursor", "visits", "pause_at_visit", "flips", "work")


class Annealer(NamedTuple):
    circuit: Circuit
    # For each literal, the lanes in which it is false; then the scratch vectors.
    false: Array
    # Two tables for each digit: the threshold has that digit; it has that digit or a higher one.
    masks: Array

    def _mask(self, table: int, bits: int) -> Lanes:
        return lanes_at(self.masks, table * TABLE_WORDS + shift_right(bits, 64 - START_BITS))

    def _write_products(self, position: Position) -> int:
        """Returns the first free scratch vector."""
        program, scratch = self.circuit.program, self.circuit.scratch
        position.cursor += 1
        for _ in range(program[position.cursor - 1]):
            keep_rolled()
            start = position.cursor + 2
            end = start + program[position.cursor]
            product = lanes_at(self.false, program[start]) & lanes_at(
                self.false, program[start + 1]
            )
            for place in range(start + 2, end):
                keep_rolled()
                product &= lanes_at(self.false, program[place])
            store_lanes(self.false, scratch, product ^ lanes_at(self.false, program[start - 1]))
            scratch += WORDS
            position.cursor = end
        return scratch

    def _add_digit(self, position: Position, digit: Lanes, scratch: int) -> tuple[Lanes, int]:
        program = self.circuit.program
        position.cursor += 1
        for _ in range(program[position.cursor - 1]):
            keep_rolled()
            one = lanes_at(self.false, program[position.cursor])
            other = lanes_at(self.false, program[position.cursor + 1])
            carry, digit = full_adder(one, other, digit)
            store_lanes(self.false, scratch, carry)
            scratch += WORDS
            position.cursor += 2
        return digit, scratch

    def visit(self, position: Position, bits: int) -> Lanes:
        """Returns the lanes that flip.

        A false variable turns true if field + threshold >= 0, and a true one stays true if
        field - threshold - 1 >= 0. The latter adds the threshold with every digit inverted.
        """
        start = self.circuit.program[position.cursor]
        digits = self.circuit.program[position.cursor + 1]
        position.cursor += 2
        true, scratch = lanes_at(self.false, start + WORDS), self._write_products(position)
        for digit in range(digits):
            keep_rolled()
            _, scratch = self._add_digit(position, true ^ self._mask(2 * digit, bits), scratch)
            bits = wrapping_multiply(bits, MULTIPLIER)
        _, scratch = self._add_digit(position, true, scratch)
        is_negative, _ = self._add_digit(position, true, scratch)
        false = chosen(self._mask(2 * digits + 1, bits), true, is_negative)
        store_lanes(self.false, start, false)
        store_lanes(self.false, start + WORDS, ~false)
        return true ^ ~false


@kernel("the lanes' annealing")
def advance(annealer: Annealer, random: Random, position: Position) -> None:
    """Work for a slice."""
    words, flips = 0, no_lanes()
    while words < _WORDS_PER_WORK * SLICE_WORK and position.visits < position.pause_at_visit:
        words -= position.cursor
        flips = tallied(flips, annealer.visit(position, next_bits(random)))
        words += position.cursor
        position.visits += 1
        if position.cursor == len(annealer.circuit.program):
            position.cursor = 0
    position.flips += total(flips)
    charge(position, words // _WORDS_PER_WORK)


@kernel("the lanes' thresholds")
def _draw_masks(masks: Array, chances: Array, random: Random) -> None:
    for word in range(len(masks)):
        masks[word] = random_word(random, as_digits(chances[word // TABLE_WORDS]))


def set_temperature(annealer: Annealer, temperature: float, random: Random) -> None:
    chances = []
    for digit in range(annealer.circuit.max_digits + 1):
        tail = math.exp(-(2**digit) / temperature)
        chances += [tail / (1 + tail), tail]
    _draw_masks(annealer.masks, np.array(chances), random)


def new_annealer(circuit: Circuit) -> Annealer:
    false = prefaulted_zeros(circuit.words, np.int64)
    false[WORDS : 2 * WORDS] = -1
    masks = random_access_zeros(2 * (circuit.max_digits + 1) * TABLE_WORDS, np.int64)
    return Annealer(circuit, false, masks)
