"""The ratio of two searches' costs, from runs on the same formulas.

A search's cost on a formula is all that its runs spent, divided by the number of solved runs. That
is the mean cost of a solution if the search restarts at the limit, so a run that was cut off needs
no assumption.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.lab.intervals import LEAST_UNITS, Estimate, bootstrap_interval
from oraclesat.support.arrays import Array

_BATCHES = 20


class Runs(NamedTuple):
    """The runs of one search on one formula. `spent` is positive, in steps, flips or seconds."""

    spent: Array
    solved: Array


def batch_size(runs: int) -> int:
    """The number of runs in a batch.

    Runs that share one timing of their oracle are not independent, but batches of them are.
    """
    return -(-runs // _BATCHES)


def paired_ratio(pairs: Sequence[tuple[Runs, Runs]], seed: int = 0) -> Estimate:
    """The geometric mean over the formulas of the first search's cost over the second's.

    Both searches must have solved each formula, and made equally many runs on it. With five
    formulas or more, the bootstrap resamples formulas, and the interval holds for formulas like
    these. With fewer it resamples runs, and the interval holds for these formulas alone.
    """
    if len(pairs) >= LEAST_UNITS:
        logs = [
            _log_ratio(np.transpose([*one, *other])[None, :, None])[0][0] for one, other in pairs
        ]
        estimate = bootstrap_interval(lambda logs: (logs.mean(axis=1), logs), np.array(logs), seed)
    else:
        most = max(len(one.spent) for one, _ in pairs)
        batches = np.zeros((math.ceil(most / (size := batch_size(most))), len(pairs), 4))
        for formula, (one, other) in enumerate(pairs):
            np.add.at(
                batches[:, formula], np.arange(len(one.spent)) // size, np.transpose([*one, *other])
            )
        estimate = bootstrap_interval(_log_ratio, batches, seed)
    with np.errstate(over="ignore"):
        return Estimate(*np.exp(estimate).tolist())


def _log_ratio(samples: Array) -> tuple[Array, Array]:
    """For each sample, the mean logarithm of the cost ratio, and each run's influence on it.

    The axes are sample, run, formula, and (spent, solved) of the first and then the second search.
    """
    signs, count = np.array([1, -1, -1, 1]), samples.shape[1]
    means = samples.mean(axis=1, keepdims=True)
    relative = samples / means
    # The logarithm of a mean of few runs is biased low. The variance term corrects that.
    logs = np.log(means[:, 0]) + relative.var(axis=1) / (2 * max(1, count - 1))
    return (logs @ signs).mean(axis=1), (relative @ signs).mean(axis=2)
