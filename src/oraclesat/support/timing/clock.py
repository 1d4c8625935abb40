"""A wall clock that can be paused."""

import contextlib
import time
from collections.abc import Iterator


class Clock:
    """Timeouts are measured on this clock, which is paused while a kernel compiles.

    If compiling counted, a short timeout would cut off every first run.
    """

    def __init__(self) -> None:
        # One item for each thread that has paused the clock: a list changes atomically.
        self._pauses: list[None] = []
        self._paused_at = self._excluded_seconds = 0.0

    def now(self) -> float:
        """Seconds from an arbitrary origin."""
        return (self._paused_at if self._pauses else time.perf_counter()) - self._excluded_seconds

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        if not self._pauses:
            self._paused_at = time.perf_counter()
        self._pauses.append(None)
        try:
            yield
        finally:
            now = time.perf_counter()
            excluded = self._excluded_seconds + now - self._paused_at
            self._excluded_seconds, self._paused_at = excluded, now
            self._pauses.pop()
