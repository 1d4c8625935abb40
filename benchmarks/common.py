"""What the benchmarks share: other solvers' programs, timing, and Markdown tables."""

import argparse
import contextlib
import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ORACLESAT = [sys.executable, "-m", "oraclesat"]


class Timed(NamedTuple):
    seconds: float
    code: int | None
    output: str
    # At least this process's own, which a child inherits for a moment.
    megabytes: float


def timed(command: Sequence[object], timeout: float | None = None) -> Timed:
    """Run a whole process. The code is None if it had to be killed."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL
        )
        timer = threading.Timer(timeout or threading.TIMEOUT_MAX, process.kill)
        timer.daemon = True
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        timer.cancel()
        process.returncode = code = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if code < 0:
            return Timed(seconds, None, "", usage.ru_maxrss / 1024)
        return Timed(seconds, code, output.read(), usage.ru_maxrss / 1024)


def add_peers(parser: argparse.ArgumentParser, *names: str) -> None:
    for name in names:
        parser.add_argument(f"--{name.lower()}", metavar="PATH", help=f"the {name} program")


def present_peers(arguments: argparse.Namespace, *names: str) -> dict[str, str]:
    """The peers that can be run; the others are named as absent."""
    peers = {}
    for name in names:
        path = getattr(arguments, name.lower().replace("-", "_"))
        if path and os.path.isfile(path) and os.access(path, os.X_OK):
            peers[name] = os.path.abspath(path)
        else:
            print(f"{name} is absent; give its program with --{name.lower()} PATH.")
    return peers


def formula_files(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.glob("*.cnf*") if path.is_file())
    if not files:
        sys.exit(f"no CNF files in {folder}")
    return files


@contextlib.contextmanager
def plain_file(formula: Any) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        formula.write(path := Path(folder, "plain.cnf"))
        yield path


def markdown_row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def print_row(cells: Iterable[object]) -> None:
    print(markdown_row(cells), flush=True)


def print_heading(cells: Sequence[str]) -> None:
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_row(cells)
    print("|" + "---|" * len(cells))
