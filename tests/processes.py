"""A look at other processes, on Linux."""

import contextlib
import os
import sys
import time
from pathlib import Path

import pytest

reads_processes = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def _state_and_parent(process):
    with contextlib.suppress(OSError):
        state, parent = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[:2]
        return state, int(parent)
    return "Z", 0


def has_ended(process):
    return _state_and_parent(process)[0] == "Z"


def children(parent, command, loaded=""):
    """Those with this in their command, once they have loaded that library."""
    found = []
    for process in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if (
                _state_and_parent(process)[1] == parent
                and command in Path(f"/proc/{process}/cmdline").read_text()
                and loaded in Path(f"/proc/{process}/maps").read_text()
            ):
                found.append(int(process))
    return found


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value
