"""Weights for the network that need no training."""

import numpy as np

from oraclesat.oracles.network.layers import SHAPES, factor_place


def random_weights(seed):
    generator = np.random.default_rng(seed)
    return {
        name: generator.normal(0, shape[0] ** -0.5, shape).astype(np.float32)
        for name, shape in SHAPES.items()
    }


def belief_propagation(factors):
    """Silent cells, and for each width these factors by the count of true literals."""
    weights = {name: np.zeros(shape, np.float32) for name, shape in SHAPES.items()}
    weights["factors"][:, :, 0] = -7
    for width, factor in factors.items():
        weights["factors"][factor_place(width)] = np.log2(factor)
    return weights
