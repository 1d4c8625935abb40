"""How long runs that were cut off would have gone on.

No data can tell. The assumption is that the hazard rate keeps the trend that it has among the
longer half of the solved runs: a Weibull tail, which for memoryless runs is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from oraclesat.lab.statistics.sample import Sample
from oraclesat.support.arrays import Array

# The standard deviation of the prior on the logarithm of the shape. With few runs the prior
# dominates, and the tail is about memoryless.
_PRIOR_SPREAD = 0.3
# Gauss-Laguerre quadrature, for means over an exponential variable.
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(24)


class WeibullTail(NamedTuple):
    shape: float
    scale: float

    def remaining(self, reached: Array, count: int = 1) -> Array:
        """The mean further length until the first of `count` runs of length `reached` ends."""
        hazards, ends = (reached / self.scale) ** self.shape, np.zeros(len(reached))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            ends += weight * (hazards + node / count) ** (1 / self.shape)
        return np.asarray(self.scale * ends - reached)


def fit_weibull_tail(sample: Sample) -> WeibullTail:
    """Fit the tail from the median solved run on. Some solved run must be longer than 0."""
    solved, longest = sample.solved(), sample.values[-1]
    start = solved[solved < np.median(solved)].max(initial=0)
    later, ended = sample.values[sample.values > start] / longest, solved[solved > start] / longest
    mean_log = np.log(ended).mean()

    def exposure(shape: float) -> float:
        return float((later**shape - (start / longest) ** shape).sum() / len(ended))

    def loss(log_shape: float) -> float:
        shape = math.exp(log_shape)
        likelihood = log_shape + shape * mean_log - math.log(exposure(shape))
        return float((log_shape / _PRIOR_SPREAD) ** 2 / 2 - len(ended) * likelihood)

    shape = math.exp(optimize.minimize_scalar(loss, bounds=(-1.5, 2), method="bounded").x)
    return WeibullTail(shape, longest * exposure(shape) ** (1 / shape))
