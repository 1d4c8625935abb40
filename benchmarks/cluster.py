"""One search on a Dask cluster on this machine, whose workers have one thread each.

`scaling` solves a threshold 5-SAT formula with one worker and with two, in turns. `prediction`
gives the gain on more cores, from the formula's runtime distribution. `stopping` gives the seconds
until all workers are idle.
"""

import argparse
import contextlib
import itertools
import statistics
import subprocess
import time
from collections.abc import Iterator

import numpy as np
from common import ORACLESAT, plain_file, print_heading, print_row
from distributed import Client, LocalCluster

import oraclesat
from oraclesat.lab.intervals import student_interval
from oraclesat.lab.statistics.sample import checked_sample

# The two clusters take turns this often, which spreads a drift in the machine's speed over both.
_BLOCKS = 5


@contextlib.contextmanager
def cluster_of(workers: int) -> Iterator[Client]:
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, **settings) as cluster, Client(cluster) as client:
        oraclesat.solve(threshold_formula(3000, 1), client=client, timeout=2)  # Loads the kernels.
        yield client


def threshold_formula(variables: int, seed: int) -> oraclesat.Formula:
    return oraclesat.generate("uniform", variables=variables, width=5, density=21.117, seed=seed)


def seconds_of(formula: oraclesat.Formula, **options: object) -> float:
    started = time.perf_counter()
    oraclesat.solve(formula, **options)
    return time.perf_counter() - started


def scaling(arguments: argparse.Namespace) -> None:
    formula, seeds = threshold_formula(arguments.variables, arguments.formula), arguments.seeds
    easy = oraclesat.Formula(list(formula)[: len(formula) // 2])
    times = np.zeros((seeds, 2))
    # One cluster at a time, since an idle one would slow only the runs that need both cores.
    for block, workers in itertools.product(np.array_split(range(seeds), _BLOCKS), (1, 2)):
        with cluster_of(workers) as client:
            overhead = statistics.median(seconds_of(easy, client=client) for _ in range(11))
            for seed in block.tolist():
                times[seed, workers - 1] = seconds_of(formula, client=client, seed=seed)
    means = times.mean(axis=0)
    ratio = np.exp(student_interval(np.log(means[0] / means[1]), times / means @ [1, -1]))
    print_heading(
        ["seeds", "one worker, s", "two workers, s", "ratio", "from", "to", "overhead, s"]
    )
    print_row([seeds, *(f"{each:.2f}" for each in (*means, *ratio, overhead))])


def prediction(arguments: argparse.Namespace) -> None:
    """The mean of the least of p runs needs only the runs' left tail, so they are cut off early."""
    formula = threshold_formula(arguments.variables, arguments.formula)
    mean = oraclesat.run_lengths(formula, arguments.seeds, seed=1).flips.mean()
    runs = oraclesat.run_lengths(formula, 30_000, seed=2, max_steps=round(mean / 100))
    print(f"The mean is {mean:,.0f} flips, and {runs.solved.sum()} short runs were solved.")
    sample = checked_sample(runs.flips, ~runs.solved)
    widths, running = np.diff(sample.values, prepend=0), np.append(1, sample.survival()[:-1])
    print_heading(["cores", "mean flips to the first model", "gain in flips"])
    for cores in (64, 1000):
        # A round of runs that are all cut off goes on like a fresh round.
        least = widths @ running**cores / (1 - running[-1] ** cores)
        print_row([cores, f"{least:,.0f}", f"{mean / least:.0f}"])


def seconds_until_idle(client: Client) -> float:
    started = time.perf_counter()
    while busy_threads(client):
        time.sleep(0.01)
    return time.perf_counter() - started


def busy_threads(client: Client) -> int:
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


def stopping(arguments: argparse.Namespace) -> None:
    solvable, endless = (
        threshold_formula(arguments.variables, arguments.formula),
        threshold_formula(3000, 1),
    )
    waits: dict[str, list[float]] = {"the answer": [], "a timeout": [], "a killed client": []}
    with cluster_of(2) as client, plain_file(endless) as path:
        for seed in range(5):
            oraclesat.solve(solvable, client=client, seed=seed)
            waits["the answer"].append(seconds_until_idle(client))
            late = seconds_of(endless, client=client, timeout=2) - 2
            waits["a timeout"].append(late + seconds_until_idle(client))
            command = [*ORACLESAT, path, "--scheduler", client.scheduler.address]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                while busy_threads(client) < 2:
                    time.sleep(0.1)
                time.sleep(1)
                process.kill()
            waits["a killed client"].append(seconds_until_idle(client))
    print_heading(["after", "most seconds until all workers are idle"])
    for name, own in waits.items():
        print_row([name, f"{max(own):.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (scaling, prediction, stopping)}
    parser.add_argument("part", choices=parts)
    parser.add_argument("--variables", type=int, default=200)
    parser.add_argument("--formula", type=int, default=5, help="the seed of a satisfiable one")
    parser.add_argument("--seeds", type=int, default=400)
    arguments = parser.parse_args()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
