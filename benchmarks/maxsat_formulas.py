"""Write generated MaxSAT formulas for maxsat.py.

No setting was tuned on the eight random ones. The default plan was chosen on the encodings.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from maxsat_encodings import FAMILIES, encoded

from oraclesat import WeightedFormula


def formulas() -> Iterator[tuple[str, WeightedFormula]]:
    generator = np.random.default_rng(77)
    weights = generator.integers

    def clauses(size: int, count: int, width: int) -> np.ndarray:
        sets = [generator.choice(size, width, replace=False) + 1 for _ in range(count)]
        return np.array(sets) * generator.choice([-1, 1], (count, width))

    def units(size: int) -> np.ndarray:
        return np.arange(1, size + 1)[:, None]

    sets = abs(clauses(5000, 1000, 100))
    yield "weighted-cover", WeightedFormula(sets, -units(5000), weights(1, 101, 5000))
    yield "unicost-cover", WeightedFormula(abs(clauses(1000, 4000, 12)), -units(1000), [1] * 1000)
    edges = abs(clauses(3000, 30_000, 2))
    yield "independent-set", WeightedFormula(-edges, units(3000), weights(1, 201, 3000))
    edges = abs(clauses(3000, 9000, 2))
    yield "cut", WeightedFormula([], np.r_[edges, -edges], np.tile(weights(1, 11, 9000), 2))
    both = clauses(2000, 6000, 3), clauses(2000, 6000, 2)
    yield "partial-random", WeightedFormula(*both, weights(1, 100, 6000))
    yield "min-ones", WeightedFormula(clauses(2000, 8200, 3), -units(2000), [1] * 2000)
    yield "max3sat", WeightedFormula([], clauses(2000, 12_000, 3), weights(1, 100, 12_000))
    colours = units(3600).reshape(300, 12)
    clashes = -colours[abs(clauses(300, 4000, 2)) - 1].transpose(0, 2, 1).reshape(-1, 2)
    hard, soft = colours.tolist() + clashes.tolist(), -colours[:, 1:].reshape(-1, 1)
    yield "sum-colouring", WeightedFormula(hard, soft, np.tile(np.arange(1, 12), 300))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--encodings", type=int, metavar="SEED", help="write those instead")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    encodings = ((each.__name__, encoded(each, arguments.encodings)) for each in FAMILIES)
    for name, formula in formulas() if arguments.encodings is None else encodings:
        formula.write(arguments.folder / f"{name}.wcnf")
