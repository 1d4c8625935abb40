"""CPMpy's transformations assume whole numbers, and silently truncate others."""

import copy
import math
import numbers
from typing import Any

import numpy as np
from cpmpy.expressions.core import Comparison, Expression

from oraclesat.support.errors import InputError


def in_whole_numbers(given: Any) -> Any:
    """An equivalent of the expression or the list, or the same object if it needs no change.

    A fractional bound of a comparison is rounded exactly. Any other fraction is refused.
    """
    if isinstance(given, Comparison) and _is_fraction(bound := given.args[1]):
        left, below, above = in_whole_numbers(given.args[0]), math.floor(bound), math.ceil(bound)
        # These are no constants, since a comparison with an undefined side is false.
        if given.name == "==":
            return (left <= below) & (left >= above)
        if given.name == "!=":
            return (left <= below) | (left >= above)
        return left <= below if given.name in ("<", "<=") else left >= above
    if isinstance(given, Expression):
        arguments = getattr(given, "_args", ())  # A variable has none.
        if (changed := in_whole_numbers(arguments)) is not arguments:
            given = copy.copy(given)
            given.update_args(changed)
    elif isinstance(given, list | tuple):
        changed = list(map(in_whole_numbers, given))
        if any(new is not old for new, old in zip(changed, given, strict=True)):
            return type(given)(changed)
    elif isinstance(given, np.ndarray) and given.dtype.kind in "fO":
        if (changed := in_whole_numbers(entries := list(given.flat))) is not entries:
            array = given.astype(object if given.dtype.kind == "O" else np.int64)
            array.flat[:] = changed
            return array
    elif _is_inexact(given):
        if not math.isfinite(given) or _is_fraction(given):
            raise InputError(
                f"{given} is no whole number; only the bound of a comparison may be a fraction"
            )
        return int(given)
    return given


def _is_inexact(value: Any) -> bool:
    """Whether it is a number, but not of an integer type."""
    return isinstance(value, numbers.Number) and not isinstance(value, numbers.Integral)


def _is_fraction(value: Any) -> bool:
    return _is_inexact(value) and math.isfinite(value) and value != int(value)
