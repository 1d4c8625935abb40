"""Cuts and spin glasses: `maxsat` against the simulated annealing of `dwave-samplers`.

A cost is the weight of the unsatisfied edges. Both run in this process for the same time, which for
the peer is one cooling whose length is measured beforehand. A gap is a mean over the seeds, to the
best value that any run found. With `--long`, a longer run of ours counts towards that best value.
"""

import argparse
import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from common import print_heading, print_row

import oraclesat


class Graph(NamedTuple):
    """An edge with a positive coupling wants its ends equal, and with a negative one different."""

    size: int
    edges: np.ndarray
    couplings: np.ndarray

    def formula(self) -> oraclesat.WeightedFormula:
        clauses = (self.edges + 1) * np.column_stack([self.couplings**0, -np.sign(self.couplings)])
        return oraclesat.WeightedFormula(
            [], np.r_[clauses, -clauses], np.tile(abs(self.couplings), 2)
        )

    def cost(self, values: np.ndarray) -> int:
        differs = values[self.edges[:, 0]] != values[self.edges[:, 1]]
        return int(abs(self.couplings)[differs == (self.couplings > 0)].sum())


def torus_edges(sides: tuple[int, ...]) -> np.ndarray:
    nodes = np.arange(np.prod(sides)).reshape(sides)
    ends = [np.roll(nodes, 1, axis).ravel() for axis in range(len(sides))]
    return np.column_stack([np.tile(nodes.ravel(), len(sides)), np.concatenate(ends)])


def graphs(seed: int) -> Iterator[tuple[str, Graph]]:
    generator = np.random.default_rng(seed)

    def torus(sides: tuple[int, ...], is_gaussian: bool = False) -> Graph:
        edges = torus_edges(sides)
        draws = generator.normal(size=len(edges))
        sizes = np.ceil(1000 * abs(draws)) if is_gaussian else 1
        return Graph(int(np.prod(sides)), edges, (np.sign(draws) * sizes).astype(int))

    def cut(size: int, count: int, max_weight: int = 1) -> Graph:
        edges = np.unique(np.sort(generator.integers(size, size=(count, 2))), axis=0)
        edges = edges[edges[:, 0] != edges[:, 1]]
        return Graph(size, edges, -generator.integers(1, max_weight + 1, len(edges)))

    yield "cut, degree 20", cut(2000, 20_000)
    yield "cut, degree 5", cut(7000, 17_500)
    yield "cut, degree 6", cut(20_000, 60_000)
    yield "cut, weights to 10", cut(4000, 16_000, 10)
    yield "square torus, ±1", torus((100, 200))
    yield "square torus, Gaussian", torus((70, 70), True)
    yield "cubic torus, ±1", torus((22, 22, 22))
    yield "cubic torus, Gaussian", torus((14, 14, 14), True)


def ours(graph: Graph, seconds: float, seed: int) -> int:
    result = oraclesat.maxsat(graph.formula(), timeout=seconds, threads=1, seed=seed)
    return graph.cost(np.array(result.model) > 0)


def dwave(graph: Graph, sweeps: int, seed: int) -> tuple[int, float]:
    """The cost, and the seconds."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    terms = *graph.edges.T, -graph.couplings.astype(float)
    model = dimod.BQM.from_numpy_vectors(np.zeros(graph.size), terms, 0, "SPIN")
    started = time.perf_counter()
    sample = SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=seed).first.sample
    seconds = time.perf_counter() - started
    return graph.cost(np.array([sample[each] for each in range(graph.size)])), seconds


def sweeps_in(graph: Graph, seconds: float) -> int:
    sweeps = 10**8 // graph.size
    fixed, whole = dwave(graph, 1, 1)[1], dwave(graph, sweeps, 1)[1]
    return int(sweeps * (seconds - fixed) / (whole - fixed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--long", type=float, metavar="SECONDS")
    parser.add_argument("--graph-seed", type=int, default=2027)
    parser.add_argument("--only", default="", help="a part of the graphs' names")
    arguments = parser.parse_args()
    seconds, seeds = arguments.seconds, range(1, arguments.seeds + 1)
    print_heading(["graph", "variables", "best", "our gap", "D-Wave's gap", "its seconds"])
    for name, graph in graphs(arguments.graph_seed):
        if arguments.only not in name:
            continue
        ours(graph, 0.5, 1)
        sweeps = sweeps_in(graph, seconds)
        own = [ours(graph, seconds, seed) for seed in seeds]
        peer, times = zip(*(dwave(graph, sweeps, seed) for seed in seeds), strict=True)
        best = min(*own, *peer)
        if arguments.long:
            best = min(best, ours(graph, arguments.long, 0))
        gaps = (f"{statistics.mean(costs) - best:,.1f}" for costs in (own, peer))
        print_row([name, f"{graph.size:,}", f"{best:,}", *gaps, f"{statistics.mean(times):.1f}"])


if __name__ == "__main__":
    main()
