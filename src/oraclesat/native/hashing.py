"""SplitMix64, which turns consecutive numbers into well-mixed words."""

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import shift_right, wrapping_add, wrapping_multiply

# The constants of SplitMix64, as signed words.
GOLDEN_RATIO = 0x9E3779B97F4A7C15 - 2**64
_FIRST_MIXER = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_MIXER = 0x94D049BB133111EB - 2**64


@inline
def mix(bits: int) -> int:
    bits = wrapping_multiply(bits ^ shift_right(bits, 30), _FIRST_MIXER)
    bits = wrapping_multiply(bits ^ shift_right(bits, 27), _SECOND_MIXER)
    return bits ^ shift_right(bits, 31)


@inline
def bits_at(origin: int, place: int) -> int:
    """Word number `place` of a SplitMix64 stream, which can be read ahead."""
    return mix(wrapping_add(origin, wrapping_multiply(place, GOLDEN_RATIO)))
