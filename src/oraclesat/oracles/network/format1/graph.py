"""A formula as the network sees it."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.belief import belief_odds
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline


class Graph(NamedTuple):
    """An edge for each occurrence of a literal. Variables count from 0, and 2v + 1 negates 2v."""

    edge_literals: Array
    edge_clauses: Array
    widths: Array
    # For each variable, belief propagation's log-odds of being true.
    beliefs: Array


def graph_of(clauses: Clauses, deadline: Deadline) -> Graph:
    widths = clauses.widths().astype(np.intp)
    beliefs = np.log(belief_odds(clauses, deadline)).clip(-20, 20).astype(np.float32)
    edge_literals = np.subtract(clauses.literals, 2, dtype=np.intp)
    deadline.check()
    edge_clauses = np.repeat(np.arange(len(widths)), widths)
    return Graph(edge_literals, edge_clauses, np.maximum(widths, 1).astype(np.float32), beliefs)
