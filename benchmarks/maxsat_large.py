"""MaxSAT on a million variables and five million clauses: the first solution, memory, SIGTERM."""

import argparse
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import ORACLESAT, print_heading, print_row

from oraclesat import Formula, WeightedFormula
from oraclesat.generators.uniform import generate


def formulas(size: int) -> Iterator[tuple[str, WeightedFormula]]:
    def clauses(density: float, width: int, seed: int = 1) -> Formula:
        return generate(variables=size, density=density, width=width, seed=seed)

    weights = np.random.default_rng(1).integers(1, 1000, 5 * size)
    units = -np.arange(1, size + 1)[:, None]
    yield (
        "hard 3-SAT at density 4, and units",
        WeightedFormula(clauses(4, 3), units, weights[:size]),
    )
    both = clauses(3, 3), clauses(2, 3, seed=2)
    yield "hard and soft 3-SAT", WeightedFormula(*both, weights[: 2 * size])
    edges = np.abs(clauses(4, 2).literals).reshape(-1, 2)
    yield "vertex cover", WeightedFormula(edges, units, weights[:size])
    yield "Max-3-SAT", WeightedFormula((), clauses(5, 3), weights)


def stopped_after(command: list[str], seconds: float) -> list[str]:
    began, costs, first = time.perf_counter(), [], 0.0
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        (timer := threading.Timer(seconds, os.kill, (process.pid, 15))).start()
        for line in process.stdout or ():
            if line.startswith("o "):
                costs.append(int(line[2:]))
                first = first or time.perf_counter() - began
        timer.cancel()
        megabytes = os.wait4(process.pid, 0)[2].ru_maxrss / 1024
    late = time.perf_counter() - began - seconds
    ends = [f"{cost:,}" for cost in (costs[0], costs[-1])] if costs else ["-", "-"]
    return [f"{first:.1f}" if costs else "-", *ends, f"{megabytes:.0f}", f"{late:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1_000_000, help="variables")
    parser.add_argument("--timeout", type=float, default=40, help="when SIGTERM is sent")
    parser.add_argument("--threads", default="1")
    arguments = parser.parse_args()
    print_heading(
        ["formula", "first solution, s", "its cost", "last cost", "MB", "s after SIGTERM"]
    )
    with tempfile.TemporaryDirectory() as folder:
        for title, formula in formulas(arguments.size):
            formula.write(path := Path(folder, "large.wcnf"))
            command = [*ORACLESAT, str(path), "--seed", "1", "--threads", arguments.threads]
            print_row([title, *stopped_after(command, arguments.timeout)])


if __name__ == "__main__":
    main()
