"""Weights and costs as programs with floating-point numbers print them, such as 3.0 or 1e+16."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decimal import Decimal

# A regular expression for a number without its sign.
DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,9})?"
_LONGEST_INTEGER = 30


def exact_value(number: str) -> "int | Decimal":
    """The value of a match of `DECIMAL`, perhaps negated. It compares exactly with integers."""
    if number.removeprefix("-").isdigit() and len(number) <= _LONGEST_INTEGER:
        return int(number)
    from decimal import Decimal

    return Decimal(number)


def is_whole(value: "int | Decimal") -> bool:
    return isinstance(value, int) or value == value.to_integral_value()
