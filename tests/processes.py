"""A look at other processes, and what the tests of processes may assume of the system."""

import contextlib
import ctypes
import signal
import subprocess
import sys
import time

import psutil
import pytest

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
needs_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's control of children"
)
needs_posix = pytest.mark.skipif(
    IS_WINDOWS, reason="needs the signals, forks, shell or modes of POSIX"
)
needs_jax = pytest.mark.skipif(IS_WINE, reason="under Wine 8, JAX crashes at its first operation")
# Options of `Popen` for a process that `press_ctrl_c` can reach alone.
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if IS_WINDOWS else {}
_CTRL_C = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1]))
system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


def press_ctrl_c(process):
    if IS_WINDOWS:
        subprocess.run([sys.executable, "-c", _CTRL_C, str(process.pid)], check=True, **OWN_CONSOLE)
    else:
        process.send_signal(signal.SIGINT)


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(int(process)).status() == psutil.STATUS_ZOMBIE
    return True


def children(parent, command, loaded=""):
    """The descendants with this in their command; on Linux, once they have loaded that library."""
    found = []
    for process in psutil.Process(parent).children(recursive=IS_WINDOWS):
        with contextlib.suppress(psutil.Error, OSError):
            if command in " ".join(process.cmdline()) and (
                sys.platform != "linux" or any(loaded in x.path for x in process.memory_maps())
            ):
                found.append(process.pid)
    return found


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
