"""A network as a guide: each start of each run gets new attempts."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.guide import ComputedGuide, Guide
from oraclesat.oracles.network.inference import Inference
from oraclesat.oracles.network.network import Network, read_network
from oraclesat.oracles.redrawn import RedrawnGuide
from oraclesat.support.files.output import PathLike
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

SHIPPED_NETWORK = Path(__file__).with_name("default.safetensors")

# A start takes the best of this many attempts, or of fewer if one of them is final.
_ATTEMPTS_PER_START = 4


class NetworkGuide(RedrawnGuide):
    def __init__(self, name: str, network: Network, identity: str) -> None:
        super().__init__(name, identity)
        self.network: Network = network

    def estimates(
        self, clauses: Clauses, generator: np.random.Generator, deadline: Deadline
    ) -> Iterator[Estimate]:
        inference, numbers = Inference(self.network, clauses), itertools.count()
        while True:
            best = None
            for number in itertools.islice(numbers, _ATTEMPTS_PER_START):
                for _ in inference.attempt(generator, number):
                    show_progress(f"network: {inference.describe()}")
                    deadline.check()
                if best is None or inference.violated < best[0]:
                    estimate = Estimate(inference.probabilities(), inference.rounds.mu())
                    best = inference.violated, estimate
                if inference.is_final():
                    break
            assert best is not None
            yield best[1]


def guide_from_file(name: str, path: PathLike, identity: str) -> Guide:
    if (network := read_network(path)).version > 1:
        return NetworkGuide(name, network, identity)
    from oraclesat.oracles.network.format1.inference import estimate

    return ComputedGuide(name, functools.partial(estimate, network=network), identity)


def guide(name: str) -> Guide:
    return guide_from_file(name, SHIPPED_NETWORK, name)
