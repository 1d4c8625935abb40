"""The studentised bootstrap, whose intervals hold for few and for skewed values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oraclesat.support.arrays import Array

CONFIDENCE = 0.95
LEAST_UNITS = 5
# Up to this share of cut runs, benchmarks/calibration.py finds little bias.
MOST_TRUSTED_CUT = 0.1
_ROUNDS = 1000
_MOST_VALUES_AT_ONCE = 1 << 21


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def bootstrap_interval(
    estimator: Callable[[Array], tuple[Array, Array]], units: Array, seed: int
) -> Estimate:
    """`estimator` takes a stack of samples, and gives each one's value and its units' influence.

    With too few units the interval is infinite.
    """
    (value,), (influence,) = estimator(units[None])
    if len(units) < LEAST_UNITS:
        return Estimate(float(value), -np.inf, np.inf)
    if not (error := influence.std()):
        return Estimate(float(value), float(value), float(value))
    generator, scores = np.random.default_rng(seed), []
    at_once = min(_ROUNDS, max(1, _MOST_VALUES_AT_ONCE // units.size))
    # A draw may hold one unit alone, or no solved run. It then counts as the furthest off.
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(0, _ROUNDS, at_once):
            draws = generator.integers(len(units), size=(at_once, len(units)))
            values, influences = estimator(units[draws])
            scores.append(abs(values - value) / influences.std(axis=1))
    ordered = np.sort(np.nan_to_num(np.concatenate(scores), nan=np.inf, posinf=np.inf))
    margin = error * ordered[int(CONFIDENCE * len(ordered))]
    return Estimate(float(value), float(value - margin), float(value + margin))
