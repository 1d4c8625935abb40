"""A decision graph (a decision-DNNF). It gives the count of models, and draws them exactly."""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.kernel import inline, kernel
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.native.work import Piece, in_pieces
from oraclesat.sampling.planes import Batch, as_chances, chosen_among
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered
from oraclesat.walks.random import Random

NONE = -1
# A record begins with three counts: of true literals, of free variables, and of child nodes.
LITERALS, FREE, CHILDREN, HEADER = range(4)
# A mass is a float times a power of `_TINY`, since a float alone would underflow.
_TINY = 2.0**-256


class Graph(NamedTuple):
    """A node's models are those of its branches, and a branch's are the product of its parts.

    Children come before their parents, and the last node is the root. With no node, there is no
    model.
    """

    # For each node, where the records of its two branches are in `items`. The second may be `NONE`.
    branches: Array
    items: Array

    def first_child(self, record: int) -> int:
        return int(record + HEADER + self.items[record + LITERALS] + self.items[record + FREE])

    def exact_count(self) -> int:
        """Not for compiled code."""
        counts, items = list[int](), self.items.data
        for first, second in self.branches.reshape(-1, 2).tolist():
            if len(counts) % 4096 == 0:
                check_entered()
            total = 0
            for record in (first,) if second == NONE else (first, second):
                literals, free, children = items[record : record + HEADER]
                start = record + HEADER + literals + free
                total += math.prod(map(counts.__getitem__, items[start : start + children])) << free
            counts.append(total)
        return counts[-1] if counts else 0


class _Masses(NamedTuple):
    graph: Graph
    # For each literal. Those of a variable that can be free sum to 1.
    weights: Array
    # For each node: its mass, and its first branch's share of that.
    fractions: Array
    powers: Array
    shares: Array

    def of_branch(self, record: int) -> tuple[float, int]:
        items, fraction, power = self.graph.items, 1.0, 0
        for place in range(record + HEADER, record + HEADER + items[record + LITERALS]):
            fraction, power = _normalised(fraction * self.weights[items[place]], power)
        first = self.graph.first_child(record)
        for place in range(first, first + items[record + CHILDREN]):
            child = items[place]
            fraction, power = _normalised(
                fraction * self.fractions[child], power + self.powers[child]
            )
        return fraction, power


@inline
def _normalised(fraction: float, power: int) -> tuple[float, int]:
    if fraction < _TINY:
        return fraction / _TINY, power + 1
    return fraction, power


@inline
def _scaled(fraction: float, powers: int) -> float:
    return fraction if powers == 0 else fraction * _TINY if powers == 1 else 0.0


@kernel("the weighing of decision graphs")
def _weigh(masses: _Masses, piece: Piece) -> None:
    for node in range(piece.first, piece.end):
        fraction, power = masses.of_branch(masses.graph.branches[2 * node])
        masses.shares[node] = 1.0
        if masses.graph.branches[2 * node + 1] != NONE:
            other, other_power = masses.of_branch(masses.graph.branches[2 * node + 1])
            common = min(power, other_power)
            own = _scaled(fraction, power - common)
            fraction, power = own + _scaled(other, other_power - common), common
            masses.shares[node] = own / fraction
        masses.fractions[node], masses.powers[node] = fraction, power


class WeighedGraph:
    """The graph must have a model."""

    def __init__(self, graph: Graph, weights: Array) -> None:
        """`weights` has one for each literal of the index, which is not below 2^-256."""
        self.graph, count = graph, len(graph.branches) // 2
        masses = _Masses(
            graph, weights, np.zeros(count), np.zeros(count, np.int64), np.zeros(count)
        )
        mean_size = 1 + len(graph.items) // count
        in_pieces(_weigh, np.arange(count + 1) * mean_size, masses)()
        # The natural logarithm of the sum of the models' weights.
        self.log_mass: float = math.log(masses.fractions[-1]) + int(masses.powers[-1]) * math.log(
            _TINY
        )
        self._chances = as_chances(masses.shares), as_chances(weights[0::2])

    def draw(self, random: Random) -> Batch:
        size = len(self._chances[1])
        is_true, stack = (
            np.zeros(2 * size * WORDS, np.int64),
            np.empty(LANES // 4 * (size + 2), np.int64),
        )
        _draw(self.graph, *self._chances, is_true, stack, random)
        return Batch(is_true.reshape(size, 2, WORDS)[:, 0], np.ones(LANES, bool))


@kernel("the sampling of decision graphs")
def _draw(
    graph: Graph, shares: Array, chances: Array, is_true: Array, stack: Array, random: Random
) -> None:
    """64 lanes go down the graph together, and part at each node."""
    items = graph.items
    for word in range(WORDS):
        stack[0], stack[1], top = len(shares) - 1, -1, 2
        while top:
            top -= 2
            node, lanes = stack[top], stack[top + 1]
            first = lanes
            if graph.branches[2 * node + 1] != NONE:
                first = chosen_among(lanes, shares[node], random)
            for branch in range(2):
                own, record = lanes ^ first if branch else first, graph.branches[2 * node + branch]
                if not own:
                    continue
                free, child = record + HEADER + items[record + LITERALS], graph.first_child(record)
                for place in range(record + HEADER, free):
                    is_true[WORDS * items[place] + word] |= own
                for place in range(free, child):
                    variable = items[place]
                    is_true[2 * WORDS * variable + word] |= chosen_among(
                        own, chances[variable], random
                    )
                for place in range(child, child + items[record + CHILDREN]):
                    stack[top], stack[top + 1] = items[place], own
                    top += 2
