"""Random numbers for kernels: xoshiro256++ by Blackman and Vigna.

Words are int64 that wrap around, which gives the same bits as unsigned arithmetic.
"""

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline
from oraclesat.native.primitives import shift_right, wrapping_add, wrapping_multiply
from oraclesat.support.arrays import Array

# The constants of SplitMix64, as signed words.
_GOLDEN_RATIO = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MIXER = 0x94D049BB133111EB - 2**64


class Random(Scalars):
    _fields_ = integers("first", "second", "third", "fourth")


def seed_key(seed: int) -> Array:
    """Four well-mixed words, from which `start_stream` derives every run's state."""
    return np.random.SeedSequence(seed).generate_state(4, np.uint64).view(np.int64)


@inline
def _mix(bits: int) -> int:
    bits = wrapping_multiply(bits ^ shift_right(bits, 30), _FIRST_MIXER)
    bits = wrapping_multiply(bits ^ shift_right(bits, 27), _SECOND_MIXER)
    return bits ^ shift_right(bits, 31)


@inline
def bits_at(origin: int, place: int) -> int:
    """Word number `place` of a SplitMix64 stream, which can be read ahead."""
    return _mix(wrapping_add(origin, wrapping_multiply(place, _GOLDEN_RATIO)))


@inline
def start_stream(random: Random, key: Array, run: int) -> None:
    """Give run number `run` a stream of its own, whichever thread it lands on."""
    offset = wrapping_multiply(run, _GOLDEN_RATIO)
    random.first = _mix(wrapping_add(key[0], offset))
    random.second = _mix(wrapping_add(key[1], offset))
    random.third = _mix(wrapping_add(key[2], offset))
    random.fourth = _mix(wrapping_add(key[3], offset))


@inline
def next_bits(random: Random) -> int:
    """64 random bits."""
    total = wrapping_add(random.first, random.fourth)
    bits = wrapping_add((total << 23) | shift_right(total, 41), random.first)
    shifted = random.second << 17
    random.third ^= random.first
    random.fourth ^= random.second
    random.second ^= random.third
    random.first ^= random.fourth
    random.third ^= shifted
    random.fourth = (random.fourth << 45) | shift_right(random.fourth, 19)
    return bits


@inline
def scale_to_bound(bits: int, bound: int) -> int:
    """An integer in [0, bound), by multiply-and-shift; the bias is under bound / 2^32."""
    return shift_right(shift_right(bits, 32) * bound, 32)


@inline
def below(random: Random, bound: int) -> int:
    return scale_to_bound(next_bits(random), bound)


@inline
def fraction(random: Random) -> float:
    """A real number in [0, 1)."""
    return shift_right(next_bits(random), 11) * 2.0**-53
