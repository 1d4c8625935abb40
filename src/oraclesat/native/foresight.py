"""While one kernel is waited for, those that will probably follow are ordered too."""

import collections
import contextlib
import contextvars
from collections.abc import Callable, Iterable, Iterator

from oraclesat.support.host import ignoring

_guesses: contextvars.ContextVar[collections.deque[Callable[[], None]] | None] = (
    contextvars.ContextVar("", default=None)
)


@contextlib.contextmanager
def expecting(guesses: Iterable[Callable[[], None]] | None) -> Iterator[None]:
    """Each guess orders kernels. None is called unless the cache lacks something."""
    token = _guesses.set(None if guesses is None else collections.deque(guesses))
    try:
        yield
    finally:
        _guesses.reset(token)


def guess_once() -> None:
    if guesses := _guesses.get():
        # Another thread may have taken the last.
        with expecting(None), ignoring(IndexError, MemoryError):
            guesses.popleft()()
