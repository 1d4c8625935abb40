"""Mean seconds to a model on small threshold formulas: `auto`, `probsat`, probSAT and YalSAT.

A formula is taken if `auto` or `probsat` solves it in a trial of one second, and `probsat` needs
0.2 s or more in the mean of further trials. Each solver then solves it again and again with new
seeds, for a fixed time. The mean is that time over the number of models. A solver that finds none
counts as having found one, which flatters it. A formula on which no solver finds two models tells
nothing, and is left out of the gains. Our solvers run in this process, and the peers as whole
processes, whose start takes some milliseconds.
"""

import argparse
import itertools
import statistics
import time
from collections.abc import Callable, Iterator

from common import add_peers, plain_file, present_peers, print_heading, print_row, timed

import oraclesat
from oraclesat.generators.uniform import THRESHOLDS, generate

SIZES = {3: (500, 750, 1000), 4: (250, 325, 400), 5: (200, 240, 280), 7: (80, 95, 110)}
_MIN_PROBSAT_SECONDS, _TRIAL_SECONDS, _ENOUGH_MODELS = 0.2, 1, 30

# From a seed and a limit in seconds to whether it found a model.
Solver = Callable[[int, float], bool]


def mean_seconds(solver: Solver, seconds: float, first_seed: int, enough: int) -> tuple[float, int]:
    """The mean, and the number of models."""
    started, found = time.perf_counter(), 0
    for seed in itertools.count(first_seed):
        spent = time.perf_counter() - started
        if spent >= seconds or found == enough:
            break
        found += solver(seed, seconds - spent)
    return spent / max(1, found), found


def ours(formula: oraclesat.Formula, algorithm: str) -> Solver:
    def solve(seed: int, seconds: float) -> bool:
        result = oraclesat.solve(formula, algorithm, seed=seed, timeout=seconds, threads=1)
        return result.status == "SATISFIABLE"

    return solve


def peer(program: str, path: object) -> Solver:
    return lambda seed, seconds: timed([program, path, seed], seconds).code == 10


def hard_formulas(
    width: int, size: int, first_seed: int, tries: int
) -> Iterator[oraclesat.Formula]:
    for seed in range(first_seed, first_seed + tries):
        formula = generate(variables=size, width=width, density=THRESHOLDS[width], seed=seed)
        auto, probsat = ours(formula, "auto"), ours(formula, "probsat")
        seconds, found = mean_seconds(probsat, _TRIAL_SECONDS, 1000, 5)
        if seconds >= _MIN_PROBSAT_SECONDS and (found or auto(1000, _TRIAL_SECONDS)):
            yield formula


def print_sweep_speeds() -> None:
    """The formulas are past the threshold, so that no model ends a run."""
    print_heading(["k", "n", "µs for a sweep", "ns for a literal"])
    for width, (_, size, _) in SIZES.items():
        formula = generate(variables=size, width=width, density=1.1 * THRESHOLDS[width], seed=1)
        runs = [oraclesat.solve(formula, "lanes", timeout=0.5) for _ in range(5)]
        seconds = min(size * run.search_seconds / run.steps for run in runs)
        literals = len(formula.literals) * (width - 1)
        print_row([width, size, f"{seconds * 1e6:.0f}", f"{seconds * 1e9 / literals:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_peers(parser, "probSAT", "YalSAT")
    parser.add_argument("--seconds", type=float, default=8, help="for a solver on a formula")
    parser.add_argument("--formulas", type=int, default=2, help="of each size")
    parser.add_argument("--tries", type=int, default=12, help="formulas drawn for each size")
    parser.add_argument("--first-seed", type=int, default=50_000)
    arguments = parser.parse_args()
    print_sweep_speeds()
    peers = present_peers(arguments, "probSAT", "YalSAT")
    print_heading(["k", "n", *(f"{x}: s (models)" for x in ["auto", "probsat", *peers])])
    gains: dict[int, list[list[float]]] = {width: [] for width in SIZES}
    for width, size in ((width, size) for width, sizes in SIZES.items() for size in sizes):
        formulas = hard_formulas(width, size, arguments.first_seed, arguments.tries)
        for formula in itertools.islice(formulas, arguments.formulas):
            with plain_file(formula) as path:
                solvers = [ours(formula, "auto"), ours(formula, "probsat")]
                solvers += [peer(program, path) for program in peers.values()]
                means = [mean_seconds(x, arguments.seconds, 1, _ENOUGH_MODELS) for x in solvers]
            print_row([width, size, *(f"{seconds:.3f} ({found})" for seconds, found in means)])
            if all(found < 2 for _, found in means):
                continue
            auto, probsat, *others = (seconds for seconds, _ in means)
            gains[width].append([probsat / auto, min(others, default=auto) / auto])
    print_heading(["k", "formulas", "gain over probsat", "gain over the faster peer"])
    together = {"3 to 5": gains[3] + gains[4] + gains[5]}
    for name, rows in (gains | together).items():
        means = (statistics.geometric_mean(each) for each in zip(*rows, strict=True))
        print_row([name, len(rows), *(f"{each:.1f}" for each in means)])


if __name__ == "__main__":
    main()
