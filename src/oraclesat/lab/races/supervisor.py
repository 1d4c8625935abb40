"""A small program that runs one command within its limits, and leaves none of its processes behind.

It is a process of its own so that it outlives a killed experiment, and so that a busy experiment
delays neither the solver's output nor the clock.
"""

import contextlib
import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

import psutil

from oraclesat.lab.races.transcript import Transcript
from oraclesat.support.processes.system import (
    IS_WINDOWS,
    adopt_orphans,
    peak_megabytes_of_children,
    press_ctrl_c,
)

# The time between two looks at the memory.
_MEMORY_SECONDS = 0.02
# The time between two searches for new processes.
_SEARCH_SECONDS = 0.2
# The longest wait for the processes to die.
_KILL_SECONDS = 5
# The longest wait for the rest of their output.
_DRAIN_SECONDS = 2


class Command(NamedTuple):
    words: Sequence[str]
    seconds: float
    megabytes: float
    # After the time limit, the command gets SIGTERM and this long to print its best solution.
    grace_seconds: float
    variable_count: int
    # If this is named, the command first compiles a user's rule. It then writes a line to this
    # file, with the seconds and megabytes that it is not to be charged.
    credit_file: str = ""

    def credit(self) -> tuple[float, float]:
        """Until the line is whole, nothing is charged."""
        if not self.credit_file:
            return 0, 0
        with contextlib.suppress(OSError), open(self.credit_file) as stream:
            if (line := stream.read()).endswith("\n"):
                seconds, megabytes = map(float, line.split())
                return seconds, megabytes
        return math.inf, math.inf


class Observation(NamedTuple):
    seconds: float
    # Negative for a signal.
    code: int
    megabytes: float
    # "time", "memory" or "output", if the command passed that limit.
    limit: str | None
    transcript: Transcript


class _Tree:
    """All descendants of this process, including those that left their parent or their session."""

    def __init__(self) -> None:
        self._known: set[psutil.Process] = set()
        self._searched_at = -_SEARCH_SECONDS

    def _search(self) -> None:
        self._known = {each for each in self._known if each.is_running()}
        self._known.update(psutil.Process().children(recursive=True))
        self._searched_at = time.monotonic()

    def megabytes(self) -> float:
        if time.monotonic() - self._searched_at > _SEARCH_SECONDS:
            self._search()
        total = 0
        for process in self._known:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 2**20

    def send(self, method: str) -> bool:
        """Call `terminate` or `kill` on each process that lives, and tell whether there was one."""
        self._search()
        count = 0
        for process in self._known:
            with contextlib.suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    getattr(process, method)()
                    count += 1
        return bool(count)

    def ask_to_stop(self) -> None:
        if IS_WINDOWS:  # There `terminate` kills. This program has a console of its own.
            press_ctrl_c()
        else:
            self.send("terminate")

    def kill(self) -> None:
        ends_at = time.monotonic() + _KILL_SECONDS
        while self.send("kill") and time.monotonic() < ends_at:
            time.sleep(0.002)

    def reap(self) -> None:
        psutil.wait_procs(list(self._known), timeout=0)


def observe(command: Command, is_cancelled: threading.Event) -> Observation:
    transcript, tree = Transcript(command.variable_count, command.seconds), _Tree()
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    started, has_ended, seconds = time.perf_counter(), threading.Event(), command.seconds
    process = subprocess.Popen(command.words, start_new_session=True, **pipes)  # type: ignore[call-overload]

    def now() -> float:
        return max(0, time.perf_counter() - started - command.credit()[0])

    def wait() -> None:
        nonlocal seconds
        process.wait()
        seconds = now()
        has_ended.set()

    threads = [
        threading.Thread(target=wait, daemon=True),
        threading.Thread(target=transcript.read_output, args=(process.stdout, now), daemon=True),
        threading.Thread(target=transcript.read_errors, args=(process.stderr,), daemon=True),
    ]
    peak, is_late = 0.0, False
    try:
        for thread in threads:
            thread.start()
        while not (has_ended.wait(_MEMORY_SECONDS) or is_cancelled.is_set()):
            peak = max(peak, tree.megabytes() - command.credit()[1])
            is_past_grace = now() > command.seconds + command.grace_seconds
            if is_past_grace or peak > command.megabytes or transcript.is_flooded:
                break
            if now() > command.seconds and not is_late:
                is_late = True
                tree.ask_to_stop()
        # A script that SIGTERM has ended may have a solver that is still printing.
        if is_late and not is_cancelled.is_set():
            threads[1].join(max(0, command.seconds + command.grace_seconds - now()))
    finally:
        tree.kill()
    for thread in threads:
        thread.join(_DRAIN_SECONDS)
    tree.reap()
    # The system's record sees a peak between two looks. But it also holds what the child had
    # before it became the command, which is this process's memory, and what a compiler had.
    recorded, own = peak_megabytes_of_children(), psutil.Process().memory_info().rss / 2**20
    if recorded > 2 * own and not command.credit_file:
        peak = max(peak, recorded)
    limits = {
        "output": transcript.is_flooded,
        "memory": peak > command.megabytes,
        "time": seconds >= command.seconds,
    }
    limit = next((name for name, is_passed in limits.items() if is_passed), None)
    return Observation(min(seconds, command.seconds), process.returncode, peak, limit, transcript)


def main() -> None:
    """Read a pickled `Command`, and write its `Observation`. The end of the input cancels it.

    The argument is the folder with the run's files, which is removed however the run ends.
    """
    is_cancelled = threading.Event()

    def wait_for_the_end_of_input() -> None:
        os.read(0, 1)
        is_cancelled.set()

    signal.signal(signal.SIGTERM, lambda *_: is_cancelled.set())
    signal.signal(signal.SIGINT, lambda *_: None)  # On Windows it gets its own Ctrl-C too.
    adopt_orphans()
    try:
        command = pickle.load(sys.stdin.buffer)
        threading.Thread(target=wait_for_the_end_of_input, daemon=True).start()
        reply: Observation | OSError = observe(command, is_cancelled)
    except OSError as error:
        reply = error
    finally:
        shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not is_cancelled.is_set():
        pickle.dump(reply, sys.stdout.buffer)
