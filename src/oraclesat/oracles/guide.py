"""`Guide`: the one form that every oracle has inside the package."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from oraclesat.formula.index import Clauses, compacted
from oraclesat.oracles.estimate import Estimate
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.samplers import UNIFORM, ProductSampler
from oraclesat.walks.source import Source

if TYPE_CHECKING:
    from oraclesat.oracles.network.network import Network
    from oraclesat.simplify.reduction import Reduction


class Guide:
    """An oracle tied to one formula. This base class is a product of given marginals."""

    # Whether the variables are known to be independent.
    is_product = True
    # The network of an oracle that can take turns as a strategy.
    network: "Network | None" = None

    def __init__(self, name: str, known: Array | None = None, identity: str | None = None) -> None:
        self.name = name
        # The marginals. None until they are computed, and for the uniform oracle.
        self.known = known
        # The key by which an experiment store recognises the oracle, wherever the oracle's file is.
        # None for a user's object.
        self.identity = identity
        # Set with the marginals, by an oracle that estimates the local lemma's weights too.
        self.mu: Array | None = None
        # Statistics for the result, from an oracle that learns parameters from the formula.
        self.report: Mapping[str, float] = {}

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        """Costly marginals are computed at the first call, and shared by all runs and threads."""
        return UNIFORM if self.known is None else ProductSampler(self.known)

    def probabilities(self, clauses: Clauses, deadline: Deadline) -> Array:
        """The marginals of variables 1 to n as a full array, even for the uniform oracle."""
        given = self.marginals(clauses, deadline).probabilities
        return given if len(given) else np.full(clauses.variable_count, 0.5)

    def projected(self, reduction: "Reduction") -> "Guide":
        """The marginals that are known so far, for the variables of a reduced formula."""
        return Guide(self.name, None if self.known is None else reduction.projected(self.known))

    def source(self, clauses: Clauses, seed: int, deadline: Deadline) -> Source:
        """The source of assignments for one walk."""
        sampler = self.marginals(clauses, deadline)
        return Source(sampler, lambda: sampler)


class ComputedGuide(Guide):
    """A product distribution whose marginals a function estimates from the clauses."""

    def __init__(
        self, name: str, estimate: Callable[[Clauses, Deadline], Estimate], identity: str
    ) -> None:
        super().__init__(name, identity=identity)
        self._estimate = estimate

    def marginals(self, clauses: Clauses, deadline: Deadline) -> ProductSampler:
        if self.known is None:
            (used, dense), known = without_unused(clauses), np.full(clauses.variable_count, 0.5)
            known[used], self.mu, _ = self._estimate(dense, deadline)
            self.known = known
        return super().marginals(clauses, deadline)


def without_unused(clauses: Clauses) -> tuple[Array, Clauses]:
    """The indices from 0 of the variables that occur, and the clauses renumbered to those alone.

    An unused variable keeps the probability one half, and costs the oracle nothing.
    """
    used = np.flatnonzero(clauses.degrees())
    return used - 1, clauses if len(used) == clauses.variable_count else compacted(clauses, used)
