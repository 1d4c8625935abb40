"""Machine operations that Python cannot spell.

The Python bodies here define the operations; `lowering` emits their instructions.
"""

from typing import TypeVar

from oraclesat.support.arrays import Array

Number = TypeVar("Number", int, float)


def select(condition: bool, chosen: Number, otherwise: Number) -> Number:
    """A conditional move that the compiler may not turn back into a branch."""
    return chosen if condition else otherwise


def shift_right(bits: int, places: int) -> int:
    """Shift a 64-bit word right, filling with zeros whatever its sign."""
    return (bits % 2**64) >> places


def wrapping_add(one: int, other: int) -> int:
    """A sum that may overflow. With plain `+` or `*`, the compiler assumes that none does."""
    return (one + other + 2**63) % 2**64 - 2**63


def wrapping_multiply(one: int, other: int) -> int:
    return wrapping_add(one * other, 0)


def lowest_bit(bits: int) -> int:
    """The place of the lowest set bit of a word that is not zero."""
    return (bits & -bits).bit_length() - 1


def highest_bit(bits: int) -> int:
    """The place of the highest set bit of a positive word."""
    return bits.bit_length() - 1


def bit_count(bits: int) -> int:
    """The number of set bits in a 64-bit word."""
    return (bits % 2**64).bit_count()


def prefetch(buffer: Array, index: int) -> None:
    """Start loading `buffer[index]` into the cache. Any index is safe."""


def keep_rolled() -> None:
    """Forbid unrolling the enclosing loop.

    A short loop of unpredictable length mispredicts once; unrolled, its remainder does so again.
    """
