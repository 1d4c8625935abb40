"""Eight single-precision numbers in a vector register, or in two narrower ones.

The Python bodies here define the operations; `float_lowering` emits their instructions. Floats also
take `+`, `-`, `*` and `/`, with each other and with a number. Every operation is IEEE's, so all
processors agree. Arrays of them hold float32, and a row is eight consecutive entries.
"""

from typing import TypeAlias

import numpy as np

from oraclesat.support.arrays import Array

Floats: TypeAlias = Array
FLOATS = 8
LOCAL_ROWS = 160


def spread(number: float) -> Floats:
    return np.full(FLOATS, number, np.float32)


def row_at(array: Array, row: int) -> Floats:
    return array[FLOATS * row : FLOATS * (row + 1)].copy()


def store_row(array: Array, row: int, floats: Floats) -> None:
    array[FLOATS * row : FLOATS * (row + 1)] = floats


def gathered(table: Array, indices: Array, row: int, toggled: int) -> Floats:
    """The table's entries at a row of 32-bit indices, each with the bits of `toggled` inverted."""
    return np.asarray(table[row_at(indices, row) ^ toggled])


def local_rows() -> Array:
    """`LOCAL_ROWS` uninitialised rows on the stack. Rows at constant indices become registers."""
    return np.empty(FLOATS * LOCAL_ROWS, np.float32)


def larger(one: Floats, other: Floats) -> Floats:
    return np.where(one > other, one, other)


def smaller(one: Floats, other: Floats) -> Floats:
    return np.where(one < other, one, other)


def magnitude(floats: Floats) -> Floats:
    return np.asarray(np.abs(floats))


def where_negative(tested: Floats, chosen: Floats, otherwise: Floats) -> Floats:
    """`chosen` where the sign bit of `tested` is set, as in -0.0, and elsewhere `otherwise`."""
    return np.where(np.signbit(tested), chosen, otherwise)


def from_bits(floats: Floats) -> Floats:
    """Truncate each number to a 32-bit integer, and read that integer's bits as a float."""
    return floats.astype(np.int32).view(np.float32)


def exponents(floats: Floats) -> Floats:
    """The biased exponents of positive numbers: 127 for a number from 1 up to 2."""
    return (floats.view(np.int32) >> 23).astype(np.float32)


def whole_powers(floats: Floats) -> Floats:
    """The greatest powers of two that are no greater than these positive numbers."""
    return (floats.view(np.int32) & 255 << 23).view(np.float32)


def mantissas(floats: Floats) -> Floats:
    """The significands, each from 1 up to 2."""
    return (floats.view(np.int32) & 0x7FFFFF | 127 << 23).view(np.float32)
