"""What a network that is trained with the defaults gains on its family.

`train` writes 200 small formulas of each family into FOLDER, and times `oraclesat train` on them.
`sizes` gives whole-process seconds on one thread, as the median over three larger formulas; a
solver that misses the limit is not run on larger ones. `round` times one round of inference.
"""

import argparse
import functools
import statistics
import time
from pathlib import Path

import numpy as np
from common import ORACLESAT, print_heading, print_row, timed
from racing import add_race_options, draw_panels, race_along, solvers_of

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.network.guide import SHIPPED_NETWORK
from oraclesat.oracles.network.network import read_network
from oraclesat.oracles.network.rounds import Rounds

HIDDEN = {
    "q-hidden": {"density": 5.5, "q": 0.3},
    "balanced": {"density": 5.5, "q": 0.618},
    "komb": {"density": 5.205, "keep": "0.414,0.028,0.503"},
}
COLOURING = "colouring"
_FORMULAS = 200


def member(arguments: argparse.Namespace, family: str, size: int, seed: int) -> oraclesat.Formula:
    """The size of a colouring is its vertices. `drawn` has the chances of `--keep`."""
    if family == COLOURING:
        options = {"vertices": size, "edges_per_vertex": 2.7, "planted": True}
        return oraclesat.generate(COLOURING, seed=seed, **options)
    options = HIDDEN.get(family, {"density": 5.5, "keep": arguments.keep})
    return oraclesat.generate("hidden", variables=size, seed=seed, **options)


def network_of(arguments: argparse.Namespace, family: str) -> Path:
    return arguments.folder / f"{family}.safetensors"


def train(arguments: argparse.Namespace) -> None:
    for family in arguments.families:
        (folder := arguments.folder / family).mkdir(parents=True, exist_ok=True)
        for seed in range(_FORMULAS):
            member(arguments, family, 300, seed).write(folder / f"{seed}.cnf")
        run = timed([*ORACLESAT, "train", folder, "-o", network_of(arguments, family)])
        print(f"{family}: {run.seconds:.0f} s, {run.megabytes:.0f} MB\n{run.output}", flush=True)


def unseen(arguments: argparse.Namespace, family: str, size: int) -> list[oraclesat.Formula]:
    return [member(arguments, family, size, _FORMULAS + number) for number in range(3)]


def sizes(arguments: argparse.Namespace) -> None:
    panels, rivals = {}, solvers_of(arguments)
    for family in arguments.families:
        network = network_of(arguments, family)
        solvers = rivals | {
            f"{x} with the network": f"{x}:oracle={network}" for x in arguments.guided
        }
        formulas_at = functools.partial(unseen, arguments, family)
        panels[family] = race_along(family, arguments.sizes, formulas_at, solvers, arguments)
    if arguments.plot:
        label = "vertices" if arguments.families == [COLOURING] else "variables"
        draw_panels(panels, arguments.timeout, arguments.plot, xscale="log", xlabel=label)


def one_round(arguments: argparse.Namespace) -> None:
    print_heading(["3-SAT at density 4.2: n", "ms for a round", "ns for each literal"])
    for size in arguments.sizes:
        clauses = index_clauses(oraclesat.generate("uniform", variables=size, density=4.2, seed=1))
        rounds, times = Rounds(read_network(SHIPPED_NETWORK).weights, clauses), []
        rounds.begin(np.random.default_rng(1).normal(0, 0.01, size))
        for _ in range(21):
            started = time.perf_counter()
            rounds.advance()
            times.append(time.perf_counter() - started)
        seconds = statistics.median(times)
        print_row([f"{size:,}", f"{1e3 * seconds:.3g}", f"{1e9 * seconds / (12.6 * size):.0f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = {"train": train, "sizes": sizes, "round": one_round}
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="?", default=Path())
    families = [*HIDDEN, COLOURING]
    parser.add_argument("--families", nargs="+", default=families, choices=[*families, "drawn"])
    parser.add_argument("--keep", help="for the family `drawn`")
    parser.add_argument("--sizes", nargs="+", type=int, default=[300, 3000, 20_000, 100_000])
    parser.add_argument("--guided", nargs="+", default=["auto"], help="algorithms for the network")
    add_race_options(parser, timeout=10, seeds=1)
    arguments = parser.parse_args()
    parts[arguments.part](arguments)


if __name__ == "__main__":
    main()
