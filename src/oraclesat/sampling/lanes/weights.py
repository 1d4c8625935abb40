"""What importance weights say: an effective size, and a cap for rejection."""

import math

import numpy as np

from oraclesat.support.arrays import Array


def relative(logs: Array) -> Array:
    """The weights over the greatest one."""
    return np.exp(logs - logs.max()) if np.isfinite(logs).any() else np.zeros(len(logs))


def effective_size(weights: Array) -> float:
    """As many uniform samples give a mean that is as accurate (Kish)."""
    return float(weights.sum() ** 2 / np.square(weights).sum()) if weights.any() else 0.0


def log_cap(logs: Array, lost_share: float) -> float:
    """The least weight above which lies at most this share of the total."""
    falling = np.sort(relative(logs))[::-1]
    excesses = np.cumsum(falling) - falling * np.arange(1, len(falling) + 1)
    place = np.searchsorted(excesses, lost_share * falling.sum(), side="right") - 1
    return float(logs.max()) + math.log(max(falling[place], falling[falling > 0][-1]))
