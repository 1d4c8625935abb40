"""The oracle `gnn`: the forward pass in NumPy."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.network.format1.forward import Backend, Network
from oraclesat.oracles.network.format1.graph import Graph, graph_of
from oraclesat.oracles.network.model import Model, read_model
from oraclesat.support.arrays import Array, blocks_of
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline, check_entered

SHIPPED_MODEL = Path(__file__).with_name("default.safetensors")

# A large formula gets fewer rounds than the model asks for.
_MOST_EDGE_VISITS, _LEAST_ROUNDS = 50_000_000, 32
# The log-odds given to the values of a guess that satisfies the formula.
_CERTAIN = 50.0
_BLOCK_ROWS = 8192


def _group_sums(rows: Array, groups: Array, count: int) -> Array:
    if rows.ndim == 2:
        return np.column_stack([_group_sums(column, groups, count) for column in rows.T])
    sums = np.zeros(count)
    for part in blocks_of(len(rows)):
        np.add.at(sums, groups[part], rows[part].astype(np.float64))
    return sums.astype(np.float32)


def _by_rows(function: Callable[..., tuple[Array, ...]], *arrays: Array) -> tuple[Array, ...]:
    """Blocks keep the temporaries in the cache, and let a timeout act between them."""
    length, outputs = len(arrays[0]), list[Array]()
    if length <= _BLOCK_ROWS:
        return function(*arrays)
    for start in range(0, length, _BLOCK_ROWS):
        check_entered()
        parts = function(*(array[start : start + _BLOCK_ROWS] for array in arrays))
        outputs = outputs or [np.empty((length, *part.shape[1:]), part.dtype) for part in parts]
        for output, part in zip(outputs, parts, strict=True):
            output[start : start + _BLOCK_ROWS] = part
    return tuple(outputs)


NUMPY = Backend(np, _group_sums, _by_rows)


def predict(model: Model, graph: Graph, deadline: Deadline) -> tuple[Array, Array]:
    """The log-odds of each variable, and mu for each clause.

    The log-odds are those of the mean guess. But if a guess rounds to a satisfying assignment, the
    rounds end, and the log-odds are all but certain of that assignment.
    """
    network = Network(NUMPY, model.weights, graph)
    memory = network.first_memory()
    size = 1 + len(graph.edge_literals) + len(graph.beliefs)
    rounds = min(model.rounds, max(_LEAST_ROUNDS, _MOST_EDGE_VISITS // size))
    with np.errstate(all="ignore"):
        for done in range(rounds):
            deadline.check(lambda: f"graph network: round {done} of {rounds}")  # noqa: B023
            memory = network.round(memory)
            if not memory.violated.any():
                return _CERTAIN * np.sign(memory.log_odds), network.mu(memory)
        return network.mean_log_odds(memory), network.mu(memory)


def calibrated(model: Model, log_odds: Array) -> Array:
    if np.isnan(log_odds).any():
        raise InputError("the model's weights overflow on this formula")
    probabilities = 0.5 + 0.5 * np.tanh(model.sharpness * log_odds.astype(np.float64) / 2)
    return np.asarray(probabilities.clip(model.floor, 1 - model.floor))


def estimate(clauses: Clauses, deadline: Deadline, model: Model | None = None) -> Estimate:
    model = model or read_model(SHIPPED_MODEL)
    log_odds, mu = predict(model, graph_of(clauses, deadline), deadline)
    return Estimate(calibrated(model, log_odds), mu)
