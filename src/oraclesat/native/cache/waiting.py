"""What a thread does while it waits for a kernel: order those that will follow, and search on."""

import collections
import contextlib
import contextvars
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from oraclesat.support.processes.host import ignoring


class _Meanwhile(NamedTuple):
    guesses: collections.deque[Callable[[], None]]
    pastime: Callable[[], bool]


_meanwhile: contextvars.ContextVar[_Meanwhile | None] = contextvars.ContextVar("", default=None)


@contextlib.contextmanager
def while_waiting(
    guesses: Iterable[Callable[[], None]] = (), pastime: Callable[[], bool] = bool
) -> Iterator[None]:
    """Each guess orders kernels, once. The pastime does a slice of work, if it has any."""
    token = _meanwhile.set(_Meanwhile(collections.deque(guesses), pastime))
    try:
        yield
    finally:
        _meanwhile.reset(token)


def use_the_wait() -> bool:
    """Tells whether there was something to do."""
    if (meanwhile := _meanwhile.get()) is None:
        return False
    with while_waiting():  # A guess may have to wait too.
        if not meanwhile.guesses:
            return meanwhile.pastime()
        # Another thread may have taken the last.
        with ignoring(IndexError, MemoryError):
            meanwhile.guesses.popleft()()
        return True
