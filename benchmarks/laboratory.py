"""The speed of the laboratory's parts."""

import argparse
import json
import tempfile
import time
from pathlib import Path

from common import ORACLESAT, print_heading, print_row, timed
from scipy import stats

from oraclesat import lab

TRUTH = stats.johnsonsb(1.5, 1.2, 1000, 50_000)


def measure_speed(folder: Path) -> None:
    print_heading(["work", "result"])
    formula, store = folder / "formula.cnf", folder / "runs.db"
    words = "generate uniform -n 50 -m 213 --satisfiable --seed 6 -o"
    timed([*ORACLESAT, *words.split(), formula])
    hardness = [*ORACLESAT, "hardness", formula, "--seed", 1, "--variants", 5000, "--store"]
    timed([*hardness, folder / "warm.db", "--rounds", 3, "--runs", 1, "--max-steps", 1])
    timed([*ORACLESAT, "extend", formula])

    for seed in range(2, 7):
        timed([*ORACLESAT, *words.replace("seed 6", f"seed {seed}").split(), folder / "other.cnf"])
        run = timed([*ORACLESAT, "extend", folder / "other.cnf"])
        size = int(run.output.partition("a pool of ")[2].split()[0])
        print_row([f"closure of {size:,} clauses", f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"])
    run = timed([*hardness, store])
    flips = lab.read_runs(store)["flips"]
    rate = f"{run.seconds:.0f} s, {flips.sum() / run.seconds / 1e6:.1f} M flips/s"
    print_row(
        [f"`hardness`, {len(flips):,} runs of {flips.mean():,.0f} flips, with the closure", rate]
    )
    run = timed([*hardness, folder / "idle.db", "--rounds", 1, "--max-steps", 0])
    print_row(["the same with no flips and no closure", f"{run.seconds / 5:.2f} ms a task"])
    run = timed([*ORACLESAT, "fit", store, "--json"])
    best = json.loads(run.output)["datasets"][0]["fits"]
    (tested,) = (fit["bootstrap_p"] for fit in best if fit["family"] == "johnson-sb")
    print_row(["`fit` on that store", f"{run.seconds:.1f} s; p = {tested:.2f} for Johnson SB"])
    started = time.perf_counter()
    lab.goodness_of_fit(TRUTH.rvs(5000, random_state=1), rounds=200, seed=1)
    print_row(["200 bootstrap rounds on 5,000 values", f"{time.perf_counter() - started:.1f} s"])


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        measure_speed(Path(temporary))
