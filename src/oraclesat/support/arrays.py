"""The array type that annotations use, and arrays for random access."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.processes.system import huge_pages
from oraclesat.support.timing.deadline import check_entered

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

_CACHE_LINE = 64
_HUGE_PAGE = 2 << 20
_BLOCK_LENGTH = 1 << 18


def random_access_zeros(length: int, dtype: type) -> Array:
    """Zeros that start at a cache line; a large array uses huge pages if the system has them.

    Search jumps all over its arrays, and with small pages most jumps miss the TLB.
    """
    size = length * np.dtype(dtype).itemsize
    try:
        pages = huge_pages(size + 2 * _HUGE_PAGE) if size >= _HUGE_PAGE // 8 else None
    except OSError as error:
        reraise_if_from_handler(error)
        raise MemoryError from None
    if pages is None:
        return _aligned(np.zeros(size + _CACHE_LINE, np.uint8), _CACHE_LINE, size, dtype)
    return _aligned(np.frombuffer(pages, np.uint8), _HUGE_PAGE, size, dtype)


def prefaulted_zeros(length: int, dtype: type) -> Array:
    """Like `random_access_zeros`, with the pages touched now, between checks of the deadline.

    Otherwise one slice of a kernel would take all the page faults, and overrun a timeout.
    """
    zeros, step = random_access_zeros(length, dtype), 8 * _HUGE_PAGE // np.dtype(dtype).itemsize
    for start in range(0, length if zeros.nbytes > _HUGE_PAGE else 0, step):
        check_entered()
        zeros[start : start + step] = 0
    return zeros


def blocks_of(length: int) -> Iterator[slice]:
    """Slices that cover a long array, with a check of the deadline before each."""
    for start in range(0, length, _BLOCK_LENGTH):
        check_entered()
        yield slice(start, start + _BLOCK_LENGTH)


def _aligned(memory: Array, boundary: int, size: int, dtype: type) -> Array:
    start = -memory.ctypes.data % boundary
    return memory[start : start + size].view(dtype)
