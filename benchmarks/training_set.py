"""Writes the formulas on which `auto`'s shares are chosen, as FAMILY--NAME.cnf.

Each takes the best of our searches from milliseconds to some seconds. None is in any set that the
figures come from.
"""

import argparse
import random
from collections.abc import Callable, Iterable
from pathlib import Path

import puzzles
from cnfgen.clitools import cnfgen

from oraclesat import Formula
from oraclesat.generators import community, factoring, popularity, uniform

Maker = Callable[..., Iterable[list[int]]]


def by_cnfgen(family: str) -> Maker:
    def make(*words: object) -> Iterable[list[int]]:
        random.seed(1)
        return cnfgen(["cnfgen", "--seed", "1", family, *map(str, words)], mode="formula").clauses()

    return make


def random_formula(width: int, variables: int, density: float, seed: int) -> Formula:
    return uniform.generate(variables=variables, width=width, density=density, seed=seed)


def by_community(variables: int, density: float, seed: int) -> Formula:
    return community.generate(variables=variables, density=density, communities=20, seed=seed)


def by_popularity(variables: int, density: float, seed: int) -> Formula:
    return popularity.generate(variables=variables, density=density, seed=seed)


FAMILIES: dict[str, tuple[Maker, str]] = {
    "blocks": (puzzles.blocks_world, "17 26 3, 19 32 4, 23 40 5"),
    "cap": (puzzles.cap_set, "4 20, 5 40, 5 43"),
    "cipher": (puzzles.vmpc, "19 1, 21 2, 22 3, 23 4, 24 5, 24 6"),
    "clique": (
        by_cnfgen("kclique"),
        "11 gnp 110 0.5 plantclique 11, 11 gnp 140 0.5 plantclique 11",
    ),
    "colouring": (
        by_cnfgen("kcolor"),
        "3 gnm 700 1550, 3 gnm 1400 3050, 3 gnm 2500 5450, "
        "4 gnm 400 1640, 5 gnm 300 1880, 8 gnm 160 2080",
    ),
    "community": (by_community, "2000 4.1 1, 4000 4.05 2"),
    "factoring": (lambda number: factoring.generate(number=number, seed=1), "1040399, 1073217479"),
    "grid": (puzzles.rectangle_free, "10 3, 15 4, 16 4, 22 5"),
    "hashing": (puzzles.perfect_hash, "28 42 1, 32 47 2, 32 48 4, 30 45 5, 32 48 6, 32 49 7"),
    "matrix": (puzzles.matrix_product, "2 2 2 7, 2 2 3 12, 2 3 3 19"),
    "popularity": (by_popularity, "1500 4.7 1, 3000 4.5 2"),
    "quasigroup": (puzzles.quasigroup_with_holes, "30 1, 33 2, 36 3"),
    "ramsey": (by_cnfgen("ram"), "4 5 24, 3 7 21, 5 5 36"),
    "schur": (puzzles.schur, "44 4, 120 5, 135 5"),
    "triples": (by_cnfgen("ptn"), "6400, 6800, 7300, 7450, 7550"),
    "uniform": (
        random_formula,
        "3 1500 4.22 1, 3 3000 4.2 2, 4 400 9.6 1, 5 150 20.5 1, 7 70 84 1",
    ),
    "waerden": (by_cnfgen("vdw"), "134 3 12, 182 3 14, 72 4 6, 100 4 7, 172 5 5, 225 3 16"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for family, (_, members) in FAMILIES.items():
        for words in members.split(","):
            path = folder / f"{family}--{'-'.join(words.split())}.cnf"
            if not path.exists():
                member(family, words).write(path)


def member(family: str, words: str) -> Formula:
    make, _ = FAMILIES[family]
    return Formula(make(*map(_number_or_word, words.split())))


def _number_or_word(word: str) -> object:
    return int(word) if word.isdigit() else word if word.isalpha() else float(word)


if __name__ == "__main__":
    main()
