"""Compiling on a thread of its own, while the thread that asked stays responsive.

Signal handlers run on the main thread, and Numba would take their exceptions for typing errors.
"""

import inspect

# Before our fork hook is registered, so that ours runs before the one that locks the loggers.
import logging  # noqa: F401
import threading
import traceback
from collections.abc import Callable

from oraclesat.support.system import around_fork
from oraclesat.support.threads import COMPILER_THREAD
from oraclesat.support.watch import check_entered, clocks_held

_POLL_SECONDS = 0.02

# A fork waits for it, or the child would inherit Numba's locks with no thread to release them.
_compiling = threading.RLock()
around_fork(_compiling.acquire, _compiling.release, _compiling.release)


def compile_aside(compile_now: Callable[[], None]) -> None:
    """Wait for `compile_now`. If the wait is cut short, the work still ends and is cached."""
    failures: list[Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            with _compiling:
                compile_now()
        except Exception as error:
            failures.append(error)
        finally:
            done.set()

    with clocks_held():
        if _is_importing():
            work()
        else:
            (thread := threading.Thread(target=work, name=COMPILER_THREAD, daemon=False)).start()
            while not done.wait(_POLL_SECONDS):
                check_entered()
            thread.join()
    if failures:
        raise failures.pop()


def _is_importing() -> bool:
    """Numba imports a function's module, which another thread cannot while this one does."""
    frames = traceback.walk_stack(inspect.currentframe())
    return any("importlib._bootstrap" in frame.f_code.co_filename for frame, _ in frames)
