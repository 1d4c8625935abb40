"""Several formulas as one of a fixed size, so that JAX compiles a single step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.learn.examples import Example
from oraclesat.oracles.network.tables import FALSE, TRUE
from oraclesat.support.arrays import Array

# A formula's hints are its label plus Gaussian noise. Their signal-to-noise ratio is drawn
# log-uniformly. The least one, times the variables, just tells the label from symmetric models.
_MIN_TOTAL_SIGNAL, _MAX_SIGNAL = 8.0, 0.3


class Batch(NamedTuple):
    # For each width: the literals, with a row for each place in a clause.
    tables: dict[int, Array]
    # For each variable from 0 on: its label, and the log-odds of that label given the noisy copy.
    targets: Array
    hints: Array
    # For each variable and each clause: 1 divided by its formula's number of variables, so that all
    # formulas weigh alike in the loss. Padding has the weight 0.
    variable_weights: Array
    clause_weights: Array


class Batcher:
    def __init__(self, examples: Sequence[Example], batch_size: int) -> None:
        """A batch has room for any example, or for `batch_size` mean ones."""
        self._examples = examples
        self._widths = sorted({width for example in examples for width in example.tables})
        # For each example: its variables, and then its clauses of each width.
        self._sizes = np.array(
            [[len(x.values), *(len(x.tables.get(w, ())) for w in self._widths)] for x in examples]
        )
        typical = np.ceil(min(batch_size, len(examples)) * self._sizes.mean(axis=0))
        self._capacity = np.maximum(self._sizes.max(axis=0), typical).astype(np.int64)

    def edge_count(self) -> int:
        """Of each batch, with its padding."""
        return int(self._capacity[1:] @ self._widths)

    def groups(self, generator: np.random.Generator) -> list[list[Example]]:
        """All examples, shuffled. Each joins the first recent group that has room for it."""
        groups: list[list[Example]] = []
        rooms: list[Array] = []
        for number in generator.permutation(len(self._examples)):
            sizes, latest = self._sizes[number], range(max(0, len(groups) - 8), len(groups))
            chosen = next((place for place in latest if (sizes <= rooms[place]).all()), len(groups))
            if chosen == len(groups):
                groups.append([])
                rooms.append(self._capacity.copy())
            groups[chosen].append(self._examples[number])
            rooms[chosen] -= sizes
        return groups

    def joined(self, group: Sequence[Example], generator: np.random.Generator) -> Batch:
        variables, *counts = self._capacity.tolist()
        rooms = dict(zip(self._widths, counts, strict=True))
        tables = {width: np.full((width, count), TRUE, np.int32) for width, count in rooms.items()}
        weights = {width: np.zeros(count, np.float32) for width, count in rooms.items()}
        targets, hints, variable_weights = np.zeros((3, variables + 1), np.float32)
        offset, ends = 0, dict.fromkeys(rooms, 0)
        for example in group:
            size = len(example.values)
            own = slice(offset + 1, offset + size + 1)
            targets[own], variable_weights[own] = example.values, 1 / size
            hints[own] = _noisy_hints(example.values, generator)
            for width, rows in example.tables.items():
                part = slice(ends[width], ends[width] + len(rows))
                tables[width][:, part] = np.where(rows == FALSE, FALSE, rows + 2 * offset).T
                weights[width][part], ends[width] = 1 / size, part.stop
            offset += size
        clause_weights = np.concatenate([*weights.values()])
        return Batch(tables, targets, hints, variable_weights, clause_weights)


def _noisy_hints(values: Array, generator: np.random.Generator) -> Array:
    least = min(_MAX_SIGNAL, _MIN_TOTAL_SIGNAL / len(values))
    signal = least * (_MAX_SIGNAL / least) ** generator.random()
    observed = math.sqrt(signal) * (2.0 * values - 1) + generator.standard_normal(len(values))
    return np.asarray(2 * math.sqrt(signal) * observed / math.log(2))
