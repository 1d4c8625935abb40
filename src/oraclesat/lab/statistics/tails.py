"""The hazard rate, what it says of the right tail, and the gain from several cores."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from oraclesat.lab.intervals import CONFIDENCE
from oraclesat.lab.statistics.sample import Sample
from oraclesat.lab.statistics.weibull_tail import fit_weibull_tail

_HAZARD_INTERVALS = 20
_LEAST_EVENTS = 10
_MOST_UNFINISHED_SHARE = 0.2
_CORES = (2, 4, 8, 16, 64, 256, 1024)


class _Hazard(NamedTuple):
    events: int
    rate: float
    # The variance of the rate's logarithm. It holds even if the rate varies within the interval.
    variance: float


def _hazard(sample: Sample, start: float, end: float) -> _Hazard:
    """The hazard in (start, end]: the runs solved there, over the time that runs spend there."""
    has_ended = ~sample.censored & (sample.values > start) & (sample.values <= end)
    if not (events := int(has_ended.sum())):
        return _Hazard(0, 0.0, math.inf)
    spent = sample.values.clip(start, end) - start
    rate = events / float(spent.sum())
    return _Hazard(events, rate, float(np.square(has_ended - rate * spent).sum()) / events**2)


def hazard_rates(sample: Sample) -> list[dict[str, float]]:
    solved = sample.solved()
    count = max(1, min(_HAZARD_INTERVALS, len(solved) // (2 * _LEAST_EVENTS)))
    edges = np.unique(np.quantile(solved, np.linspace(0, 1, count + 1))).tolist()
    return [
        {"from": start, "to": end, "rate": _hazard(sample, start, end).rate}
        for start, end in itertools.pairwise(edges)
    ]


def tail_diagnostics(sample: Sample) -> dict[str, Any]:
    """Compare the hazard rate of the longest tenth of solved runs with the four tenths before.

    A hazard that falls marks a long tail. Hill's index is the exponent of a power law fitted to
    that last tenth: at 2 or below, such a tail has no variance. With many runs cut off, the solved
    ones say nothing of the tail.
    """
    middle, top = np.quantile(sample.solved(), [0.5, 0.9])
    earlier, later = _hazard(sample, middle, top), _hazard(sample, top, math.inf)
    is_hidden = sample.survival()[-1] > _MOST_UNFINISHED_SHARE
    if min(earlier.events, later.events) < _LEAST_EVENTS or top <= 0 or is_hidden:
        return {"hazard": "unknown", "hazard_ratio": None, "interval": None, "hill_index": None}
    score = stats.t.ppf((1 + CONFIDENCE) / 2, later.events // 2)
    ratio = later.rate / earlier.rate
    margin = math.exp(score * math.sqrt(earlier.variance + later.variance))
    return {
        "hazard": "falling" if ratio * margin < 1 else "rising" if ratio > margin else "flat",
        "hazard_ratio": ratio,
        "interval": [ratio / margin, ratio * margin],
        "hill_index": later.events / float(np.log(sample.values[sample.values > top] / top).sum()),
    }


def speed_ups(sample: Sample) -> dict[int, float]:
    """The speed-up by number of cores, if each makes an independent run and the first wins.

    Only numbers of cores up to a tenth of the solved runs are given.
    """
    reach = len(sample.solved()) // _LEAST_EVENTS
    widths, running = np.diff(sample.values, prepend=0), np.append(1, sample.survival())
    tail = fit_weibull_tail(sample) if running[-1] else None

    def mean_of_least(count: int) -> float:
        further = tail.remaining(sample.values[-1:], count)[0] if tail else 0
        return float(np.append(widths, further) @ running**count)

    means = {cores: mean_of_least(cores) for cores in _CORES if cores <= reach}
    return {cores: mean_of_least(1) / mean for cores, mean in means.items() if mean > 0}
