"""Treats Ctrl-C, SIGTERM, SIGXCPU and Ctrl-Break as a request to stop and report."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator

from oraclesat.support.processes.system import LIMIT_SIGNALS, STOP_SIGNALS
from oraclesat.support.processes.threads import COMPILER_THREAD
from oraclesat.support.timing.deadline import Deadline, Stopped

# Tools such as timeout(1) send one request as two signals. A signal that comes more than this
# long after the first one ends the process at once.
_REPEAT_SECONDS = 1.0


class Interruption:
    """Stops the deadline on a signal. Inside `raising_on_signal`, a signal also raises."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._signalled_at: float | None = None
        self._raises_on_signal = False

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        on_main_thread = threading.current_thread() is threading.main_thread()
        numbers = (*STOP_SIGNALS, *LIMIT_SIGNALS) if on_main_thread else ()
        before = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        finally:
            if self._signalled_at is None:
                for number, handler in before.items():
                    signal.signal(number, handler)

    @contextlib.contextmanager
    def raising_on_signal(self) -> Iterator[None]:
        """Raise `Stopped` on a signal, for work that may block on input and check no deadline."""
        self._raises_on_signal = True
        try:
            if self._signalled_at is not None:
                raise Stopped
            yield
        except Exception:
            # An import that is interrupted may fail in any way.
            if self._signalled_at is None:
                raise
            raise Stopped from None
        finally:
            self._raises_on_signal = False

    def exit_with(self, code: int) -> int:
        """Return `code`; after a signal, exit at once if Python would wait for the compiler."""
        is_compiling = any(thread.name == COMPILER_THREAD for thread in threading.enumerate())
        if self._signalled_at is not None and is_compiling:
            os._exit(code)
        return code

    def _handle(self, number: int, _frame: object) -> None:
        if self._signalled_at is None:
            self._signalled_at = time.monotonic()
            self._deadline.stop()
            if self._raises_on_signal:
                # `Stopped` may be raised in a callback or a destructor, where Python prints it.
                sys.unraisablehook = lambda _: None
                raise Stopped
        elif number in STOP_SIGNALS and time.monotonic() - self._signalled_at > _REPEAT_SECONDS:
            os._exit(128 + number)
