"""Random numbers for kernels: xoshiro256++ by Blackman and Vigna.

Words are int64 that wrap around, which gives the same bits as unsigned arithmetic.
"""

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.hashing import GOLDEN_RATIO, mix
from oraclesat.native.kernel import inline
from oraclesat.native.primitives import shift_right, wrapping_add, wrapping_multiply
from oraclesat.support.arrays import Array


class Random(Scalars):
    _fields_ = integers("first", "second", "third", "fourth")


def seed_key(seed: int) -> Array:
    """Four well-mixed words, from which `start_stream` derives every run's state."""
    return np.random.SeedSequence(seed).generate_state(4, np.uint64).view(np.int64)


def seeded_random(seed: int) -> Random:
    """A single stream, for a search that has no numbered runs."""
    return Random(*seed_key(seed).tolist())


@inline
def start_stream(random: Random, key: Array, run: int) -> None:
    """Give run number `run` a stream of its own, whichever thread it lands on."""
    offset = wrapping_multiply(run, GOLDEN_RATIO)
    random.first = mix(wrapping_add(key[0], offset))
    random.second = mix(wrapping_add(key[1], offset))
    random.third = mix(wrapping_add(key[2], offset))
    random.fourth = mix(wrapping_add(key[3], offset))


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
