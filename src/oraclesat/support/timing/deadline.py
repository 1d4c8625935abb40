"""The deadline, the stop request and the progress line of one piece of long work."""

import contextlib
import contextvars
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Self

from oraclesat.support.errors import printable, real_number
from oraclesat.support.processes.host import stderr_is_terminal, stderr_may_fail
from oraclesat.support.processes.system import line_eraser

# How long a wait may last between two checks.
POLL_SECONDS = 0.02
_FIRST_PROGRESS_SECONDS = 0.5
_PROGRESS_INTERVAL_SECONDS = 0.1

_entered: contextvars.ContextVar[tuple["Deadline", ...]] = contextvars.ContextVar("", default=())


class Stopped(BaseException):
    """The deadline passed, or someone asked the work to stop. `except Exception` lets it by."""


class Deadline:
    """Long loops call `check` between slices of their work.

    Inside `with deadline`, passes over a formula and waits for the compiler can be stopped too.
    """

    def __init__(
        self, timeout: float | None = None, progress: bool = False, outer: "Deadline | None" = None
    ) -> None:
        """An `outer` deadline stops this one too, and draws its progress."""
        self._outer = outer
        self.describe: Callable[[], str] | None = None
        # Is told whether the work was interrupted.
        self.on_leaving: Callable[[Deadline, bool], None] | None = None
        # One item for each thread that waits for the compiler.
        self._pauses: list[None] = []
        self._paused_at = self._excluded = 0.0
        seconds = math.inf if timeout is None else real_number("timeout", timeout)
        self._ends_at = self.now() + seconds
        self._stop_requested = False
        self._owner = threading.get_ident()
        on_terminal = progress and stderr_is_terminal()
        self._next_line = self.now() + _FIRST_PROGRESS_SECONDS if on_terminal else math.inf
        self._line_shown = False

    def __enter__(self) -> Self:
        _entered.set((*_entered.get(), self))
        return self

    def __exit__(self, kind: type[BaseException] | None = None, *_: object) -> None:
        _entered.set(outer := _entered.get()[:-1])
        self.clear()
        if self.on_leaving and self not in outer:
            self.on_leaving(self, self._stop_requested or kind is KeyboardInterrupt)

    def now(self) -> float:
        """Wall time that stands still while a kernel compiles.

        If compiling counted, a short timeout would cut off every first run.
        """
        return (self._paused_at if self._pauses else time.perf_counter()) - self._excluded

    def inner(self, describe: Callable[[], str]) -> "Deadline":
        """A deadline that can be stopped alone, with `describe` as its progress line."""
        deadline = Deadline(outer=self)
        deadline.describe = describe
        return deadline

    def stop(self) -> None:
        """Make every later `check` raise. Safe from any thread and from a signal handler."""
        self._stop_requested = True

    def resume(self) -> None:
        """Take back `stop`."""
        self._stop_requested = False

    def was_stopped(self) -> bool:
        return self._stop_requested

    def check(self, describe: Callable[[], str] | None = None) -> None:
        """Raise `Stopped` if it is time to stop; else show what `describe` says."""
        deadline: Deadline | None = self
        while deadline is not None:
            if deadline._stop_requested or deadline.now() >= deadline._ends_at:
                raise Stopped
            deadline = deadline._outer
        self.show(describe)

    def show(self, describe: Callable[[], str] | None = None) -> None:
        """Redraw the progress line if it is due. Only the thread that made the deadline draws."""
        if (describe := describe or self.describe) is None:
            return
        if self._outer is not None:
            self._outer.show(describe)
        if self.now() < self._next_line or threading.get_ident() != self._owner:
            return
        self._next_line = self.now() + _PROGRESS_INTERVAL_SECONDS
        self._line_shown = True
        _draw(printable(describe()))

    def clear(self) -> None:
        """Erase the progress line, before other output."""
        if self._line_shown:
            self._line_shown = False
            _draw("")

    @contextlib.contextmanager
    def _paused(self) -> Iterator[None]:
        if not self._pauses:
            self._paused_at = time.perf_counter()
        self._pauses.append(None)
        try:
            yield
        finally:
            now = time.perf_counter()
            self._excluded, self._paused_at = self._excluded + now - self._paused_at, now
            self._pauses.pop()


def check_entered() -> None:
    """Check the watches that this code runs in. For passes that are handed no deadline."""
    for deadline in _entered.get():
        deadline.check()


def outermost() -> Deadline | None:
    """Of the watches that this code runs in."""
    return next(iter(_entered.get()), None)


@contextlib.contextmanager
def clocks_held() -> Iterator[None]:
    """Hold the clocks of the watches that this code runs in."""
    with contextlib.ExitStack() as stack:
        for deadline in _entered.get():
            stack.enter_context(deadline._paused())
        yield


def _draw(text: str) -> None:
    with stderr_may_fail():
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        # The cursor returns to the margin, so that any other message overwrites the line.
        sys.stderr.write(f"{line_eraser(columns)}{text[: columns - 1]}\r")
        sys.stderr.flush()
