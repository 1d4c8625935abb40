"""Writes the formulas on which `auto`'s shares are chosen, as FAMILY--NAME.cnf.

Each takes the best of our searches from milliseconds to some seconds. None is in any set that the
figures come from. Every second member of a family also comes shuffled, and the others come after
CaDiCaL's variable elimination too, since published formulas have often been through either.
"""

import argparse
import random
from collections.abc import Callable, Iterable
from pathlib import Path

import applications
import numpy as np
import puzzles
from cnfgen.clitools import cnfgen
from pysat.process import Processor

from oraclesat import Formula
from oraclesat.formula.formula import selected, unchecked_formula
from oraclesat.generators import community, hidden, popularity, uniform

Maker = Callable[..., Iterable[list[int]]]


def by_cnfgen(family: str) -> Maker:
    def make(*words: object, seed: int = 1) -> Iterable[list[int]]:
        random.seed(seed)
        command = ["cnfgen", "--seed", str(seed), family, *map(str, words)]
        return cnfgen(command, mode="formula").clauses()

    return make


def random_formula(width: int, variables: int, density: float, seed: int) -> Formula:
    return uniform.generate(variables=variables, width=width, density=density, seed=seed)


def by_community(variables: int, density: float, seed: int) -> Formula:
    return community.generate(variables=variables, density=density, communities=20, seed=seed)


def by_popularity(variables: int, density: float, seed: int) -> Formula:
    return popularity.generate(variables=variables, density=density, seed=seed)


def planted_formula(variables: int, density: float, seed: int) -> Formula:
    return hidden.generate(variables=variables, density=density, q=0.3, seed=seed)


def mixed_widths(variables: int, binary: int, ternary: int) -> list[list[int]]:
    parts = (random_formula(k, variables, m / variables, 1) for k, m in ((2, binary), (3, ternary)))
    return [clause for part in parts for clause in part]


FAMILIES: dict[str, tuple[Maker, str]] = {
    "adder": (applications.adder_miter, "32 4, 64 4, 160 3"),
    "chessboard": (applications.cut_chessboard, "12, 13"),
    "hash": (
        applications.hash_preimage,
        "16 12 80 64 1, 16 13 84 48 2, 12 16 50 24 1, 8 20 19 32 1",
    ),
    "jobshop": (applications.job_shop, "12 12 280 1, 12 12 300 1, 14 14 350 1, 13 13 300 2"),
    "lock": (applications.lock_check, "16 14 1, 18 22 1, 20 24 1, 20 17 2"),
    "mixed": (mixed_widths, "700 380 1850, 1100 640 2800, 1500 600 3900"),
    "multiplier": (applications.multiplier_miter, "7 14, 16 8, 16 9"),
    "ordering": (by_cnfgen("op"), "40, 55"),
    "pigeons": (by_cnfgen("php"), "9 8, 10 9"),
    "pipeline": (applications.pipeline_check, "2 8 4, 3 8 3, 3 16 4, 2 4 6"),
    "planted": (planted_formula, "300 5.5 1, 3000 5.5 1"),
    "queue": (applications.queue_check, "2 4 14 0, 3 4 14 0, 4 8 30 1, 4 16 34 1"),
    "sliding": (applications.sliding_puzzle, "3 40 18 1, 3 60 26 1, 4 26 26 1, 4 28 24 2"),
    "sorter": (applications.sorter_miter, "10 4, 8 16"),
    "stream": (applications.stream_cipher, "32 60 0 1, 40 80 1 1, 52 90 0 1, 50 100 1 2"),
    "tournament": (applications.tournament, "24 66 1, 30 66 1, 30 70 1, 20 70 2"),
    "blocks": (puzzles.blocks_world, "17 26 3, 19 32 4, 23 40 5, 19 24 4"),
    "cap": (puzzles.cap_set, "4 20, 4 23, 5 40, 5 43, 5 44"),
    "cipher": (puzzles.vmpc, "19 1, 21 2, 22 3, 23 4, 24 5, 24 6"),
    "clique": (
        by_cnfgen("kclique"),
        "11 gnp 110 0.5 plantclique 11, 11 gnp 140 0.5 plantclique 11",
    ),
    "colouring": (
        by_cnfgen("kcolor"),
        "3 gnm 700 1550, 3 gnm 1400 3050, 3 gnm 2500 5450, "
        "4 gnm 400 1640, 5 gnm 300 1880, 8 gnm 160 2080, 3 gnm 420 1020, 4 gnm 120 570, "
        "3 gnm 3000 6700, 4 gnm 500 2110, 5 gnm 300 1950",
    ),
    "community": (by_community, "2000 4.1 1, 4000 4.05 2, 6000 4.08 3"),
    "factoring": (applications.factors, "100000007, 1073217479, 2147483647, 17179344899"),
    "grid": (puzzles.rectangle_free, "10 3, 15 4, 16 4, 22 5, 23 5"),
    "hashing": (
        puzzles.perfect_hash,
        "28 42 1, 32 47 2, 32 48 4, 30 45 5, 32 48 6, 32 49 7",
    ),
    "matrix": (puzzles.matrix_product, "2 2 2 7, 2 2 3 12, 2 3 3 19"),
    "popularity": (by_popularity, "1500 4.7 1, 3000 4.5 2"),
    "quasigroup": (puzzles.quasigroup_with_holes, "30 1, 33 2, 36 3, 39 4"),
    "ramsey": (by_cnfgen("ram"), "4 5 24, 3 7 21, 5 5 36"),
    "schur": (puzzles.schur, "44 4, 45 4, 120 5, 135 5, 138 5"),
    "triples": (puzzles.pythagorean_triples, "6400, 6800, 7300, 7450, 7550, 7600, 7640, 7680"),
    "uniform": (
        random_formula,
        "3 1500 4.22 1, 3 3000 4.2 2, 4 400 9.6 1, 5 150 20.5 1, 7 70 84 1, 3 220 4.4 1, "
        "3 250 4.2 3, 3 300 5.5 1, 4 80 10.5 1, 5 50 23 1, 3 400 4.2 1, "
        "5 220 20.6 2, 7 90 83 2",
    ),
    "waerden": (
        by_cnfgen("vdw"),
        "134 3 12, 182 3 14, 72 4 6, 100 4 7, 172 5 5, 225 3 16, 135 3 12, 73 4 6, "
        "184 3 14, 234 3 16, 104 4 7, 270 3 17",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for family, (_, members) in FAMILIES.items():
        for place, words in enumerate(members.split(",")):
            name, change = f"{family}--{'-'.join(words.split())}", (shuffled, eliminated)[place % 2]
            if not (path := folder / f"{name}.cnf").exists():
                change(formula := member(family, words)).write(
                    folder / f"{name}-{change.__name__}.cnf"
                )
                formula.write(path)


def shuffled(formula: Formula) -> Formula:
    """With the clauses reordered, and the variables renamed and negated at random."""
    generator, count = np.random.default_rng(1), formula.variable_count
    names = np.append(0, (1 + generator.permutation(count)) * generator.choice([-1, 1], count))
    reordered = selected(formula, generator.permutation(len(formula)))
    literals = names[np.abs(reordered.literals)] * np.sign(reordered.literals)
    return unchecked_formula(literals, reordered.offsets, count)


def eliminated(formula: Formula) -> Formula:
    with Processor(bootstrap_with=list(formula)) as processor:
        return Formula(processor.process(rounds=2).clauses)


def member(family: str, words: str, **options: int) -> Formula:
    make, _ = FAMILIES[family]
    return Formula(make(*map(_number_or_word, words.split()), **options))


def _number_or_word(word: str) -> object:
    return int(word) if word.isdigit() else word if word.isalpha() else float(word)


if __name__ == "__main__":
    main()
