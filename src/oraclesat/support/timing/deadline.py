"""When a piece of long work must end: at its timeout, or as soon as someone asks it to stop."""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from typing import Self

from oraclesat.support.errors import real_number
from oraclesat.support.timing.clock import Clock

# The longest that a wait may last between two checks of its deadline.
POLL_SECONDS = 0.02

_entered: contextvars.ContextVar[tuple["Deadline", ...]] = contextvars.ContextVar("", default=())


class Stopped(BaseException):
    """The deadline passed, or someone asked the work to stop. `except Exception` lets it by."""


class Deadline:
    """Long loops call `check` between slices of their work.

    Inside `with deadline`, code that is handed no deadline finds it through `check_entered`. So
    passes over a formula and waits for the compiler can be stopped too.
    """

    def __init__(self, timeout: float | None = None, outer: "Deadline | None" = None) -> None:
        """`timeout` is in seconds. An `outer` deadline ends this one too."""
        seconds = math.inf if timeout is None else real_number("timeout", timeout)
        self.clock = Clock()
        self._ends_at = self.clock.now() + seconds
        self._outer = outer
        self._stop_requested = False

    def __enter__(self) -> Self:
        _entered.set((*_entered.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _entered.set(_entered.get()[:-1])

    def stop(self) -> None:
        """Make every later `check` raise. Safe from any thread and from a signal handler."""
        self._stop_requested = True

    def resume(self) -> None:
        """Take back `stop`."""
        self._stop_requested = False

    def seconds_left(self) -> float | None:
        """By its own timeout; None if it has none."""
        return None if self._ends_at == math.inf else max(0.0, self._ends_at - self.clock.now())

    def part(self, share: float) -> "Deadline":
        """It ends after this share of the time that is left, or when this deadline does."""
        left = self.seconds_left()
        return Deadline(None if left is None else share * left, self)

    def was_stopped(self) -> bool:
        return self._stop_requested

    def check(self) -> None:
        """Raise `Stopped` if it is time to stop."""
        if self._stop_requested or self.clock.now() >= self._ends_at:
            raise Stopped
        if self._outer is not None:
            self._outer.check()


def check_entered() -> None:
    """Check each deadline whose `with` block this code runs in."""
    for deadline in _entered.get():
        deadline.check()


class EnteredDeadlines(Deadline):
    """Stands for the deadlines whose `with` block this code runs in."""

    def check(self) -> None:
        check_entered()


@contextlib.contextmanager
def clocks_paused() -> Iterator[None]:
    """Pause the clock of each deadline whose `with` block this code runs in."""
    with contextlib.ExitStack() as stack:
        for deadline in _entered.get():
            stack.enter_context(deadline.clock.paused())
        yield
