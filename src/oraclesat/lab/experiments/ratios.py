"""How many times as much one search needs as another, from runs on the same formulas.

A search's cost on a formula is all that its runs spent over the number that were solved. That is
the mean cost of a solution if it restarts at the limit, so a cut run needs no assumption.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.lab.intervals import LEAST_UNITS, Estimate, bootstrap_interval
from oraclesat.support.arrays import Array

_BATCHES = 20


class Runs(NamedTuple):
    """Of one search on one formula. All that they spent is positive."""

    spent: Array
    solved: Array


def batch_size(runs: int) -> int:
    """Runs that share one timing of their oracle are not independent, but batches of them are."""
    return -(-runs // _BATCHES)


def paired_ratio(pairs: Sequence[tuple[Runs, Runs]], seed: int = 0) -> Estimate:
    """The geometric mean over the formulas of the first's cost over the second's.

    Each has solved each formula, in equally many runs. From five formulas on, they are resampled,
    and the interval is for formulas like these. With fewer, the runs are, and it is for these.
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
    """The axes are sample, run, formula, and what each of the two spent and solved."""
    signs, count = np.array([1, -1, -1, 1]), samples.shape[1]
    means = samples.mean(axis=1, keepdims=True)
    relative = samples / means
    # The logarithm of a mean of few runs is too low, the more so the more they vary.
    logs = np.log(means[:, 0]) + relative.var(axis=1) / (2 * max(1, count - 1))
    return (logs @ signs).mean(axis=1), (relative @ signs).mean(axis=2)
