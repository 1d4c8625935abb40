"""Turns local fields into a circuit of adders, which sums a field in 256 lanes at once.

An input is a place in the array `false`: a literal, or a scratch vector after the last literal.
The two literals of variable 0 are the constants: no lane, and every lane.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import WORDS
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array
from oraclesat.walks.lanes.fields import Fields

_NO_LANE, _EVERY_LANE = 0, WORDS


class Circuit(NamedTuple):
    # For each variable with a field, in the order of a sweep:
    #   its positive literal, and its digits, which are enough for the size of its field;
    #   the number of its products, and for each: its size, a constant to XOR, and its literals;
    #   for each digit and two more: the number of pairs of inputs to add, and those inputs.
    # Products and then carries are written to the scratch vectors in turn.
    program: Array
    # The first scratch vector, and the end of the last one, in words.
    scratch: int
    words: int
    max_digits: int
    variable_count: int


class _Filled(Scalars):
    _fields_ = integers("program", "scratch", "words")


def circuit_of(fields: Fields) -> Circuit:
    counts = np.diff(fields.starts)
    owners = np.repeat(np.arange(len(counts)), counts)
    # Each field lies between these two.
    lower, upper = fields.constants.copy(), fields.constants.copy()
    np.add.at(lower, owners, np.minimum(fields.coefficients, 0))
    np.add.at(upper, owners, np.maximum(fields.coefficients, 0))
    digits = np.frexp(np.maximum(-lower, upper))[1].astype(np.int64)
    # A variable must wait for a neighbour that was visited just before, so the numbers go in
    # strides. Variables with equal counts follow each other, so that loops are predicted.
    strided = np.concatenate([np.arange(first, len(counts), 4) for first in range(4)])
    strided = strided[digits[strided] > 0]
    order = strided[
        np.argsort(np.minimum(counts[strided], 2**16 - 1).astype(np.uint16), stable=True)
    ]
    inputs = np.bitwise_count(fields.coefficients).sum() + 2 * (digits[order] + 2).sum()
    size = 3 * len(order) + 3 * inputs + fields.sizes.sum() + 2 * len(fields.sizes)
    program, scratch = np.empty(int(size), np.uint32), 2 * WORDS * len(counts)
    filled, starts = _Filled(scratch=scratch, words=scratch), np.append(0, np.cumsum(counts[order]))
    max_digits = int(digits.max())
    in_pieces(_fill, starts, fields, order, lower, digits, program, filled, cost=2 + max_digits)()
    return Circuit(program[: filled.program], scratch, filled.words, max_digits, len(order))


@inline
def _put(program: Array, filled: _Filled, word: int) -> None:
    program[filled.program] = word
    filled.program += 1


@kernel("the lanes' adders")
def _fill(
    fields: Fields,
    order: Array,
    lower: Array,
    digits: Array,
    program: Array,
    filled: _Filled,
    piece: Piece,
) -> None:
    """A term with a negative coefficient counts where it is not all false, from the lower end."""
    for place in range(piece.first, piece.end):
        variable = order[place]
        _put(program, filled, 2 * WORDS * variable)
        _put(program, filled, digits[variable])
        carries = end = filled.scratch + WORDS * _put_products(fields, variable, program, filled)
        for digit in range(digits[variable] + 2):
            heading = filled.program
            filled.program += 1
            _put_terms(fields, variable, digit, program, filled)
            if lower[variable] >> digit & 1:
                _put(program, filled, _EVERY_LANE)
            while carries < end:
                _put(program, filled, carries)
                carries += WORDS
            if (filled.program - heading) & 1 == 0:
                _put(program, filled, _NO_LANE)
            program[heading] = (filled.program - heading) >> 1
            end += WORDS * program[heading]
        filled.words = max(filled.words, end)


@inline
def _put_products(fields: Fields, variable: int, program: Array, filled: _Filled) -> int:
    heading, count = filled.program, 0
    filled.program += 1
    for term in range(fields.starts[variable], fields.starts[variable + 1]):
        if fields.sizes[term] > 1:
            count += 1
            _put(program, filled, fields.sizes[term])
            _put(program, filled, _EVERY_LANE if fields.coefficients[term] < 0 else _NO_LANE)
            for position in range(fields.firsts[term], fields.firsts[term] + fields.sizes[term]):
                _put(program, filled, WORDS * fields.literals[position])
    program[heading] = count
    return count


@inline
def _put_terms(fields: Fields, variable: int, digit: int, program: Array, filled: _Filled) -> None:
    product = filled.scratch
    for term in range(fields.starts[variable], fields.starts[variable + 1]):
        coefficient = fields.coefficients[term]
        source = WORDS * (fields.literals[fields.firsts[term]] ^ (coefficient < 0))
        if fields.sizes[term] > 1:
            source = product
            product += WORDS
        if abs(coefficient) >> digit & 1:
            _put(program, filled, source)
