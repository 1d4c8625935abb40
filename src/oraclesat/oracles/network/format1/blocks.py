"""NumPy's work on long arrays, in blocks between which a timeout can act."""

from collections.abc import Callable

import numpy as np

from oraclesat.support.arrays import Array, blocks_of
from oraclesat.support.timing.deadline import check_entered

# It is even, so a block never parts the rows of a literal and its complement.
_BLOCK_ROWS = 8192


def group_sums(rows: Array, groups: Array, count: int) -> Array:
    if rows.ndim == 2:
        return np.column_stack([group_sums(column, groups, count) for column in rows.T])
    sums = np.zeros(count)
    for part in blocks_of(len(rows)):
        np.add.at(sums, groups[part], rows[part].astype(np.float64))
    return sums.astype(np.float32)


def by_rows(function: Callable[..., tuple[Array, ...]], *arrays: Array) -> tuple[Array, ...]:
    """Apply a row-wise function. Blocks also keep its temporaries in the cache."""
    length, outputs = len(arrays[0]), list[Array]()
    if length <= _BLOCK_ROWS:
        return function(*arrays)
    for start in range(0, length, _BLOCK_ROWS):
        check_entered()
        parts = function(*(array[start : start + _BLOCK_ROWS] for array in arrays))
        outputs = outputs or [np.empty((length, *part.shape[1:]), part.dtype) for part in parts]
        for output, part in zip(outputs, parts, strict=True):
            output[start : start + _BLOCK_ROWS] = part
    return tuple(outputs)
