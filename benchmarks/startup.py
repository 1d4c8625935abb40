"""Whole-process seconds with an empty kernel cache, with a full one, and from a wheel."""

import argparse
import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import ORACLESAT, print_heading, print_row, timed
from constraints import steiner_triples
from maxsat_encodings import encoded, roster

import oraclesat
from oraclesat.support.origin import FOLDER

HARD = Path(__file__).parent.parent / "examples" / "hard.cnf"


def seconds_of(command: list, cache: str) -> float:
    os.environ["ORACLESAT_CACHE_DIR"] = cache
    if (run := timed(command)).code not in (0, 10, 30):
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
    cold = {"empty cache, tiny": [*ORACLESAT, tiny], "empty cache, hard": [*ORACLESAT, HARD, 1]}
    medians(cold, 3)
    medians({"`oraclesat compile`": [*ORACLESAT, "compile"]}, 1, str(folder))
    library = f"import oraclesat; assert oraclesat.solve(oraclesat.read({str(tiny)!r}))"
    warm = {
        "full cache, tiny": [*ORACLESAT, tiny],
        "the same from Python": [sys.executable, "-c", library],
        "`import numpy` alone": [sys.executable, "-c", "import numpy"],
        "`--help`": [*ORACLESAT, "--help"],
    }
    medians(warm, 31, str(folder))


def from_wheel(program: Path, folder: Path) -> None:
    """Medians over pairs of runs, of which the first has an empty cache.

    Each search ends after fixed steps, which are enough for every strategy to start.
    """
    encoded(roster, seed=1).write(weighted := folder / "roster.wcnf")
    triples, points = steiner_triples(4), range(1, 3**4 + 1)
    rows = [oraclesat.Linear(points, at_most=70)]
    cover = oraclesat.ConstrainedFormula(triples, rows, objective=dict.fromkeys(points, 1))
    cover.write(linear := folder / "cover.opb")
    print_heading(["file", "first run, s", "second run, s", "kernels compiled"])
    for path, limit in [(HARD, []), *((x, ["--max-steps=3e5"]) for x in (weighted, linear))]:
        command = [program, path, "--seed=1", "--threads=1", *limit]
        first, second, compiled = [], [], 0
        for _ in range(11):
            with tempfile.TemporaryDirectory() as cache:
                first.append(seconds_of(command, cache))
                second.append(seconds_of(command, cache))
                compiled += len(os.listdir(cache))
        times = [f"{statistics.median(each):.2f}" for each in (first, second)]
        print_row([path.suffix[1:].upper(), *times, compiled])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--installed", type=Path, help="the program of a newly installed wheel")
    program = parser.parse_args().installed
    with tempfile.TemporaryDirectory() as folder:
        if program:
            from_wheel(program, Path(folder))
        else:
            from_source(Path(folder))


if __name__ == "__main__":
    main()
