"""Million flips per second of probsat, beside probSAT and YalSAT, on uniform random k-SAT.

The solvers take turns for several rounds, and each makes the same number of flips from a random
start. The table has the medians. A peer's time is that of its process less that of a process that
makes one flip, so no time includes reading the formula.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from common import add_peers, present_peers, print_heading, print_row, timed

import oraclesat
from oraclesat.generators.uniform import generate

# Width, variables, density, flips. None of these is solved within its flips.
SHAPES = [
    (3, 250, 4.6, 6_000_000),
    (3, 5_000, 4.4, 6_000_000),
    (3, 100_000, 4.2, 3_000_000),
    (3, 1_000_000, 4.2, 3_000_000),
    (5, 500, 21.5, 2_000_000),
    (7, 120, 90, 600_000),
]


def peer_seconds(name: str, program: str, path: Path, seed: int, flips: int) -> float:
    if name == "probSAT":
        run = timed([program, "--runs", 1, "--maxflips", flips, path, seed])
    else:
        run = timed([program, "-n", path, seed, flips])
    if run.code != 0:
        raise SystemExit(f"{name} stopped before its {flips} flips, with exit code {run.code}")
    return run.seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peers(parser, "probSAT", "YalSAT")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    peers = present_peers(arguments, "probSAT", "YalSAT")
    print_heading(["k, n, density", *peers, "oraclesat", "ratio to the faster peer"])
    ratios = []
    for width, variables, density, flips in SHAPES:
        formula = generate(variables=variables, density=density, width=width, seed=1)
        rates: dict[str, list[float]] = {name: [] for name in [*peers, "oraclesat"]}
        with tempfile.TemporaryDirectory() as folder:
            formula.write(path := Path(folder, "shape.cnf"))
            for seed in range(1, arguments.rounds + 1):
                for name, program in peers.items():
                    reading = peer_seconds(name, program, path, seed, 1)
                    whole = peer_seconds(name, program, path, seed, flips)
                    rates[name].append(flips / (whole - reading))
                result = oraclesat.solve(formula, "probsat", seed=seed, max_steps=flips)
                rates["oraclesat"].append(result.flips / result.search_seconds)
        *theirs, ours = (statistics.median(each) / 1e6 for each in rates.values())
        if theirs:
            ratios.append(ours / max(theirs))
        cells = [f"{rate:.2f}" for rate in [*theirs, ours]]
        print_row(
            [f"{width}, {variables:,}, {density}", *cells, f"{ratios[-1]:.2f}" if theirs else "-"]
        )
    if ratios:
        print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
