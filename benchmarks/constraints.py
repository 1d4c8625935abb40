"""Linear constraints on generated problems.

`cover` solves Steiner triple covers of bounded size, natively and through a sequential counter.
`large` gives the seconds and the memory up to a first solution with ten million terms.
"""

import argparse
import itertools
import statistics
import tempfile
from pathlib import Path

import numpy as np
from common import ORACLESAT, print_heading, print_row, timed
from pysat.card import CardEnc, EncType

from oraclesat import ConstrainedFormula, Formula, Linear

# By dimension, the least known cover (Fulkerson, Nemhauser and Trotter; Mannino and Sassano;
# Resende and others).
_COVER_SIZES = {4: 61, 5: 198, 6: 617}


def steiner_triples(dimension: int) -> list[list[int]]:
    """The lines of the affine space over the field with three elements."""
    points = list(itertools.product(range(3), repeat=dimension))
    numbers = {point: number for number, point in enumerate(points, 1)}
    lines = {
        tuple(
            sorted(
                numbers[x] for x in (a, b, tuple((-i - j) % 3 for i, j in zip(a, b, strict=True)))
            )
        )
        for a, b in itertools.combinations(points, 2)
    }
    return sorted(map(list, lines))


def cover(arguments: argparse.Namespace, folder: Path) -> None:
    print_heading(["points", "most chosen", "natively, s", "through a sequential counter, s"])
    for dimension, bound in _COVER_SIZES.items():
        triples, points = steiner_triples(dimension), list(range(1, 3**dimension + 1))
        ConstrainedFormula(triples, [Linear(points, at_most=bound)]).write(folder / "f.opb")
        counter = CardEnc.atmost(points, bound, encoding=EncType.seqcounter).clauses
        Formula(triples + counter).write(folder / "f.cnf")
        cells = []
        for name in ("f.opb", "f.cnf"):
            command = [*ORACLESAT, folder / name, "--threads", 1, "--timeout", arguments.timeout]
            runs = [timed([*command, "--seed", seed]) for seed in range(1, 4)]
            median = statistics.median(x.seconds if x.code == 10 else np.inf for x in runs)
            cells.append(f"{median:.2f}" if median < np.inf else f"over {arguments.timeout:g}")
        print_row([len(points), bound, *cells])


def large(arguments: argparse.Namespace, folder: Path) -> None:
    """A million variables with costs, in covering and packing constraints that have a solution."""
    generator, count, width = np.random.default_rng(1), 10**6, 10
    hidden = generator.random(count) < 0.3
    with (path := folder / "large.opb").open("w") as file:
        costs = generator.integers(1, 100, count).tolist()
        file.write("min: " + "".join(f"+{c} x{x} " for x, c in enumerate(costs, 1)) + ";\n")
        for _ in range(100):
            variables = generator.integers(count, size=(count // 100, width))
            factors = generator.integers(1, 20, variables.shape) * generator.choice(
                [1, 1, -1], (len(variables), 1)
            )
            bounds = (factors * hidden[variables]).sum(axis=1) - generator.integers(
                10, 25, len(variables)
            )
            rows = np.column_stack(
                [np.dstack([factors, variables + 1]).reshape(len(bounds), -1), bounds]
            )
            np.savetxt(file, rows, "%+d x%d " * width + ">= %d ;")
    print_heading(["run", "seconds", "MB", "last o line"])
    for name, limit in (("to the first solution", ["--target", 2**62]), ("whole", [])):
        run = timed([*ORACLESAT, path, "--threads", 1, "--timeout", arguments.timeout, *limit])
        costs = [line for line in run.output.splitlines() if line.startswith("o ")]
        print_row([name, f"{run.seconds:.1f}", f"{run.megabytes:.0f}", *costs[-1:]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"cover": cover, "large": large}
    parser.add_argument("part", choices=parts)
    parser.add_argument("--timeout", type=float, default=30)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        parts[arguments.part](arguments, Path(folder))


if __name__ == "__main__":
    main()
