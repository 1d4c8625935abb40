"""The one form that an oracle has past the front door."""

from collections.abc import Callable

import numpy as np

from oraclesat.formula.index import Clauses, compacted
from oraclesat.oracles.estimate import Estimate
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.samplers import UNIFORM, ProductSampler
from oraclesat.walks.source import Source


class Guide:
    """An oracle tied to one formula. This base is a product whose probabilities are at hand."""

    # Whether the variables are known to be independent.
    is_product = True

    def __init__(self, name: str, known: Array | None = None, identity: str | None = None) -> None:
        self.name = name
        # The marginals, once they are known and if they are not all one half.
        self.known = known
        # How a store recognises the oracle, wherever its file is. None for a user's object.
        self.identity = identity
        # Set with the marginals, by an oracle that estimates the local lemma's weights too.
        self.mu: Array | None = None
        # What an oracle that learns from the formula has learned.
        self.report: dict[str, float] = {}

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        """What is costly is computed at the first call, for all runs and threads."""
        return UNIFORM if self.known is None else ProductSampler(self.known)

    def probabilities(self, clauses: Clauses, deadline: Deadline) -> Array:
        """The marginals of variables 1 to n, written out."""
        given = self.marginals(clauses, deadline).probabilities
        return given if len(given) else np.full(clauses.variable_count, 0.5)

    def source(self, clauses: Clauses, seed: int, deadline: Deadline) -> Source:
        """Assignments for one walk."""
        sampler = self.marginals(clauses, deadline)
        return Source(sampler, lambda: sampler)


class ComputedGuide(Guide):
    """A product that a function estimates from the clauses."""

    def __init__(
        self, name: str, estimate: Callable[[Clauses, Deadline], Estimate], identity: str
    ) -> None:
        super().__init__(name, identity=identity)
        self._estimate = estimate

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        if self.known is None:
            (used, dense), known = without_unused(clauses), np.full(clauses.variable_count, 0.5)
            known[used], self.mu = self._estimate(dense, deadline)
            self.known = known
        return super().marginals(clauses, deadline)


def without_unused(clauses: Clauses) -> tuple[Array, Clauses]:
    """The places of the variables that are in some clause, and the clauses over those alone.

    Any other variable is a fair coin, and costs nothing however many there are.
    """
    used = np.flatnonzero(clauses.degrees())
    return used - 1, clauses if len(used) == clauses.variable_count else compacted(clauses, used)
