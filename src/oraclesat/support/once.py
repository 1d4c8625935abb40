"""A property that is computed once, even if several threads want it."""

import functools
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class once(Generic[Value]):  # noqa: N801
    """Like `functools.cached_property`, with a lock for each object.

    In Python 3.11 that has one lock for the whole class, so a search could overrun its timeout
    while it waits for another search. Later versions have no lock, and would repeat the work.
    """

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method = method
        functools.update_wrapper(self, method)  # type: ignore[arg-type]

    def __get__(self, instance: object, _owner: type) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        known, name = vars(instance), self._method.__name__
        with known.setdefault("_once_lock", threading.RLock()):
            if name not in known:
                known[name] = self._method(instance)
        value: Value = known[name]
        return value
