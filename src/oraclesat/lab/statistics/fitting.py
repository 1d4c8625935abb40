"""Maximum likelihood fits of runtime distributions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from oraclesat.lab.statistics.normal_families import bounded_fit, normal_fit
from oraclesat.lab.statistics.sample import Sample, checked_sample, sorted_sample
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, one_of

# The fitted parameters by name, and SciPy's frozen distribution with those parameters.
_Estimate = tuple[dict[str, float], Any]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A family of distributions, fitted to run lengths.

    Attributes:
        family: The name of the family.
        parameters: The estimates, by name.
        log_likelihood: The logarithm of the likelihood at those estimates.
        aic: Akaike's information criterion. Of two fits, the lower one is better.
        distribution: SciPy's frozen distribution, with `cdf`, `sf`, `ppf` and `rvs`.
    """

    family: str
    parameters: dict[str, float]
    log_likelihood: float
    aic: float
    distribution: Any = field(repr=False)


def _johnson_sb(sample: Sample) -> _Estimate:
    gamma, delta, lower, width = bounded_fit(sample, has_upper_bound=True)
    parameters = {"gamma": gamma, "delta": delta, "xi": lower, "lambda": width}
    return parameters, stats.johnsonsb(gamma, delta, lower, width)


def _shifted_lognormal(sample: Sample) -> _Estimate:
    gamma, delta, lower, _ = bounded_fit(sample, has_upper_bound=False)
    parameters = {"mu": -gamma / delta, "sigma": 1 / delta, "shift": lower}
    return parameters, stats.lognorm(1 / delta, lower, math.exp(-gamma / delta))


def _logarithms(sample: Sample) -> tuple[Array, Array]:
    """The logarithms of the solved values, and of the censored values above 0."""
    if sample.solved()[0] == 0:
        raise InputError("it allows no run of length 0")
    return np.log(sample.solved()), np.log(sample.values[sample.censored & (sample.values > 0)])


def _lognormal(sample: Sample) -> _Estimate:
    _, gamma, delta = normal_fit(*_logarithms(sample))
    parameters = {"mu": -gamma / delta, "sigma": 1 / delta}
    return parameters, stats.lognorm(1 / delta, 0, math.exp(-gamma / delta))


def _weibull(sample: Sample) -> _Estimate:
    solved, cut_off = _logarithms(sample)
    logs = np.append(solved, cut_off) - solved.mean()

    def slope(log_shape: float) -> float:
        return float(math.exp(-log_shape) - special.softmax(math.exp(log_shape) * logs) @ logs)

    shape = math.exp(optimize.brentq(slope, -20, 60, xtol=1e-12))
    log_mean_power = special.logsumexp(shape * logs) - math.log(len(solved))
    scale = math.exp(solved.mean() + log_mean_power / shape)
    return {"shape": shape, "scale": scale}, stats.weibull_min(shape, 0, scale)


def _exponential(sample: Sample) -> _Estimate:
    scale = sample.values.sum() / len(sample.solved())
    return {"scale": scale}, stats.expon(0, scale)


FAMILIES: dict[str, Callable[[Sample], _Estimate]] = {
    "johnson-sb": _johnson_sb,
    "lognormal": _lognormal,
    "lognormal-3": _shifted_lognormal,
    "weibull": _weibull,
    "exponential": _exponential,
}


def fit(values: Any, family: str = "johnson-sb", *, censored: Any = None) -> Fit:
    """Fit johnson-sb, lognormal, lognormal-3, weibull or exponential by maximum likelihood.

    Where `censored` is true, the value is a limit that the run reached unsolved. With more than a
    tenth censored, the family decides more than the data do. A family whose bound would lie on a
    value cannot be fitted, which is an `InputError`.

    >>> fit(range(1, 12), "exponential").parameters
    {'scale': 6.0}
    """
    return fit_sample(checked_sample(values, censored), one_of("family", family, FAMILIES))


def fit_sample(sample: Sample, family: str) -> Fit:
    if family in ("johnson-sb", "lognormal-3") and sample.solved()[0] == 0:
        # Their lower bound is not below 0, so a run of length 0 counts as half the shortest other.
        shortest = sample.values[sample.values > 0][0]
        sample = sorted_sample(np.maximum(sample.values, shortest / 2), sample.censored)
    try:
        parameters, distribution = FAMILIES[family](sample)
    except InputError as error:
        raise InputError(f"{family} cannot be fitted: {error}") from None
    with np.errstate(divide="ignore"):
        likelihood = distribution.logpdf(sample.solved()).sum()
        likelihood += distribution.logsf(sample.values[sample.censored]).sum()
    if not math.isfinite(likelihood):
        raise InputError(f"{family} cannot be fitted: some value is too unlikely under it")
    return Fit(
        family=family,
        parameters={name: float(value) for name, value in parameters.items()},
        log_likelihood=float(likelihood),
        aic=float(2 * len(parameters) - 2 * likelihood),
        distribution=distribution,
    )
