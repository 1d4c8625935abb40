"""Work: a clock that counts touches of memory, so that it is the same on every machine.

A kernel returns to Python after about a slice of work, and only there can a timeout act. So each
loop whose length depends on the formula runs over `visit`, which charges for it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import Kernel, inline
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# A slice takes some milliseconds on a small formula, and some tens of them on one that misses the
# processor's cache at every access.
SLICE_WORK = 1 << 20


@inline
def charge(meter: Scalars, amount: int) -> None:
    """Count work that is no plain loop. A meter is any `Scalars` with a field `work`."""
    meter.work += amount


@inline
def visit(meter: Scalars, start: int, end: int) -> range:
    """`range(start, end)`, with its length charged to the meter."""
    meter.work += end - start
    return range(start, end)


class Piece(Scalars):
    """The items from `first` up to `end`, such as clauses or literals."""

    _fields_ = integers("first", "end")


def in_pieces(
    kernel: Kernel[...], starts: Array, *arguments: Any, cost: int = 1
) -> Callable[[], int]:
    """A pass over items that `starts` delimits, which can be stopped between slices.

    The kernel takes a `Piece` after the other arguments. The pass returns the sum of the kernel's
    results. `cost` is the work for each entry that the items span, such as each literal of a
    clause.
    """
    count, total = len(starts) - 1, int(starts[-1])
    ends, size = [count], SLICE_WORK // cost
    if count + total > size:
        by_size = np.searchsorted(starts, np.arange(0, total, size, dtype=starts.dtype))
        ends = sorted({*by_size.tolist(), *range(0, count, size), count} - {0})
    piece = Piece()
    call = kernel.bind(*arguments, piece)

    def run() -> int:
        piece.end = result = 0
        for end in ends:
            check_entered()
            piece.first, piece.end = piece.end, end
            result += call()
        return result

    return run
