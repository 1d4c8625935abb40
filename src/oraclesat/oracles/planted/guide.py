"""The planted oracle as a guide: each start of each run gets an attempt of its own."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.guide import Guide, without_unused
from oraclesat.oracles.planted.inference import Attempt, Inference
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.source import Source

# The limit on attempts when only the marginals are asked for, so that no restart can try again.
_MOST_ATTEMPTS = 8


class PlantedGuide(Guide):
    def __init__(self, name: str) -> None:
        super().__init__(name, identity=name)
        # The result of `without_unused` for the first clauses that the guide is given. Under Alfa,
        # those are the formula's own, without the added ones.
        self._dense: tuple[Array, Clauses] | None = None

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        """The marginals of the first convincing attempt, or else of the one with most evidence."""
        if self.known is None:
            tried = []
            for attempt in itertools.islice(self._attempts(clauses, [0], deadline), _MOST_ATTEMPTS):
                tried.append(attempt)
                if attempt.is_convincing():
                    break
            best = max(tried, key=lambda each: (each.is_convincing(), each.evidence))
            self.known = self._record_attempt(best, clauses, np.full(clauses.variable_count, 0.5))
        return super().marginals(clauses, deadline)

    def source(self, clauses: Clauses, seed: int, deadline: Deadline) -> Source:
        self._used_part(clauses)
        sampler = ProductSampler(np.full(clauses.variable_count, 0.5))

        def attempts(run: int) -> Iterator[None]:
            for attempt in self._attempts(clauses, [seed, run], deadline):
                self._record_attempt(attempt, clauses, sampler.probabilities)
                yield

        return Source(sampler, lambda: sampler, attempts=attempts)

    def _used_part(self, clauses: Clauses) -> tuple[Array, Clauses]:
        self._dense = self._dense or without_unused(clauses)
        return self._dense

    def _record_attempt(self, attempt: Attempt, clauses: Clauses, probabilities: Array) -> Array:
        probabilities[self._used_part(clauses)[0]] = attempt.probabilities()
        self.report = attempt.report()
        return probabilities

    def _attempts(
        self, clauses: Clauses, seeds: list[int], deadline: Deadline
    ) -> Iterator[Attempt]:
        inference, generator = Inference(self._used_part(clauses)[1]), np.random.default_rng(seeds)
        for number in itertools.count():
            for _ in inference.attempt(generator, number):
                deadline.check(lambda: f"planted oracle: attempt {number + 1}")  # noqa: B023
            yield inference.outcome()


def guide(name: str) -> Guide:
    return PlantedGuide(name)
