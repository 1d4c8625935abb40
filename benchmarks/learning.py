"""What a network that is trained with the defaults gains on planted 3-colourings.

It trains on 200 graphs of 300 vertices. A time is then that of a whole process on one thread, as
the median over three larger graphs. A solver that misses the limit is not run on larger ones.
"""

import argparse
import tempfile
import time
from pathlib import Path

from racing import add_race_options, race_along, solvers_of

import oraclesat

_GRAPHS = 200
_SIZES = 1000, 10_000, 30_000, 100_000


def graph(vertices: int, seed: int) -> oraclesat.Formula:
    options = {"vertices": vertices, "edges_per_vertex": 2.7, "planted": True}
    return oraclesat.generate("colouring", seed=seed, **options)


def unseen(vertices: int) -> list[oraclesat.Formula]:
    return [graph(vertices, _GRAPHS + number) for number in range(3)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_race_options(parser, timeout=50, seeds=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        network, started = Path(folder, "graphs.safetensors"), time.perf_counter()
        oraclesat.train([graph(300, seed) for seed in range(_GRAPHS)], network)
        print(f"Training took {time.perf_counter() - started:.0f} s.")
        solvers = solvers_of(arguments) | {"auto with the network": f"auto:oracle={network}"}
        race_along("vertices", _SIZES, unseen, solvers, arguments)


if __name__ == "__main__":
    main()
