"""From the containers that a user's oracle is, or returns, to arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered


def ordered_array(name: str, given: Any) -> Array | None:
    """`given` as an array, or None if its rows differ in length. Refuses mappings and sets."""
    refuse_unordered(name, given)
    try:
        array = np.asarray(given)
    except ValueError:
        return None
    _refuse_unordered_rows(f"a row of {name}", given, array.ndim)
    return array


def _refuse_unordered_rows(name: str, given: Any, dimensions: int) -> None:
    """NumPy reads a mapping that is no `dict`, such as a `UserDict`, as the list of its keys."""
    # A memoryview of several dimensions cannot be iterated, and holds only numbers.
    if dimensions > 1 and isinstance(given, Sequence) and not isinstance(given, memoryview):
        for row in given:
            refuse_unordered(name, row)
            _refuse_unordered_rows(name, row, dimensions - 1)
