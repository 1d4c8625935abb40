"""Random masks of lanes. A table is drawn now and then, and a mask is read at any of its words."""

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import keep_rolled, lowest_bit
from oraclesat.walks.random import Random, next_bits

# A chance is rounded to this many binary places.
PRECISION = 24


@inline
def as_digits(chance: float) -> int:
    return int(chance * (1 << PRECISION) + 0.5)


@inline
def random_word(random: Random, digits: int) -> int:
    """64 bits, each of which is set with the chance that `as_digits` was given."""
    # From the lowest set digit up, a 1 ORs in a random word and a 0 ANDs one in.
    word = -(digits >> PRECISION)
    for place in range(lowest_bit(digits | 1 << PRECISION), PRECISION):
        keep_rolled()
        bits = next_bits(random)
        word = word | bits if digits >> place & 1 else word & bits
    return word
