"""Eight trials of inference on one formula, each learning its own table for each width."""

import math

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.formula.widths import by_width
from oraclesat.native.arguments import Fixed
from oraclesat.native.floats import FLOATS
from oraclesat.native.work import in_pieces
from oraclesat.oracles.planted.messages import (
    EVIDENCE,
    MAX_WIDTH,
    SUM_ROWS,
    VIOLATED,
    Group,
    reinforce,
    update,
)
from oraclesat.support.arrays import Array, blocks_of, prefaulted_zeros

# The floor of every factor, even for a clause with no true literal. The mean factor is 1.
MIN_FACTOR = 1e-3
# The weight, in clauses, of a prior that draws a rare width's factor towards a uniform formula's.
_PRIOR_CLAUSES = 10
_UNROLLED_WIDTHS = 3, 4


class Table:
    """The factor and the messages for one clause width. Arrays have a column for each trial."""

    def __init__(self, literals: Array, fields: Array) -> None:
        self.count, self.width = literals.shape
        self.literals = literals
        self.factor = np.ones((self.width + 1, FLOATS), np.float32)
        self.sums = np.zeros((SUM_ROWS, FLOATS))
        self.messages = prefaulted_zeros(FLOATS * literals.size, np.float32).reshape(-1, FLOATS)
        # The chance of each count of true literals in a uniform clause.
        ways = [[math.comb(self.width, true)] for true in range(self.width + 1)]
        self.binomial = np.array(ways) / 2**self.width
        width = Fixed(self.width) if self.width in _UNROLLED_WIDTHS else self.width
        arrays = (each.reshape(-1) for each in (literals, self.messages, self.factor, self.sums))
        starts = np.arange(0, literals.size + 1, self.width)
        self.update = in_pieces(update, starts, Group(width, *arrays), fields.reshape(-1), cost=4)

    def set_factor(self, factor: Array) -> None:
        factor = factor / (factor * self.binomial).sum(axis=0)
        self.factor[:] = np.maximum(factor, MIN_FACTOR)

    def shares(self) -> Array:
        """The share of the clauses with each count of true literals, by the last sweep."""
        return np.asarray(self.sums[: self.width + 1] * self.factor / self.count)

    def learn(self, forbids_violated: Array) -> None:
        """One step of expectation-maximisation.

        In a trial with `forbids_violated`, the generator is taken to keep no violated clause.
        """
        seen = self.sums[: self.width + 1] * self.factor + _PRIOR_CLAUSES * self.binomial
        seen[0, forbids_violated] = 0
        self.set_factor(seen / self.binomial)


class Trials:
    def __init__(self, clauses: Clauses) -> None:
        size = FLOATS * (clauses.variable_count + 1)
        # For each variable from 0 on: its field, which is its log-odds of being true; and its
        # external field, the part of that which no clause has sent.
        self.fields = prefaulted_zeros(size, np.float32).reshape(-1, FLOATS)
        self.external = prefaulted_zeros(size, np.float32).reshape(-1, FLOATS)
        self.tables = [Table(each, self.fields) for each in by_width(clauses, MAX_WIDTH).values()]
        self.rates, self._evidence = np.zeros(FLOATS, np.float32), np.zeros(FLOATS)
        flat = self.fields.reshape(-1), self.external.reshape(-1)
        self._reinforce = in_pieces(
            reinforce, np.arange(len(self.fields) + 1), *flat, self.rates, self._evidence, cost=4
        )
        self.clause_count = sum(table.count for table in self.tables)

    def sweep(self) -> None:
        for table in self.tables:
            table.sums[:] = 0
            table.update()
        self._evidence[:] = 0
        self._reinforce()

    def violated(self) -> Array:
        """For each trial, about how many clauses the likelier values violate."""
        return np.asarray(sum((table.sums[VIOLATED] for table in self.tables), np.zeros(FLOATS)))

    def evidence(self) -> Array:
        """For each trial, log2 of the formula's likelihood over that of a uniform formula.

        This is Bethe's estimate, which holds once the sweeps have settled with no reinforcement.
        """
        return np.asarray(sum((table.sums[EVIDENCE] / 2 for table in self.tables), self._evidence))

    def mirror(self, chosen: Array) -> None:
        """Turn the `chosen` trials to the complements of their assignments."""
        signs = np.where(chosen, -1, 1).astype(np.float32)
        for array in (self.fields, self.external, *(table.messages for table in self.tables)):
            for block in blocks_of(len(array)):
                array[block] *= signs
        for table in self.tables:
            table.factor[:, chosen] = table.factor[::-1, chosen]
