"""The line on a terminal that shows how long work is going."""

import math
import os
import sys
import threading
from collections.abc import Callable

from oraclesat.support.errors import printable
from oraclesat.support.processes.host import stderr_is_terminal, stderr_may_fail
from oraclesat.support.processes.system import line_eraser
from oraclesat.support.timing.clock import Clock

_FIRST_DELAY_SECONDS, _INTERVAL_SECONDS = 0.5, 0.1


class ProgressLine:
    """Only the thread that made the line draws it, and only if standard error is a terminal."""

    def __init__(self, clock: Clock, is_wanted: bool) -> None:
        self._clock, self._owner = clock, threading.get_ident()
        is_drawn = is_wanted and stderr_is_terminal()
        self._due_at = clock.now() + _FIRST_DELAY_SECONDS if is_drawn else math.inf
        self._is_shown = False

    def show(self, describe: Callable[[], str]) -> None:
        """Redraw the line if that is due. Otherwise `describe` is not called."""
        if self._clock.now() < self._due_at or threading.get_ident() != self._owner:
            return
        self._due_at = self._clock.now() + _INTERVAL_SECONDS
        self._is_shown = True
        _draw(printable(describe()))

    def clear(self) -> None:
        """Erase the line, before other output."""
        if self._is_shown:
            self._is_shown = False
            _draw("")


def _draw(text: str) -> None:
    with stderr_may_fail():
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        # The cursor returns to the margin, so that any other message overwrites the line.
        sys.stderr.write(f"{line_eraser(columns)}{text[: columns - 1]}\r")
        sys.stderr.flush()
