"""Exact fractions, their scaling to whole numbers, and the way back to the user's units."""

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from oraclesat.support.errors import InputError, quoted

Exact: TypeAlias = int | Fraction

# A float with more digits than this may be the result of arithmetic, such as 0.1 + 0.2 or 1 / 3.
_MAX_TYPED_DIGITS = 13
# It stands for a fraction with at most this denominator, if that is within so many last places.
_MAX_DENOMINATOR, _LAST_PLACES = 10**6, 4
# Past this power of ten, converting a number would take long, and no limit admits it.
_MAX_EXPONENT = 400


def exact_number(name: str, value: object) -> Exact:
    """A float stands for the decimal that Python prints for it, or for a simple fraction."""
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise InputError(f"{name} must be a number, not {quoted(value)}")
    if isinstance(value, numbers.Rational):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    try:
        text = str(value)
        if abs(int(text.lower().partition("e")[2] or 0)) > _MAX_EXPONENT:
            raise ValueError
        printed = Fraction(text)
    except ValueError:
        raise InputError(f"{name} must be a finite number, not {quoted(value)}") from None
    if isinstance(value, float) and float(f"{value:.{_MAX_TYPED_DIGITS}g}") != value:
        near = printed.limit_denominator(_MAX_DENOMINATOR)
        if abs(near - printed) <= _LAST_PLACES * math.ulp(value):
            return simplest(near)
    return simplest(printed)


def simplest(value: Exact) -> Exact:
    return value.numerator if value.denominator == 1 else value


def common_denominator(values: Iterable[Exact]) -> int:
    return math.lcm(*{each.denominator for each in values})


def shown(value: Exact) -> int | float:
    """As users get it: a whole number as it is, and any other as the nearest float."""
    return value.numerator if value.denominator == 1 else float(value)


class Units(NamedTuple):
    """The user's objective is `factor * cost + base`, for the whole cost that is minimised."""

    factor: Exact = 1
    base: Exact = 0

    def value(self, cost: int) -> Exact:
        return self.factor * cost + self.base

    def maximises(self) -> bool:
        return self.factor < 0

    def max_cost(self, target: Exact) -> int:
        """The greatest cost whose value is at least as good as the target."""
        return math.floor(Fraction(target - self.base) / self.factor)
