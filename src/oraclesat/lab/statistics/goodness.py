"""Chi-square, and the bootstrap test for noisy data (Algorithm 3 of Lorenz and Wörz)."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from oraclesat.lab.statistics.fitting import FAMILIES, Fit, fit_sample
from oraclesat.lab.statistics.sample import Sample, checked_sample, sorted_sample
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError, one_of, whole_number
from oraclesat.support.seeds import choose_seed
from oraclesat.support.timing.progress import show_progress
from oraclesat.support.timing.scope import long_work

_LEAST_PER_BIN = 5
_LEAST_BINS = 6


@dataclass(frozen=True, kw_only=True)
class GoodnessOfFit:
    """The tests of a fit. A small p-value speaks against the family.

    Attributes:
        chi_square: Pearson's statistic, on bins of equal chance.
        degrees_of_freedom: The degrees of freedom of that statistic.
        chi_square_p: Its p-value by the chi-square distribution.
        bootstrap_p: Its p-value by the bootstrap, or None if there were no rounds.
    """

    chi_square: float
    degrees_of_freedom: int
    chi_square_p: float
    bootstrap_p: float | None


def goodness_of_fit(
    values: Any,
    family: str = "johnson-sb",
    *,
    censored: Any = None,
    noise_variances: Any = None,
    rounds: int = 200,
    seed: int | None = None,
) -> GoodnessOfFit:
    """Test a family's fit. Each bootstrap round draws from the fit, adds normal noise, and refits.

    If each value is a mean of runs, give the variances of those means as `noise_variances`. All
    values from the least censored one upwards count as cut off at that value.
    """
    sample, family = checked_sample(values, censored), one_of("family", family, FAMILIES)
    rounds, generator = whole_number("rounds", rounds), np.random.default_rng(choose_seed(seed))
    noise = _noise_by_rank(values, noise_variances)
    limit = sample.values[sample.censored].min(initial=np.inf)
    sample = _cut_off_at(sample.values, limit)
    solved = len(sample.solved())
    bins = min(solved // _LEAST_PER_BIN, round(2 * solved**0.4))
    if bins < _LEAST_BINS:
        needed = _LEAST_BINS * _LEAST_PER_BIN
        raise InputError(f"too little data to test: {solved} values below any limit, not {needed}")
    fitted = fit_sample(checked_sample(*sample), family)
    observed = _chi_square(sample, fitted, bins, limit)

    simulated: list[float] = []
    with long_work() as deadline:
        for done in range(rounds):
            show_progress(f"bootstrap: round {done} of {rounds}")
            deadline.check()
            drawn = np.sort(fitted.distribution.rvs(len(noise), random_state=generator))
            again = _cut_off_at(np.abs(generator.normal(drawn, noise)), limit)
            # The data could be fitted, so they are compared only with draws that can be.
            with contextlib.suppress(InputError):
                refitted = fit_sample(checked_sample(*again), family)
                simulated.append(_chi_square(again, refitted, bins, limit))
    at_least_as_bad = sum(each >= observed for each in simulated)
    freedom = bins - (limit == np.inf) - len(fitted.parameters)
    return GoodnessOfFit(
        chi_square=observed,
        degrees_of_freedom=int(freedom),
        chi_square_p=float(stats.chi2.sf(observed, freedom)),
        bootstrap_p=(1 + at_least_as_bad) / (1 + len(simulated)) if rounds else None,
    )


def _noise_by_rank(values: Any, variances: Any) -> Array:
    """The standard deviations of the noise, in the order of the sorted values.

    Harder formulas have noisier means, so a simulated value gets the noise of its rank.
    """
    refuse_unordered("noise_variances", variances)
    try:
        variances = np.broadcast_to(
            np.asarray(0 if variances is None else variances, float), len(values)
        )
    except (TypeError, ValueError):
        raise InputError("noise_variances must be one number, or one for each value") from None
    if not ((variances >= 0) & (variances < np.inf)).all():
        raise InputError("a noise variance is negative or not finite")
    return np.asarray(np.sqrt(variances)[np.argsort(values)])


def _cut_off_at(values: Array, limit: float) -> Sample:
    return sorted_sample(np.minimum(values, limit), values >= limit)


def _chi_square(sample: Sample, fitted: Fit, bins: int, limit: float) -> float:
    """The statistic over bins of equal chance below the limit, and one bin for censored values."""
    count, below = len(sample.values), fitted.distribution.cdf(limit)
    chances = fitted.distribution.cdf(sample.solved()) / below
    observed = np.bincount((chances * bins).astype(int).clip(0, bins - 1), minlength=bins)
    statistic = np.square(observed - count * below / bins).sum() / (count * below / bins)
    cut_off = count * (1 - below)
    return float(statistic + (sample.censored.sum() - cut_off) ** 2 / max(cut_off, 1e-9))
