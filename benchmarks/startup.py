"""Whole-process seconds with an empty kernel cache and with a full one."""

import argparse
import compileall
import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import ORACLESAT, print_heading, print_row, timed

from oraclesat.generators.uniform import generate
from oraclesat.support.origin import FOLDER

HARD = Path(__file__).parent.parent / "examples" / "hard.cnf"


def medians(commands: dict[str, list], repeats: int, cache: str | None = None) -> None:
    """The commands take turns. Without a `cache`, each run has an empty one."""
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            with tempfile.TemporaryDirectory() as empty:
                os.environ["ORACLESAT_CACHE_DIR"] = cache or empty
                if (run := timed(command)).code not in (0, 10):
                    raise SystemExit(f"{name} failed")
            seconds[name].append(run.seconds)
    for name, each in seconds.items():
        print_row([name, f"{statistics.median(each):.3g}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=Path, help="the `src` of another version, to compare with")
    other = parser.parse_args().other
    # As pip leaves a package, NumPy too. Under PYTHONDONTWRITEBYTECODE a checkout has none.
    for sources in filter(None, (FOLDER, other)):
        compileall.compile_dir(sources, quiet=1)
    print_heading(["command", "seconds"])
    with tempfile.TemporaryDirectory() as folder:
        generate(variables=50, density=3, seed=1).write(tiny := Path(folder, "tiny.cnf"))
        cold = {"empty cache, tiny": [*ORACLESAT, tiny], "empty cache, hard": [*ORACLESAT, HARD, 1]}
        if other:
            start = (
                f"import sys; sys.path.insert(0, {str(other)!r}); import oraclesat.cli.main as x"
            )
            cold["the same, by the other"] = [
                sys.executable,
                "-c",
                f"{start}; sys.exit(x.main())",
                HARD,
                1,
            ]
        else:
            print("no --other version was given", file=sys.stderr)
        medians(cold, 3)
        medians({"`oraclesat compile`": [*ORACLESAT, "compile"]}, 1, folder)
        library = f"import oraclesat; assert oraclesat.solve(oraclesat.read({str(tiny)!r}))"
        warm = {
            "full cache, tiny": [*ORACLESAT, tiny],
            "the same from Python": [sys.executable, "-c", library],
            "`import numpy` alone": [sys.executable, "-c", "import numpy"],
            "`--help`": [*ORACLESAT, "--help"],
        }
        medians(warm, 31, folder)


if __name__ == "__main__":
    main()
