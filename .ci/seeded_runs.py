"""Prints a line for each of many seeded runs. Two platforms should print the same lines."""

import zlib
from typing import Any

import numpy as np

import oraclesat
from oraclesat import ConstrainedFormula, Linear, WeightedFormula, generate
from oraclesat.walks.rules.registry import RULES

ONE = {"seed": 1, "threads": 1}


def show(name: str, values: Any, *counts: object) -> None:
    print(name, zlib.crc32(np.asarray(values, np.int64).tobytes()), *counts, flush=True)


def solve(name: str, formula: oraclesat.Formula, **options: Any) -> None:
    result = oraclesat.solve(formula, **ONE, **options)
    show(name, result.best_assignment or [], result.algorithm, result.steps, result.flips)


def maxsat(name: str, formula: WeightedFormula | ConstrainedFormula, **options: Any) -> None:
    result = oraclesat.maxsat(formula, max_steps=200_000, **ONE, **options)
    show(name, list((result.values or {}).values()), result.cost, result.bound, result.flips)


def main() -> None:
    dense = generate("uniform", variables=300, density=4.6, seed=1)
    for algorithm in (*RULES, "lanes"):
        solve(algorithm, dense, algorithm=algorithm, max_steps=100_000)
    hidden = generate("hidden", variables=300, density=5.5, q=0.3, seed=1)
    for oracle in ("bp", "lll", "planted", "gnn"):
        solve(oracle, hidden, algorithm="moser-tardos", oracle=oracle, max_steps=10_000)
    solve("auto, random", generate("uniform", variables=200, width=5, density=20.5, seed=1))
    solve("auto, circuit", generate("factoring", number=1009 * 2003))
    maxsat("soft clauses", WeightedFormula([], dense, 1 + np.arange(len(dense)) % 7))

    sizes = np.random.default_rng(1).integers(1, 50, (11, 60))
    rows = [Linear(range(1, 61), each, at_most=500) for each in sizes[1:]]
    parts = {"linear": rows, "objective": dict(enumerate(sizes[0], 1)), "maximise": True}
    integers = dict.fromkeys(range(1, 61), (0, 5))
    for complete in (False, True):
        maxsat(f"linear, {complete=}", ConstrainedFormula(**parts), complete=complete)
        model = ConstrainedFormula(**parts, integers=integers)
        maxsat(f"integers, {complete=}", model, complete=complete)

    loose = generate("uniform", variables=40, density=2.5, seed=1)
    show("samples", oraclesat.sample(loose, 1000, **ONE).values)
    show("cover", oraclesat.sample(loose, cover=2, **ONE).values)


if __name__ == "__main__":
    main()
