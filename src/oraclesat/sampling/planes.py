"""256 assignments at once. A plane is four words, with a bit for each assignment, or lane."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import Rows
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import LANES, WORDS, lanes_at, no_lanes, store_lanes
from oraclesat.native.primitives import lowest_bit
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random, next_bits

# A chance is a whole number of this many binary places.
CHANCE_BITS = 62
_CHANCE_MASK = (1 << CHANCE_BITS) - 1


class Batch(NamedTuple):
    # A row of four words for each variable from 0 on.
    planes: Array
    # For each lane, whether it holds a model.
    is_model: Array
    # For each lane, by how much its model was drawn too seldom. None if none was.
    shortfalls: Array | None = None


def as_chances(probabilities: Array) -> Array:
    return np.asarray((probabilities * 2.0**CHANCE_BITS).astype(np.int64).clip(0, _CHANCE_MASK))


@inline
def chosen_among(lanes: int, chance: int, random: Random) -> int:
    """Each set bit stays with this chance. Its random digits are drawn only until they tell."""
    chosen = 0
    while lanes and chance:
        bits = next_bits(random)
        chosen |= lanes & bits & -(chance >> CHANCE_BITS - 1)
        lanes &= ~bits
        chance = chance << 1 & _CHANCE_MASK
    return chosen


def flags_of(words: Array) -> Array:
    """A flag for each bit, along the last axis."""
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little").view(bool)


def words_of(flags: Array) -> Array:
    return np.ascontiguousarray(np.packbits(flags, axis=-1, bitorder="little")).view(np.int64)


def batch_of(models: Array) -> Batch:
    """From up to 256 rows, with a value for each variable from 1 on."""
    flags = np.zeros((models.shape[1] + 1, LANES), bool)
    flags[1:, : len(models)] = models.T
    return Batch(words_of(flags), np.arange(LANES) < len(models))


def rows_of_lanes(planes: Array, is_wanted: Array) -> Array:
    """A row for each wanted lane, with its bit of each plane."""
    rows = np.empty((np.count_nonzero(is_wanted), len(planes)), bool)
    _unpack(np.ascontiguousarray(planes.T).ravel(), words_of(is_wanted), rows.ravel())
    return rows


@kernel("the unpacking of samples")
def _unpack(by_word: Array, wanted: Array, rows: Array) -> None:
    count, start = len(by_word) // WORDS, 0
    for word in range(WORDS):
        lanes = wanted[word]
        while lanes:
            lane = lowest_bit(lanes)
            for place in range(count):
                rows[start + place] = by_word[word * count + place] >> lane & 1
            lanes &= ~(1 << lane)
            start += count


def violating_lanes(planes: Array, clauses: Formula, are_xors: bool = False) -> Array:
    """For each lane, whether it violates one of the clauses or XOR constraints."""
    found = np.zeros(WORDS, np.int64)
    arguments = clauses.literals, clauses.offsets, int(are_xors), planes.ravel(), found
    in_pieces(_check, clauses.offsets, *arguments)()
    return flags_of(found)


@kernel("the check of samples")
def _check(
    literals: Array, offsets: Array, are_xors: int, planes: Array, found: Array, piece: Piece
) -> None:
    violating = lanes_at(found, 0)
    for clause in range(piece.first, piece.end):
        holds = no_lanes()
        for position in range(offsets[clause], offsets[clause + 1]):
            lanes = lanes_at(planes, WORDS * abs(literals[position]))
            lanes = lanes if literals[position] > 0 else ~lanes
            holds = holds ^ lanes if are_xors else holds | lanes
        violating |= ~holds
    store_lanes(found, 0, violating)


def lanes_outside(planes: Array, rows: Rows) -> Array:
    """For each lane, whether it violates one of the linear constraints."""
    is_outside, sums = np.zeros(LANES, bool), np.zeros(LANES, np.int64)
    if len(rows.terms):
        arrays = rows.terms.literals, rows.terms.offsets, rows.coefficients, rows.lower, rows.upper
        in_pieces(_check_sums, arrays[1], *arrays, planes.ravel(), sums, is_outside, cost=64)()
    return is_outside


@kernel("the check of sums in samples")
def _check_sums(
    literals: Array,
    offsets: Array,
    coefficients: Array,
    lower: Array,
    upper: Array,
    planes: Array,
    sums: Array,
    is_outside: Array,
    piece: Piece,
) -> None:
    for row in range(piece.first, piece.end):
        for position in range(offsets[row], offsets[row + 1]):
            literal, coefficient = literals[position], coefficients[position]
            for word in range(WORDS):
                bits = planes[WORDS * abs(literal) + word] ^ -int(literal < 0)
                for bit in range(64):
                    sums[64 * word + bit] += coefficient & -(bits >> bit & 1)
        for lane in range(LANES):
            is_outside[lane] |= sums[lane] < lower[row] or sums[lane] > upper[row]
            sums[lane] = 0
