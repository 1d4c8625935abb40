"""Whether restarts pay, judged from the runs themselves and not from a fit.

Restarting at t costs E[min(X, t)] / F(t). Of many cutoffs one always looks good by chance, so the
bootstrap's confidence band holds for all of them at once, and restarts are advised only if its
lower edge shows a gain.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oraclesat.lab.intervals import CONFIDENCE
from oraclesat.lab.statistics.sample import LEAST_SOLVED, Sample, checked_sample
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import choose_seed

_CUTOFFS = 100
_ROUNDS = 400
# A smaller gain is lost to the cost of restarting, which run lengths do not show.
_LEAST_GAIN = 1.05
# The band allows for this many runs that might have ended where the sample shows none.
_UNSEEN_RUNS = 3
# Useful cutoffs are ranked by their log gain minus this many margins of error, so that the advised
# one rests on enough runs.
_PENALTY_MARGINS = 2.5


@dataclass(frozen=True, eq=False, kw_only=True)
class RestartAdvice:
    """Whether restarts would shorten a search, and after how long they should come.

    Attributes:
        useful: Whether the interval of the gain lies above 1.05. If not, the other fields
            describe the most promising cutoff.
        restart: The value for the option of `solve`: "none", or the cutoff. It is None if
            restarts are useful but the lengths are not whole numbers.
        cutoff: The length after which to restart.
        gain: The mean length without restarts over that with them. If the longest run is
            censored, "without restarts" means restarting at that limit.
        interval: The 95% interval of the gain.
        curve: A row for each cutoff that was tried: the cutoff, its gain, and the two edges of
            the interval.
    """

    useful: bool
    restart: str | None
    cutoff: float
    gain: float
    interval: tuple[float, float]
    curve: Array = field(repr=False)


def restart_advice(values: Any, *, censored: Any = None, seed: int | None = 0) -> RestartAdvice:
    """The best fixed cutoff for runs with these lengths. For `solve`, the lengths are steps.

    >>> restart_advice(np.random.default_rng(1).geometric(0.001, 2000)).restart
    'none'
    """
    return advice_for(checked_sample(values, censored), None, seed)


def advice_for(sample: Sample, variants: Array | None, seed: int | None) -> RestartAdvice:
    """`variants` gives each value's variant, from 0. A variant's runs are resampled together."""
    units = np.arange(len(sample.values)) if variants is None else variants
    unit_count = int(units.max()) + 1
    cutoffs = _cutoffs(sample)
    costs, generator = _LifeTable(sample, cutoffs), np.random.default_rng(choose_seed(seed))
    estimate = costs.log_gains(np.ones(len(sample.values)))
    # Continuous weights (the Bayesian bootstrap) never leave a cutoff without a solved run.
    draws = np.array(
        [costs.log_gains(generator.exponential(size=unit_count)[units]) for _ in range(_ROUNDS)]
    )
    errors = np.maximum(np.std(draws, axis=0), 1e-9)
    margins = errors * np.quantile((abs(draws - estimate) / errors).max(axis=1), CONFIDENCE)
    # A small sample understates its own spread, most of all in its tail. It also shows no spread
    # between the last solved run and the limit, though a few runs might have ended there.
    solved = len(sample.solved())
    margins *= 1 + 2 / np.sqrt(min(solved, unit_count))
    margins += _UNSEEN_RUNS / solved * (cutoffs < cutoffs[-1])
    curve = np.column_stack([cutoffs, *np.exp([estimate, estimate - margins, estimate + margins])])
    is_useful = curve[:, 2] > _LEAST_GAIN
    penalties = (
        np.where(is_useful, _PENALTY_MARGINS * margins, np.inf) if is_useful.any() else margins
    )
    cutoff, gain, low, high = curve[(estimate - penalties).argmax()].tolist()
    # The best of many cutoffs overstates its gain. On simulated runs the resamples show only about
    # half of that bias, since their best cutoffs stay near the chosen one.
    noise = draws - draws.mean(axis=0)
    selection_bias = (
        2 * noise[np.arange(_ROUNDS), (estimate + noise - penalties).argmax(axis=1)].mean()
    )
    gain = min(gain, max(low, gain / float(np.exp(selection_bias))))
    whole = str(int(cutoff)) if (sample.values % 1 == 0).all() else None
    return RestartAdvice(
        useful=low > _LEAST_GAIN,
        restart=whole if low > _LEAST_GAIN else "none",
        cutoff=cutoff,
        gain=gain,
        interval=(low, high),
        curve=curve,
    )


def _cutoffs(sample: Sample) -> Array:
    """The cutoffs to try: solved values spread evenly by rank and log rank, and the longest run."""
    solved = sample.solved()
    spreads = [space(LEAST_SOLVED, len(solved), _CUTOFFS) for space in (np.linspace, np.geomspace)]
    cutoffs = np.union1d(solved[np.concatenate(spreads).round().astype(int) - 1], sample.values[-1])
    return np.asarray(cutoffs[cutoffs > 0])


class _LifeTable:
    """A life table between the cutoffs, for any weights on the runs."""

    def __init__(self, sample: Sample, cutoffs: Array) -> None:
        self._widths = np.diff(cutoffs, prepend=0)
        self._intervals = np.searchsorted(cutoffs, sample.values)
        self._parts = sample.values - (cutoffs - self._widths)[self._intervals]
        self._solved = ~sample.censored
        # Each cutoff is the length of a solved run, so that run is solved by construction. Of k
        # runs solved within the cutoff, counting k - 1 gives the success rate without bias.
        self._bias_correction = 1 - 1 / np.searchsorted(sample.solved(), cutoffs, "right")

    def log_gains(self, weights: Array) -> Array:
        ended, solved, partial = (
            np.bincount(self._intervals, weights * each, len(self._widths))
            for each in (1, self._solved, self._parts)
        )
        entered = np.cumsum(ended[::-1])[::-1]
        running = np.cumprod(1 - solved / entered)
        spent = (partial + (entered - ended) * self._widths) / entered
        costs = np.cumsum(np.append(1, running[:-1]) * spent) / (
            (1 - running) * self._bias_correction
        )
        return np.asarray(np.log(costs[-1] / costs))
