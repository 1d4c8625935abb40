"""Several formulas as one graph of fixed size, so that JAX compiles a single step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.learn.examples import Example
from oraclesat.oracles.network.format1.graph import Graph
from oraclesat.support.arrays import Array


class Batch(NamedTuple):
    graph: Graph
    targets: Array
    # For each variable and each clause: 1 divided by its formula's number of variables, so that all
    # formulas weigh alike in the loss. Padding has the weight 0.
    variable_weights: Array
    clause_weights: Array


def _sizes(example: Example) -> Array:
    graph = example.graph
    return np.array([len(graph.beliefs), len(graph.widths), len(graph.edge_literals)])


def capacity_for(examples: Sequence[Example], batch_size: int) -> Array:
    """A batch's variables, clauses and edges: room for any example, or `batch_size` mean ones."""
    sizes = np.array([_sizes(example) for example in examples])
    typical = min(batch_size, len(examples)) * sizes.mean(axis=0)
    return np.asarray(np.maximum(sizes.max(axis=0), np.ceil(typical)), np.int64)


def grouped(examples: Sequence[Example], capacity: Array, order: Array) -> list[list[Example]]:
    """The examples in groups within `capacity`. Each joins the first recent group with room."""
    groups: list[list[Example]] = []
    rooms: list[Array] = []
    for example in (examples[place] for place in order):
        sizes = _sizes(example)
        latest = range(max(0, len(groups) - 8), len(groups))
        chosen = next((place for place in latest if (sizes <= rooms[place]).all()), len(groups))
        if chosen == len(groups):
            groups.append([])
            rooms.append(capacity.copy())
        groups[chosen].append(example)
        rooms[chosen] -= sizes
    return groups


def joined(group: Sequence[Example], capacity: Array) -> Batch:
    # The padding edges all join one extra variable to one extra clause.
    variables, clauses, edges = capacity + np.array([1, 1, 0])
    graph = Graph(
        np.full(edges, 2 * variables - 1, np.int32),
        np.full(edges, clauses - 1, np.int32),
        np.full(clauses, edges, np.float32),
        np.zeros(variables, np.float32),
    )
    batch = Batch(graph, *(np.zeros(size, np.float32) for size in (variables, variables, clauses)))
    starts = np.zeros(3, np.int64)
    for example in group:
        ends = starts + _sizes(example)
        own_variables, own_clauses, own_edges = map(slice, starts, ends)
        graph.edge_literals[own_edges] = example.graph.edge_literals + 2 * starts[0]
        graph.edge_clauses[own_edges] = example.graph.edge_clauses + starts[1]
        graph.widths[own_clauses] = example.graph.widths
        graph.beliefs[own_variables] = example.graph.beliefs
        batch.targets[own_variables] = example.targets
        weight = 1 / len(example.targets)
        batch.variable_weights[own_variables] = batch.clause_weights[own_clauses] = weight
        starts = ends
    return batch
