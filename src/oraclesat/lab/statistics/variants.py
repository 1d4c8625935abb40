"""The hardness of each variant, and how much of their spread is only noise."""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.lab.intervals import MIN_UNITS, bootstrap_interval
from oraclesat.lab.statistics.sample import sorted_sample
from oraclesat.lab.statistics.weibull_tail import fit_weibull_tail
from oraclesat.support.arrays import Array

# The share of the variance that noise may have before it shapes a fit.
TOLERABLE_NOISE = 0.1
# For Newton's method in `hardness_of`: its iterations, the most that a mean may be as a multiple of
# its first estimate, and a floor on the slope.
_ROUNDS, _MOST_STRETCH, _LEAST_SLOPE = 4, 4, 0.5


class Hardness(NamedTuple):
    """Each variant's mean run length. Without a solved run, it is censored at the runs' sum."""

    means: Array
    censored: Array
    # The estimated variance of each mean.
    noise: Array
    runs: Array


class Noise(NamedTuple):
    # The share of the variance between the variants' means that is sampling noise.
    share: float
    interval: tuple[float, float]
    # Standard deviations, relative to the overall mean.
    spread: float
    spread_of_noise: float
    # The runs per variant that would make the noise tolerable. It is a lower bound if all the
    # variance may be noise.
    runs_needed: int

    def may_be_all(self) -> bool:
        return self.interval[1] >= 1


def numbered(variants: Array) -> Array:
    """Number the variants by first appearance, so a bootstrap does not depend on their names."""
    _, firsts, groups = np.unique(variants, return_index=True, return_inverse=True)
    return np.asarray(firsts.argsort().argsort()[groups])


def hardness_of(lengths: Array, censored: Array, variants: Array) -> Hardness:
    """Censored runs are completed from a tail that all variants share, each at its own scale."""
    runs = np.bincount(groups := numbered(variants))
    totals, solved = np.bincount(groups, lengths), np.bincount(groups, ~censored)
    # The first estimate is right if runs are memoryless. From there, Newton's method finds the mean
    # that equals the average of the runs, when censored runs are completed at that scale.
    means = rough = totals / np.maximum(1, solved)
    usable = ((solved > 0) & (rough > 0))[groups]
    is_cut, completed = censored & usable, lengths.copy()
    # How fast each run's excess over the mean falls as the mean grows, and each variant's sum of
    # that.
    run_slopes, slopes = np.ones(len(lengths)), runs.astype(float)
    for _ in range(_ROUNDS if is_cut.any() and lengths[~censored].any() else 0):
        scales = means[groups]
        tail = fit_weibull_tail(sorted_sample(lengths[usable] / scales[usable], censored[usable]))
        further = tail.remaining(reached := lengths[is_cut] / scales[is_cut])
        completed[is_cut] = lengths[is_cut] + scales[is_cut] * further
        growth = further + reached - further * tail.shape * (reached / tail.scale) ** tail.shape
        run_slopes[is_cut] = 1 - growth
        slopes = np.maximum(np.bincount(groups, run_slopes), _LEAST_SLOPE)
        means = means + (np.bincount(groups, completed) - runs * means) / slopes * (solved > 0)
        means = means.clip(totals / runs, _MOST_STRETCH * rough)
    # The jackknife: one Newton step tells how far the mean would move without each run.
    moves = (completed - means[groups]) / np.maximum(slopes[groups] - run_slopes, _LEAST_SLOPE)
    noise = np.bincount(groups, np.square(moves)) * (solved > 0) * (runs - 1) / runs
    return Hardness(means, solved == 0, noise, runs)


def noise_of(hardness: Hardness, seed: int) -> Noise | None:
    """How much of the means' spread is noise. None if too few variants have several runs."""
    means, _, noise, runs = (each[~hardness.censored & (hardness.runs > 1)] for each in hardness)
    if len(means) < 2 * MIN_UNITS or not (means.var() and noise.any()):
        return None
    logs = bootstrap_interval(_log_share, np.column_stack([means, noise]), seed)
    share, low, high = np.exp(np.minimum(0, logs)).tolist()
    assumed = min(0.99, share if high < 1 else low)
    odds = assumed / (1 - assumed) * (1 - TOLERABLE_NOISE) / TOLERABLE_NOISE
    spreads = (math.sqrt(each) / means.mean() for each in (means.var(ddof=1), noise.mean()))
    return Noise(share, (low, high), next(spreads), next(spreads), math.ceil(runs.mean() * odds))


def _log_share(samples: Array) -> tuple[Array, Array]:
    means, noise = samples[..., 0], samples[..., 1]
    count = means.shape[1]
    squares = np.square(means - means.mean(axis=1, keepdims=True)) * count / (count - 1)
    of_noise, of_all = noise.mean(axis=1, keepdims=True), squares.mean(axis=1, keepdims=True)
    return np.log(of_noise / of_all)[:, 0], noise / of_noise - squares / of_all
