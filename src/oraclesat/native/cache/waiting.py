"""Lets a caller give other work to a thread that waits for a kernel to compile."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator

_other_work: contextvars.ContextVar[Callable[[], bool]] = contextvars.ContextVar("", default=bool)


@contextlib.contextmanager
def while_waiting(other_work: Callable[[], bool]) -> Iterator[None]:
    """`other_work` does one short piece of work, and tells whether it had any."""
    token = _other_work.set(other_work)
    try:
        yield
    finally:
        _other_work.reset(token)


def use_the_wait() -> bool:
    """Do a piece of the other work, and tell whether there was any."""
    other_work = _other_work.get()
    # That work may have to wait for a kernel too, and must not be entered again then.
    with while_waiting(bool):
        return other_work()
