"""Clauses as DIMACS text, by looking up groups of digits, with no Python step for each literal."""

import functools

import numpy as np

from oraclesat.support.arrays import Array

# A number is three words of four bytes: its sign and up to three digits, four digits, and the last
# three digits with a separator. Unused bytes are zero, and are deleted at the end.
_LOW, _MIDDLE = 1000, 10_000


@functools.cache
def _digit_words(count: int, digits: int, first_byte: int) -> Array:
    """A word for each number below `count`; and then the same with their leading zeros."""
    numbers, powers = np.arange(count)[:, None], 10 ** np.arange(digits)[::-1]
    words = np.zeros((2, count, 4), np.uint8)
    words[:, :, first_byte : first_byte + digits] = ord("0") + numbers // powers % 10
    words[0, :, first_byte : first_byte + digits] *= numbers >= powers
    return words.view("<u4").ravel()


def lines_of(literals: Array, offsets: Array, is_deleted: Array | None = None) -> bytes:
    """A line for each clause, such as `1 -2 0`. A proof's deleted clauses start with `d`."""
    numbers = np.insert(literals, offsets[1:], 0)
    ends = offsets[1:] + np.arange(len(offsets) - 1)
    upper = (magnitudes := np.abs(numbers)) // _LOW
    high = upper // _MIDDLE
    words = np.zeros((len(numbers), 3 if is_deleted is None else 4), "<u4")
    words[:, -3] = _digit_words(_LOW, 3, 1).take(high) | (numbers < 0) * np.uint32(ord("-"))
    words[:, -2] = _digit_words(_MIDDLE, 4, 0).take(upper - _MIDDLE * (high - (high > 0)))
    low = _digit_words(_LOW, 3, 0).take(magnitudes - _LOW * (upper - (upper > 0)))
    words[:, -1] = low | ord(" ") << 24
    words[ends, -1] = int.from_bytes(b"0\n", "little")
    if is_deleted is not None:
        words[(ends - np.diff(offsets))[is_deleted], 0] = int.from_bytes(b"d ", "little")
    return words.tobytes().translate(None, b"\0")
