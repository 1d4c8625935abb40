"""Checked run lengths, and their survival function."""

from typing import Any, NamedTuple

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError

LEAST_SOLVED = 10
_LEAST_DISTINCT = 5


class Sample(NamedTuple):
    # In ascending order. Among equal values, solved runs come before censored ones.
    values: Array
    censored: Array

    def solved(self) -> Array:
        return self.values[~self.censored]

    def survival(self) -> Array:
        """After each value, the Kaplan-Meier estimate of the share that is still running."""
        return np.cumprod(1 - ~self.censored / np.arange(len(self.values), 0, -1))


def sorted_sample(values: Array, censored: Array) -> Sample:
    order = np.lexsort((censored, values))
    return Sample(values[order], censored[order])


def checked_sample(values: Any, censored: Any = None) -> Sample:
    refuse_unordered("run lengths", values)
    refuse_unordered("censored", censored)
    try:
        values = np.asarray(values, float)
        flags = np.zeros(values.shape) if censored is None else np.asarray(censored, float)
    except (TypeError, ValueError):
        raise InputError("run lengths must be a list of numbers") from None
    if values.ndim != 1 or flags.shape != values.shape or not np.isin(flags, (0, 1)).all():
        raise InputError("run lengths must be a flat list, and `censored` as many booleans")
    if (wrong := values[~((values >= 0) & (values < 1e100))]).size:
        raise InputError(f"a run length must be from 0 to 1e100, not {wrong[0]}")
    sample = sorted_sample(values, flags == 1)
    if (solved := len(sample.solved())) < LEAST_SOLVED:
        raise InputError(f"too little data: {solved} solved runs, and {LEAST_SOLVED} are needed")
    if (distinct := len(np.unique(sample.solved()))) < _LEAST_DISTINCT:
        fault = (
            "constant" if distinct == 1 else f"nearly constant, with {distinct} different values"
        )
        raise InputError(f"the data are {fault}: there is no distribution to fit")
    return sample
