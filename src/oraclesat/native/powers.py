"""Powers of two and their logarithms for rows of floats, by polynomials."""

from oraclesat.native.floats import Floats, exponents, from_bits, mantissas, whole_powers
from oraclesat.native.kernel import inline


@inline
def two_to_the(floats: Floats) -> Floats:
    """2 ** x for x within ±100, with a relative error under 0.0002."""
    # Read as a float's bits, (x + 127) * 2^23 is 2^x for whole x, and linear in between. The
    # polynomial corrects that straight line.
    rough = from_bits((floats + 127.0) * 8388608.0)
    fraction = mantissas(rough) - 1.0
    return whole_powers(rough) * (
        1.0 + fraction * (0.69543 + fraction * (0.22694 + fraction * 0.07763))
    )


@inline
def binary_logarithm(floats: Floats) -> Floats:
    """log2 of positive numbers, with an error under 0.0002. It is exact for powers of two."""
    fraction = mantissas(floats) - 1.0
    curve = 1.43807 + fraction * (-0.67476 + fraction * (0.31700 + fraction * -0.08031))
    return exponents(floats) - 127.0 + fraction * curve
