"""A guide for a randomised oracle: each start of each run gets marginals of its own."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.guide import Guide, without_unused
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.source import Source


class RedrawnGuide(Guide):
    def __init__(self, name: str, identity: str) -> None:
        super().__init__(name, identity=identity)
        # The result of `without_unused` for the first clauses that the guide is given. Under Alfa,
        # those are the formula's own, without the added ones.
        self._dense: tuple[Array, Clauses] | None = None

    def estimates(
        self, clauses: Clauses, generator: np.random.Generator, deadline: Deadline
    ) -> Iterator[Estimate]:
        """One for each start of a run. Every variable occurs in the clauses."""
        raise NotImplementedError

    def only_estimate(
        self, clauses: Clauses, generator: np.random.Generator, deadline: Deadline
    ) -> Estimate:
        """For a caller that asks only for the marginals, and so cannot try again."""
        return next(self.estimates(clauses, generator, deadline))

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        if self.known is None:
            (used, dense), known = self._used_part(clauses), np.full(clauses.variable_count, 0.5)
            estimate = self.only_estimate(dense, np.random.default_rng([0]), deadline)
            known[used], self.mu = estimate.probabilities, estimate.mu
            self.known, self.report = known, dict(estimate.report)
        return super().marginals(clauses, deadline)

    def source(self, clauses: Clauses, seed: int, deadline: Deadline) -> Source:
        used, dense = self._used_part(clauses)
        sampler = ProductSampler(np.full(clauses.variable_count, 0.5))

        def attempts(run: int) -> Iterator[None]:
            for estimate in self.estimates(dense, np.random.default_rng([seed, run]), deadline):
                sampler.probabilities[used] = estimate.probabilities
                # A plain copy, since a guide is pickled for a cluster's workers.
                self.report = dict(estimate.report)
                yield

        return Source(sampler, lambda: sampler, attempts=attempts)

    def _used_part(self, clauses: Clauses) -> tuple[Array, Clauses]:
        self._dense = self._dense or without_unused(clauses)
        return self._dense
