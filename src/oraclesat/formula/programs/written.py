"""From the floats that HiGHS has read back to the numbers that the file has."""

import math
import re
from decimal import Decimal
from fractions import Fraction

from oraclesat.formula.units import Exact, simplest
from oraclesat.support.errors import InputError, quoted

# A number that is no part of a name. MPS may have Fortran's D for the exponent.
_NUMBER = re.compile(rb"(?<![^\s+\-*:<=>])(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3}(?!\d))?")
# From this size on, the formats mean infinity.
_INFINITY = 1e20
# A double holds a decimal of this many digits exactly enough to get it back.
_SAFE_DIGITS = 15
# Up to this many digits, a number may be a program's way to print a double.
_PRINTED_DIGITS = 20


class WrittenNumbers:
    """A number is taken as the shortest decimal of its float, if that is what the file has."""

    def __init__(self, content: bytes) -> None:
        self.flaws: list[str] = []
        # By their floats: the magnitudes that are written, and those that a float does not keep.
        self._known: dict[float, Exact] = {0.0: 0, 1.0: 1}
        self._altered: dict[float, Decimal] = {}
        for word in sorted(set(_NUMBER.findall(content))):
            written = Decimal(word.decode().lower().replace("d", "e"))
            if (number := float(written)) >= _INFINITY:
                continue
            shortest = Decimal(repr(number))
            if written in (shortest, Decimal(number)) and written == written.to_integral_value():
                shortest = written
            if shortest != written:
                self._altered[number] = written
            self._known[number] = simplest(Fraction(shortest))
        self._checked: dict[float, Exact] = {}

    def bound(self, number: float) -> Exact | None:
        return None if math.isinf(number) else self.exact(number)

    def exact(self, number: float) -> Exact:
        if number not in self._checked:
            size = self._magnitude(abs(number))
            self._checked[number] = -size if number < 0 else size
        return self._checked[number]

    def _magnitude(self, number: float) -> Exact:
        if not number < _INFINITY:
            raise InputError("a coefficient is infinite, or is no number")
        if (written := self._altered.get(number)) is not None:
            self._note_altered(written, number)
        if number in self._known:
            return self._known[number]
        # HiGHS has added two numbers: for a range, or for a variable that a sum has twice.
        for digits in range(1, _SAFE_DIGITS - 2):
            rounded = f"{number:.{digits}g}"
            if math.isclose(float(rounded), number, rel_tol=1e-13):
                return simplest(Fraction(rounded))
        raise InputError(f"a range or a repeated variable gives {number}, which is not exact")

    def _note_altered(self, written: Decimal, number: float) -> None:
        digits = len(written.normalize().as_tuple().digits)
        is_print = digits <= _PRINTED_DIGITS and Decimal(f"{number:.{digits - 1}e}") == written
        if not is_print or written == written.to_integral_value():
            raise InputError(f"{quoted(written)} has more digits than can be read exactly")
        self.flaws = self.flaws or [
            f"numbers such as {written} are taken as their doubles, {number}"
        ]
