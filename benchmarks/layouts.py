"""Million flips per second in each state layout. The chosen one is bold."""

import argparse
import statistics
from typing import Any
from unittest import mock

import numpy as np
import training_set
from common import print_heading, print_row

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.walks.layouts import pairs, tallies, weighted
from oraclesat.walks.layouts import registry as layouts
from oraclesat.walks.layouts.direct import fits_direct_table
from oraclesat.walks.layouts.planes import MAX_WIDTH

# Width, variables and density. Each formula is too dense to be solved within the run.
SHAPES = [
    (3, 50, 6),
    (3, 250, 4.6),
    (3, 5000, 4.4),
    (3, 20_000, 4.4),
    (3, 1_000_000, 4.4),
    (4, 150, 11),
    (5, 150, 23),
    (5, 300, 22),
    (5, 500, 22),
    (7, 120, 90),
    (7, 300, 90),
    (10, 40, 900),
]

# A family of the training set, and a member that is too hard to be solved within the run.
STRUCTURED = [
    ("colouring", "3 gnm 2500 6000"),
    ("colouring", "8 gnm 2000 30000"),
    ("clique", "14 gnp 150 0.5"),
    ("cipher", "24 5"),
    ("blocks", "19 20 4"),
    ("factoring", "1073217479"),
    ("hashing", "32 56 7"),
    ("ramsey", "4 5 25"),
    ("ramsey", "3 7 23"),
    ("waerden", "120 4 7"),
    ("waerden", "240 3 16"),
]


def median_rates(
    formula: oraclesat.Formula, algorithm: str, patches: dict[str, Any], chosen: str
) -> dict[str, str]:
    """Each layout's median rate, as a table cell. `patches` force the search to use each layout."""
    rates: dict[str, list[float]] = {name: [] for name in patches}
    variables = formula.variable_count
    steps = max(variables, 8_000_000 * variables // len(formula.literals))
    for seed in range(5 if variables < 100_000 else 1):
        for name, patch in patches.items():
            with patch:
                result = oraclesat.solve(formula, algorithm, seed=seed, max_steps=steps, threads=1)
            rates[name].append(result.flips / result.search_seconds / 1e6)
    cells = {name: f"{statistics.median(own):.3g}" for name, own in rates.items()}
    return cells | {chosen: f"**{cells[chosen]}**"}


def compare_plain(algorithm: str) -> None:
    print_heading(["k, n, density", *layouts.LAYOUTS])
    for width, variables, density in SHAPES:
        formula = generate(variables=variables, density=density, width=width, seed=1)
        is_large = variables > 1000
        unfit = {
            "direct": not fits_direct_table(index_clauses(formula)),
            "ternary": width != 3,
            "planes": is_large or width > MAX_WIDTH,
            "tallies": is_large,
        }
        patches = {
            name: mock.patch.object(layouts, "choose_layout", return_value=(name, None))
            for name in layouts.LAYOUTS
            if not unfit.get(name)
        }
        chosen, _ = layouts.choose_layout(index_clauses(formula), algorithm == "probsat")
        cells = median_rates(formula, algorithm, patches, chosen)
        shape = f"{width}, {variables:,}, {density}"
        print_row([shape, *(cells.get(name, "") for name in layouts.LAYOUTS)])


def compare_weighted(algorithm: str) -> None:
    names = ["packed", "pairs", "tallies"]
    print_heading(["formula", "literals in pairs", "occurrences per vector", *names])
    for family, words in STRUCTURED:
        formula = training_set.member(family, words)
        clauses = index_clauses(formula)
        share, occurrences = pairs.share_in_pairs(clauses), tallies.wide_occurrences(clauses)
        unfit = {"pairs": not share, "tallies": occurrences < 1}
        patches = {
            name: mock.patch.multiple(
                weighted,
                suit_pairs=mock.Mock(return_value=name == "pairs"),
                suit_tallies=mock.Mock(return_value=name == "tallies"),
            )
            for name in names
            if not unfit.get(name)
        }
        state = weighted.new_weighted_state(clauses, np.ones(1, np.uint8), tracks_makes=True)
        parts = {"pairs": state.pairs, "tallies": state.packed.tallies}
        chosen = next((name for name, part in parts.items() if part.in_use), "packed")
        cells = median_rates(formula, algorithm, patches, chosen)
        measures = f"{share:.0%}", f"{occurrences:.1f}"
        print_row([f"{family} {words}", *measures, *(cells.get(name, "") for name in names)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    plain = ["probsat", "schoening"]
    parser.add_argument("--algorithm", choices=[*plain, "ccanr", "ddfw"], default="probsat")
    algorithm = parser.parse_args().algorithm
    (compare_plain if algorithm in plain else compare_weighted)(algorithm)


if __name__ == "__main__":
    main()
