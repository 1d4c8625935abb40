"""What Alfa, short learned clauses (GapSAT) and restarts do to probSAT, in flips and in seconds.

A run is a whole call of `solve` on one thread, with the making of its clauses. The parameters are
those of the formula as given. A gain above 1 is better than the plain search; it is the geometric
mean over formulas, with a 95% interval.
"""

import argparse
import itertools
import statistics
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from common import print_heading, print_row

import oraclesat
from oraclesat.lab.instances import draw_instance
from oraclesat.lab.summary.pairs import Spent, paired_ratio
from oraclesat.support.timing.deadline import Deadline


class Family(NamedTuple):
    generator: str
    options: dict[str, Any]
    # The most literals of a short clause.
    width: int = 4
    # A formula is taken if the mean flips of four trial runs lie in this range.
    flips: tuple[int, int] = 10**5, 3 * 10**6
    max_steps: int = 2 * 10**7


FAMILIES = {
    "uniform 3-SAT": Family("uniform", {"variables": 400}),
    "uniform 5-SAT": Family("uniform", {"variables": 100, "width": 5}, 6),
    "hidden": Family("hidden", {"variables": 200, "q": 0.5, "density": 4.8}),
    "colouring": Family("colouring", {"vertices": 200}),
    # On these formulas, the time to make the added clauses hardly counts.
    "hard hidden": Family(
        "hidden", {"variables": 200, "q": 0.5, "density": 5.3}, 4, (3 * 10**6, 2 * 10**7), 5 * 10**7
    ),
}


def treatments(formula: oraclesat.Formula, width: int) -> dict[str, dict[str, Any]]:
    alfa, restart = {"rounds": 2, "width": width}, f"luby:{100 * formula.variable_count}"
    learned = {"method": "cdcl", "width": width, "probability": 1}
    return {
        "plain": {},
        "Alfa": {"alfa": alfa},
        "GapSAT, 1,000 conflicts": {"alfa": learned | {"conflicts": 1000}},
        "GapSAT, 10,000 conflicts": {"alfa": learned | {"conflicts": 10_000}},
        "restarts": {"restart": restart},
        "Alfa and restarts": {"alfa": alfa, "restart": restart},
        "auto": {"algorithm": "auto"},
    }


def hard_formulas(family: Family) -> Iterator[oraclesat.Formula]:
    least, most = family.flips
    for seed in itertools.count(1):
        formula = draw_instance(family.generator, family.options, seed, False, Deadline()).formula
        runs = oraclesat.run_lengths(formula, 4, seed=0, max_steps=most)
        if least * runs.solved.sum() <= runs.flips.sum() <= most * runs.solved.sum():
            yield formula


def measured(formula: oraclesat.Formula, runs: int, options: dict[str, Any]) -> dict[str, Spent]:
    options = {"algorithm": "probsat", "threads": 1} | options
    oraclesat.solve(formula, seed=0, timeout=0.1, **options)  # Loads the kernels.
    rows = []
    for seed in range(1, runs + 1):
        started = time.perf_counter()
        result = oraclesat.solve(formula, seed=seed, **options)
        rows.append((max(1, result.flips), time.perf_counter() - started, bool(result)))
    flips, seconds, solved = np.transpose(rows)
    return {"flips": Spent(flips, solved), "seconds": Spent(seconds, solved)}


def gain(pairs: list[tuple[Spent, Spent]]) -> str:
    both = [pair for pair in pairs if all(runs.solved.any() for runs in pair)]
    return "{:.2f} ({:.2f} to {:.2f})".format(*paired_ratio(both)) if both else "-"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--formulas", type=int, default=10)
    parser.add_argument("--runs", type=int, default=8)
    parser.add_argument("--only", default="", help="the treatments whose names start so")
    arguments = parser.parse_args()
    print_heading(["family", "treatment", "gain in flips", "gain in seconds", "runs cut off"])
    for name in arguments.families:
        family = FAMILIES[name]
        table = [
            {
                how: measured(each, arguments.runs, given | {"max_steps": family.max_steps})
                for how, given in treatments(each, family.width).items()
                if how == "plain" or how.startswith(arguments.only)
            }
            for each in itertools.islice(hard_formulas(family), arguments.formulas)
        ]
        for how in table[0]:
            cut = sum(np.count_nonzero(row[how]["flips"].solved == 0) for row in table)
            cells = []
            for unit in ("flips", "seconds"):
                pairs = [(row["plain"][unit], row[how][unit]) for row in table]
                typical = statistics.geometric_mean(plain.spent.mean() for plain, _ in pairs)
                cells.append(f"{typical:.3g} {unit}" if how == "plain" else gain(pairs))
            print_row([name, how, *cells, cut])


if __name__ == "__main__":
    main()
