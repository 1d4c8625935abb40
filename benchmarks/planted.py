"""Whole-process seconds on generated formulas with a hidden solution.

`headline.py` runs each of these families at growing n.
`frontier` maps `auto` on the balanced families over n and density. `shuffled` compares a formula
with a copy whose variables are renamed and negated, and whose clauses and literals are shuffled.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import print_heading, print_row
from racing import Curves, Solvers, add_race_options, cell, median_runs, race_along

from oraclesat import Formula
from oraclesat.formula.formula import concatenated
from oraclesat.generators.hidden import generate


def mixed_widths(size: int) -> Formula:
    """A seed gives the same solution for any width."""
    three = generate(variables=size, density=3, q=0.3, seed=1)
    return concatenated(three, generate(variables=size, density=6, q=0.5, width=4, seed=1))


def hidden(**options: object) -> Callable[[int], Formula]:
    return lambda size: generate(variables=size, seed=1, **options)


FAMILIES = {
    "barthel": hidden(density=4.3, keep="0.163,0.058,0.337"),
    "komb": hidden(density=5.205, keep="0.414,0.028,0.503"),
    "q-hidden": hidden(density=5.5, q=0.3),
    "balanced": hidden(density=5.5, q=0.618),
    "q-hidden 4-SAT": hidden(density=14, q=0.5, width=4),
    "widths 3 and 4": mixed_widths,
}
SIZES = 200, 400, 1000, 3000, 20_000, 200_000
# By width: the q at which the literals' signs are balanced, and densities.
BALANCED = {
    3: (0.618, (4.1, 4.2, 4.25, 4.3, 4.5, 5.5, 8)),
    4: (0.839, (11, 11.5, 12, 12.5, 13, 14, 16)),
}


def size_curves(solvers: Solvers, arguments: argparse.Namespace, stores: Path) -> dict[str, Curves]:
    """By family. A solver that misses the limit is not run on larger formulas."""
    return {
        family: race_along(
            f"{family}: n", SIZES, lambda size, make=make: [make(size)], solvers, arguments, stores
        )
        for family, make in FAMILIES.items()
    }


def our_seconds(formula: Formula, arguments: argparse.Namespace) -> str:
    return cell(median_runs([formula], {"ours": arguments.ours[-1]}, arguments)["ours"][0])


def frontier(arguments: argparse.Namespace) -> None:
    for width, (q, densities) in BALANCED.items():
        print_heading([f"{width}-SAT, q = {q}: n", *map(str, densities)])
        for size in (400, 3000, 20_000, 200_000)[: 7 - width]:
            formulas = (hidden(density=each, q=q, width=width)(size) for each in densities)
            print_row([f"{size:,}", *(our_seconds(each, arguments) for each in formulas)])


def disguised(formula: Formula) -> Formula:
    generator, size = np.random.default_rng(1), formula.variable_count
    names = np.append(0, (1 + generator.permutation(size)) * generator.choice([-1, 1], size))
    renamed = names[np.abs(formula.literals)] * np.sign(formula.literals)
    clauses = [generator.permutation(each) for each in np.split(renamed, formula.offsets[1:-1])]
    return Formula([clauses[place].tolist() for place in generator.permutation(len(clauses))], size)


def shuffled(arguments: argparse.Namespace) -> None:
    print_heading(["family, n = 20,000", "as generated", "disguised"])
    for family, make in FAMILIES.items():
        formulas = (given := make(20_000)), disguised(given)
        print_row([family, *(our_seconds(each, arguments) for each in formulas)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {part.__name__: part for part in (frontier, shuffled)}
    parser.add_argument("part", choices=parts)
    add_race_options(parser, timeout=10, seeds=3)
    arguments = parser.parse_args()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
