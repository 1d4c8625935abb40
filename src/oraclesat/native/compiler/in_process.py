"""Compiles in this process: a user's rule, and any kernel that the pool failed to compile.

Nothing is cached on disk. Numba runs on a thread of its own, since signal handlers run on the main
thread, and Numba would take their exceptions for typing errors.
"""

import inspect

# Imported before our fork hook is registered, so that ours runs before the hook that locks the
# loggers.
import logging  # noqa: F401
import threading
import traceback
from collections.abc import Callable
from typing import Any

from oraclesat.native.arguments import Shape
from oraclesat.support.processes.host import notify
from oraclesat.support.processes.system import around_fork
from oraclesat.support.processes.threads import COMPILER_THREAD
from oraclesat.support.timing.deadline import POLL_SECONDS, check_entered, clocks_paused

# A fork waits for this lock, or the child could inherit Numba's locks with no thread to release
# them.
_compiling = threading.RLock()
around_fork(_compiling.acquire, _compiling.release, _compiling.release)


# The entry points compiled so far, including those whose caller stopped waiting.
_addresses: dict[object, int] = {}


def compile_in_process(
    function: Callable[..., Any], shapes: tuple[Shape, ...], purpose: str, helpers: list[Any]
) -> int:
    def compile_now() -> None:
        if (function, shapes) not in _addresses:
            notify(f"compiling {purpose}")
            from oraclesat.native.compiler.machine_code import address_in_numba

            _addresses[function, shapes] = address_in_numba(function, shapes, helpers)

    _on_compiler_thread(compile_now)
    return _addresses[function, shapes]


def _on_compiler_thread(compile_now: Callable[[], None]) -> None:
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

    with clocks_paused():
        if _is_importing():
            work()
        else:
            (thread := threading.Thread(target=work, name=COMPILER_THREAD, daemon=False)).start()
            while not done.wait(POLL_SECONDS):
                check_entered()
            thread.join()
    if failures:
        raise failures.pop()


def _is_importing() -> bool:
    """Whether this thread is inside an import.

    Numba imports a function's module, so on another thread it could wait for that import for ever.
    """
    frames = traceback.walk_stack(inspect.currentframe())
    return any("importlib._bootstrap" in frame.f_code.co_filename for frame, _ in frames)
