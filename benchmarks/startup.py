"""Whole-process seconds with an empty kernel cache, and with a full one."""

import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import ORACLESAT, print_heading, print_row, timed

import oraclesat
from oraclesat.support.origin import FOLDER


def seconds_of(command: list, cache: str) -> float:
    os.environ["ORACLESAT_CACHE_DIR"] = cache
    if (run := timed(command)).code not in (0, 10):
        raise SystemExit(f"this command failed: {command}")
    return run.seconds


def medians(commands: dict[str, list], repeats: int, cache: str | None = None) -> None:
    """The commands take turns. Without a `cache`, each run has an empty one."""
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            with tempfile.TemporaryDirectory() as empty:
                seconds[name].append(seconds_of(command, cache or empty))
    for name, each in seconds.items():
        print_row([name, f"{statistics.median(each):.3g}"])


def from_source(folder: Path) -> None:
    # As pip leaves a package. Under PYTHONDONTWRITEBYTECODE a checkout has no bytecode.
    compileall.compile_dir(FOLDER, quiet=1)
    print_heading(["command", "seconds"])
    oraclesat.generate("uniform", variables=50, density=3, seed=1).write(tiny := folder / "t.cnf")
    medians({"empty cache, tiny": [*ORACLESAT, tiny]}, 3)
    medians({"`oraclesat compile`": [*ORACLESAT, "compile"]}, 1, str(folder))
    library = f"import oraclesat; assert oraclesat.solve(oraclesat.read({str(tiny)!r}))"
    warm = {
        "full cache, tiny": [*ORACLESAT, tiny],
        "the same from Python": [sys.executable, "-c", library],
        "`import numpy` alone": [sys.executable, "-c", "import numpy"],
        "`--help`": [*ORACLESAT, "--help"],
    }
    medians(warm, 31, str(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        from_source(Path(temporary))
