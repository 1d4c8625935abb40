"""Layers and gates for compiled code. Each row of floats holds one number for eight nodes."""

import numpy as np

from oraclesat.native.floats import Floats, magnitude, row_at, spread, store_row
from oraclesat.native.kernel import inline
from oraclesat.native.primitives import keep_rolled
from oraclesat.oracles.network.layers import Weights
from oraclesat.support.arrays import Array

# A layer computes this many outputs at once, so that their additions overlap.
_GROUP = 4


def packed_layer(weights: Weights, name: str) -> Array:
    """For each group of outputs: their biases, and then their weights for each input."""
    matrix = np.vstack([weights[f"{name}.bias"], weights[f"{name}.matrix"]])
    matrix = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % _GROUP)))
    return matrix.reshape(len(matrix), -1, _GROUP).transpose(1, 0, 2).flatten()


@inline
def apply_layer(layer: Array, inputs: Array, input_count: int, outputs: Array, count: int) -> None:
    for output in range(0, count, _GROUP):
        keep_rolled()
        start = output * (input_count + 1)
        first, second = spread(layer[start]), spread(layer[start + 1])
        third, fourth = spread(layer[start + 2]), spread(layer[start + 3])
        for place in range(input_count):
            row, at = row_at(inputs, place), start + _GROUP * (place + 1)
            first += row * layer[at]
            second += row * layer[at + 1]
            third += row * layer[at + 2]
            fourth += row * layer[at + 3]
        store_row(outputs, output, first)
        store_row(outputs, output + 1, second)
        store_row(outputs, output + 2, third)
        store_row(outputs, output + 3, fourth)


@inline
def squashed(floats: Floats, bound: float) -> Floats:
    """Nearly the same for small numbers, and always between minus `bound` and `bound`."""
    return floats / (1.0 + magnitude(floats) * (1.0 / bound))


@inline
def gate(floats: Floats) -> Floats:
    """From 0 to 1."""
    return 0.5 + 0.5 * squashed(floats, 1.0)


@inline
def update_state(states: Array, first_row: int, size: int, outputs: Array, copy: Array) -> None:
    """Move a state towards the second half of the outputs, as far as the first half says."""
    for place in range(size):
        old, target = row_at(states, first_row + place), row_at(outputs, size + place)
        new = old + gate(row_at(outputs, place)) * (squashed(target, 1.0) - old)
        store_row(states, first_row + place, new)
        store_row(copy, place, new)
