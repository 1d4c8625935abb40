"""Chooses the leaders of symmetry breaking. Any choice is sound, but a good one is also forced.

If the open literals of a clause are interchangeable, the cuts force their leader, as when the first
pigeon takes the first hole. So each leader is taken as true when the next one is chosen.
"""

import numpy as np

from oraclesat.formula.linear import row_totals
from oraclesat.strategies.symmetry.refinement import Hypergraph
from oraclesat.support.arrays import Array

# Propagation only guides the choice, so it ends after this many passes over the rows.
_MAX_PASSES = 4


class LeaderChoice:
    def __init__(self, graph: Hypergraph, literal_count: int) -> None:
        self._graph = graph
        self._rows = np.repeat(np.arange(len(graph.tags)), np.diff(graph.starts))
        self._is_true = np.zeros(literal_count, bool)
        self._is_false = np.zeros(literal_count, bool)

    def next(self, colours: Array, sizes: Array) -> int | None:
        """From the open row that holds most of a colour class, and needs little of it."""
        literals, starts, coefficients, tags = self._graph
        missing = tags - row_totals(coefficients * self._is_true[literals], starts)
        is_open = ~(self._is_true | self._is_false)
        entries = np.flatnonzero((is_open & (sizes > 1))[literals] & (missing > 0)[self._rows])
        if not len(entries):
            return None
        classes = np.unique(colours, return_inverse=True)[1][literals[entries]]
        keys = self._rows[entries] << 32 | classes
        keys, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
        rows, candidates = keys >> 32, literals[entries[firsts]]
        available = row_totals(coefficients * is_open[literals], starts)[rows]
        # A row with one literal of the class counts a little, in case there is no better one.
        scores = (counts - 0.99) / sizes[candidates] * (1 - missing[rows] / available)
        self._assume(leader := int(candidates[scores.argmax()]))
        return leader

    def _assume(self, leader: int) -> None:
        literals, starts, coefficients, tags = self._graph
        forced = np.array([leader])
        for _ in range(_MAX_PASSES):
            self._is_true[forced] = self._is_false[forced ^ 1] = True
            slack = row_totals(coefficients * ~self._is_false[literals], starts) - tags
            is_open = ~(self._is_true | self._is_false)
            is_forced = (coefficients > slack[self._rows]) & (tags > 0)[self._rows]
            if not len(forced := literals[is_forced & is_open[literals]]):
                return
