"""The ratio of two searches' costs, from runs on the same formulas.

A search's cost on a formula is all that its runs spent, divided by the number of solved runs. That
is the mean cost of a solution if the search restarts at the limit, so a run that was cut off needs
no assumption.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.lab.intervals import Estimate, student_interval
from oraclesat.support.arrays import Array

# With fewer formulas, an interval is over the runs; and with fewer runs too, there is none.
MIN_FORMULAS = LEAST_RUNS = 3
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


def paired_ratio(
    pairs: Sequence[tuple[Runs, Runs]], least_formulas: int = MIN_FORMULAS
) -> Estimate:
    """The geometric mean over the formulas of the first search's cost over the second's.

    Both searches must have solved each formula, and made equally many runs on it. The interval is
    Student's, on the logarithms. It is over the formulas, and holds for formulas like these. With
    too few of them it is over the runs, and holds for these formulas alone.
    """
    if len(pairs) >= least_formulas:
        logs = np.array(
            [_log_ratio(np.transpose([*one, *other])[:, None])[0] for one, other in pairs]
        )
        estimate = student_interval(float(logs.mean()), logs)
    else:
        most = max(len(one.spent) for one, _ in pairs)
        batches = np.zeros((math.ceil(most / (size := batch_size(most))), len(pairs), 4))
        for formula, (one, other) in enumerate(pairs):
            np.add.at(
                batches[:, formula], np.arange(len(one.spent)) // size, np.transpose([*one, *other])
            )
        value, influences = _log_ratio(batches)
        estimate = student_interval(value, influences if most >= LEAST_RUNS else influences[:1])
    with np.errstate(over="ignore"):
        return Estimate(*np.exp(estimate).tolist())


def _log_ratio(runs: Array) -> tuple[float, Array]:
    """The mean logarithm of the cost ratio, and each run's influence on it.

    The axes are run, formula, and (spent, solved) of the first and then the second search.
    """
    signs, means = np.array([1, -1, -1, 1]), runs.mean(axis=0)
    relative = runs / means
    # The logarithm of a mean of few runs is biased low. The variance term corrects that.
    logs = np.log(means) + relative.var(axis=0) / (2 * max(1, len(runs) - 1))
    return float((logs @ signs).mean()), (relative @ signs).mean(axis=1)
