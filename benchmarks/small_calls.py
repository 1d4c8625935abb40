"""The time of one call of `maxsat` inside a warm process, beside PySAT's `RC2Stratified`.

It times the manual's example with four variables, and the WCNF files that it is given.
"""

import argparse
import statistics
import time
from pathlib import Path

from common import print_heading, print_row
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

import oraclesat

_REPEATS = 21


def example() -> WCNF:
    formula = WCNF()
    formula.extend([[-2, 1], [-4, 3], [-2, -4]])
    formula.extend([[2], [4], [-1], [-3]], weights=[5, 8, 1, 2])
    return formula


def by_oraclesat(formula: oraclesat.WeightedFormula) -> int | None:
    return oraclesat.maxsat(formula, threads=1, seed=1).cost


def by_rc2(formula: WCNF) -> int:
    with RC2Stratified(formula, adapt=True, exhaust=True, minz=True) as search:
        search.compute()
        return search.cost


def milliseconds(formula: WCNF) -> list[float]:
    """Each solver gets a new copy of the formula, in its own class."""
    ours = oraclesat.WeightedFormula(formula.hard, formula.soft, formula.wght)
    times, costs = [], set()
    for optimise, own in ((by_oraclesat, ours), (by_rc2, formula.copy())):
        started = time.perf_counter()
        costs.add(optimise(own))
        times.append(1000 * (time.perf_counter() - started))
    assert len(costs) == 1
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    formulas = {path.name: WCNF(from_file=str(path)) for path in parser.parse_args().files}
    print_heading(["median milliseconds", "oraclesat", "RC2Stratified"])
    for name, formula in {"four variables": example(), **formulas}.items():
        pairs = [milliseconds(formula) for _ in range(_REPEATS)]
        print_row([name, *(f"{statistics.median(own):.1f}" for own in zip(*pairs, strict=True))])


if __name__ == "__main__":
    main()
