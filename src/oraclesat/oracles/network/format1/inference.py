"""The oracle of a network of format 1."""

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.network.format1.forward import ForwardPass
from oraclesat.oracles.network.format1.graph import Graph, graph_of
from oraclesat.oracles.network.network import Network
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# A large formula gets fewer rounds than the network asks for.
_MAX_EDGE_VISITS, _MIN_ROUNDS = 50_000_000, 32
# The log-odds given to the values of a guess that satisfies the formula.
_CERTAIN = 50.0


def predict(network: Network, graph: Graph, deadline: Deadline) -> tuple[Array, Array]:
    """The log-odds of each variable, and mu for each clause.

    The log-odds are those of the mean guess. But if a guess rounds to a satisfying assignment, the
    rounds end, and the log-odds are all but certain of that assignment.
    """
    forward = ForwardPass(network.weights, graph)
    memory = forward.first_memory()
    size = 1 + len(graph.edge_literals) + len(graph.beliefs)
    rounds = min(network.rounds, max(_MIN_ROUNDS, _MAX_EDGE_VISITS // size))
    with np.errstate(all="ignore"):
        for done in range(rounds):
            show_progress(f"graph network: round {done} of {rounds}")
            deadline.check()
            memory = forward.round(memory)
            if not memory.violated.any():
                return _CERTAIN * np.sign(memory.log_odds), forward.mu(memory)
        return forward.mean_log_odds(memory), forward.mu(memory)


def estimate(clauses: Clauses, deadline: Deadline, network: Network) -> Estimate:
    log_odds, mu = predict(network, graph_of(clauses, deadline), deadline)
    return Estimate(network.calibrated(log_odds), mu)
