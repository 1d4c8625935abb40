"""Confidence intervals: Student's for few values, and the studentised bootstrap for skewed ones."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oraclesat.support.arrays import Array

CONFIDENCE = 0.95
# A unit is what the bootstrap resamples, such as a variant.
MIN_UNITS = 5
# Up to this share of runs cut off at a limit, benchmarks/calibration.py finds little bias.
MAX_TRUSTED_CUT = 0.1
_ROUNDS = 1000
_MAX_VALUES_AT_ONCE = 1 << 21


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def student_interval(value: float, influences: Array) -> Estimate:
    """For an estimate that moves as the mean of the units' `influences` does."""
    if (count := len(influences)) < 2:
        return Estimate(value, -math.inf, math.inf)
    from scipy.special import stdtrit

    quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
    margin = quantile * float(influences.std(ddof=1)) / math.sqrt(count)
    return Estimate(value, value - margin, value + margin)


def bootstrap_interval(
    estimator: Callable[[Array], tuple[Array, Array]], units: Array, seed: int
) -> Estimate:
    """An estimate with its confidence interval, which is infinite with too few units.

    `estimator` takes a stack of samples. For each sample it returns the estimate, and the influence
    of each unit on it.
    """
    (value,), (influence,) = estimator(units[None])
    if len(units) < MIN_UNITS:
        return Estimate(float(value), -np.inf, np.inf)
    if not (error := influence.std()):
        return Estimate(float(value), float(value), float(value))
    generator, scores = np.random.default_rng(seed), []
    at_once = min(_ROUNDS, max(1, _MAX_VALUES_AT_ONCE // units.size))
    # A resample may repeat a single unit, or have no solved run. Its score then counts as infinite.
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(0, _ROUNDS, at_once):
            draws = generator.integers(len(units), size=(at_once, len(units)))
            values, influences = estimator(units[draws])
            scores.append(abs(values - value) / influences.std(axis=1))
    ordered = np.sort(np.nan_to_num(np.concatenate(scores), nan=np.inf, posinf=np.inf))
    margin = error * ordered[int(CONFIDENCE * len(ordered))]
    return Estimate(float(value), float(value - margin), float(value + margin))
