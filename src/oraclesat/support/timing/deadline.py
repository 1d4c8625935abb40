"""When a piece of long work must end: at its timeout, or as soon as someone asks it to stop."""

import contextlib
import contextvars
import math
from collections.abc import Callable, Iterator
from typing import Self

from oraclesat.support.errors import real_number
from oraclesat.support.timing.clock import Clock
from oraclesat.support.timing.progress import ProgressLine

# The longest that a wait may last between two checks of its deadline.
POLL_SECONDS = 0.02

_entered: contextvars.ContextVar[tuple["Deadline", ...]] = contextvars.ContextVar("", default=())


class Stopped(BaseException):
    """The deadline passed, or someone asked the work to stop. `except Exception` lets it by."""


class Deadline:
    """Long loops call `check` between slices of their work, which also refreshes the progress line.

    Inside `with deadline`, code that is handed no deadline finds it through `check_entered`. So
    passes over a formula and waits for the compiler can be stopped too.
    """

    def __init__(
        self, timeout: float | None = None, progress: bool = False, outer: "Deadline | None" = None
    ) -> None:
        """`timeout` is in seconds. An `outer` deadline ends this one too, and shows its text."""
        self.clock = Clock()
        self.progress = ProgressLine(self.clock, progress)
        # The text of the progress line, for checks that give none.
        self.describe: Callable[[], str] | None = None
        # Called when the outermost `with` ends, with whether the work was interrupted.
        self.on_leaving: Callable[[Deadline, bool], None] | None = None
        seconds = math.inf if timeout is None else real_number("timeout", timeout)
        self._ends_at, self._outer = self.clock.now() + seconds, outer
        self._stop_requested = False

    def __enter__(self) -> Self:
        _entered.set((*_entered.get(), self))
        return self

    def __exit__(self, kind: type[BaseException] | None = None, *_: object) -> None:
        _entered.set(outer := _entered.get()[:-1])
        self.progress.clear()
        if self.on_leaving and self not in outer:
            self.on_leaving(self, self._stop_requested or kind is KeyboardInterrupt)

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
            if deadline._stop_requested or deadline.clock.now() >= deadline._ends_at:
                raise Stopped
            deadline = deadline._outer
        self.show(describe)

    def show(self, describe: Callable[[], str] | None = None) -> None:
        """Refresh the progress line without checking the time."""
        if describe := describe or self.describe:
            if self._outer is not None:
                self._outer.show(describe)
            self.progress.show(describe)


def check_entered() -> None:
    """Check each deadline whose `with` block this code runs in."""
    for deadline in _entered.get():
        deadline.check()


def outermost() -> Deadline | None:
    """The first of the deadlines whose `with` block this code runs in."""
    return next(iter(_entered.get()), None)


@contextlib.contextmanager
def clocks_paused() -> Iterator[None]:
    """Pause the clock of each deadline whose `with` block this code runs in."""
    with contextlib.ExitStack() as stack:
        for deadline in _entered.get():
            stack.enter_context(deadline.clock.paused())
        yield
