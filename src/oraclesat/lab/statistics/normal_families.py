"""Maximum likelihood for the families that a logarithm makes normal.

Under Johnson SB, gamma + delta * log((x - xi) / (xi + lambda - x)) is standard normal; the
lognormals lack the upper bound, or both. Given the bounds, gamma and delta have a closed form, or
with censoring a concave problem. So the search is only over the gaps between bounds and data.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from scipy import ndimage, optimize, special

from oraclesat.lab.statistics.sample import Sample
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError

# A gap is searched as the logarithm of its ratio to the range of the data.
_LEAST_GAP, _MOST_GAP = -30.0, 14.0
_GRID = np.array([_LEAST_GAP, -20, -14, -10, -7, -5, -3, -1, 1, 4, 9])
# One more starting point, for a peak that is too shallow to show on the grid.
_USUAL_GAP = np.array([-4.0, 1.0])
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


def normal_fit(exact: Array, lower_bounds: Array) -> tuple[float, float, float]:
    """The log-likelihood, and the gamma and delta that make gamma + delta * x standard normal."""
    count, centre = len(exact), exact.mean()
    spread = math.sqrt(np.square(exact - centre).mean())
    if not spread > 0:
        return -math.inf, 0.0, 1.0
    # Once standardised, the exact values enter the likelihood only by their count. Newton's method
    # then allows for the censored ones.
    bounds, gamma, delta = (lower_bounds - centre) / spread, 0.0, 1.0
    for _ in range(100 if len(bounds) else 0):
        scores = gamma + delta * bounds
        hazards = math.sqrt(2 / math.pi) / special.erfcx(np.maximum(scores, -30) / math.sqrt(2))
        curvatures = hazards * (hazards - scores)
        gradient = -count * gamma - hazards.sum(), count * (1 / delta - delta) - hazards @ bounds
        mixed = curvatures @ bounds
        information = [
            [count + curvatures.sum(), mixed],
            [mixed, count * (1 + delta**-2) + curvatures @ bounds**2],
        ]
        step = np.linalg.solve(information, gradient)
        step /= max(1, -2 * step[1] / delta)  # Keeps delta positive.
        gamma, delta = gamma + step[0], delta + step[1]
        if abs(step).max() < 1e-9:
            break
    each = math.log(delta / spread) - (gamma**2 + delta**2) / 2 - _LOG_ROOT_TWO_PI
    total = count * each + special.log_ndtr(-gamma - delta * bounds).sum()
    return float(total), float(gamma - delta * centre / spread), float(delta / spread)


def _interior_maximum(likelihood: Callable[[Array], float], most_gaps: Array) -> Array:
    """The logarithmic gaps at a local maximum of the likelihood, up to `most_gaps`.

    The likelihood grows without bound as a gap closes, so the search starts from peaks elsewhere.
    """
    axes = [np.unique(np.minimum(_GRID, most)) for most in most_gaps]
    points = np.array(list(itertools.product(*axes)))
    heights = np.array([likelihood(point) for point in points])
    table = heights.reshape(list(map(len, axes)))
    peaks = (table == ndimage.maximum_filter(table, 3)).ravel()
    inside = (points > _LEAST_GAP).all(axis=1)
    starts = [
        *points[peaks & inside][np.argsort(-heights[peaks & inside])],
        np.minimum(_USUAL_GAP[: len(most_gaps)], most_gaps),
    ]
    for start in starts:
        steps = np.diag(np.where(start + 1 > most_gaps, -1, 1))
        gaps = optimize.minimize(
            lambda gaps: -likelihood(gaps),
            start,
            method="Nelder-Mead",
            bounds=[(_LEAST_GAP, most) for most in most_gaps],
            options={
                "initial_simplex": np.vstack([start, start + steps]),
                "xatol": 0.05,
                "fatol": 1e-7,
            },
        ).x
        if gaps.min() > _LEAST_GAP + 1:
            return np.asarray(gaps)
    end = "least" if gaps.argmin() == 0 else "greatest"
    raise InputError(f"its likelihood has no maximum, as its bound runs into the {end} value")


def bounded_fit(sample: Sample, has_upper_bound: bool) -> tuple[float, float, float, float]:
    """Gamma, delta, the lower bound, and the distance to the upper one (infinite if none).

    No run has a negative length, so the lower bound is at least 0. All solved values are above 0.
    """
    solved = sample.solved()
    least, span = solved[0], sample.values[-1] - solved[0]
    # Scaled to [0, 1], so that a tiny gap is not lost beside a large value.
    exact, cut_off = (solved - least) / span, (sample.values[sample.censored] - least) / span

    def fitted(gaps: Array) -> tuple[float, float, float]:
        below = math.exp(gaps[0])
        lower_bounds = cut_off[cut_off > -below]
        scores, bounds = np.log(exact + below), np.log(lower_bounds + below)
        log_slopes = -scores.sum()
        if has_upper_bound:
            above = math.exp(gaps[1])
            rest = np.log(1 - exact + above)
            scores, bounds = scores - rest, bounds - np.log(1 - lower_bounds + above)
            log_slopes += len(exact) * math.log(1 + below + above) - rest.sum()
        likelihood, gamma, delta = normal_fit(scores, bounds)
        return likelihood + log_slopes, gamma, delta

    most_below = np.clip(math.log(least) - math.log(span), _LEAST_GAP + 2, _MOST_GAP)
    most_gaps = np.array([most_below, _MOST_GAP][: 1 + has_upper_bound])
    gaps = _interior_maximum(lambda gaps: fitted(gaps)[0], most_gaps)
    _, gamma, delta = fitted(gaps)
    lower = min(least - span * math.exp(gaps[0]), np.nextafter(least, -np.inf))
    lower = 0.0 if lower < 1e-12 * least else lower
    if not has_upper_bound:
        return gamma - delta * math.log(span), delta, lower, math.inf
    upper = max(sample.values[-1] + span * math.exp(gaps[1]), sample.values[-1] * (1 + 1e-15))
    return gamma, delta, lower, upper - lower
