"""Whether a tuned plan saves time, on formulas that tuning has not seen."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

from oraclesat.lab.runs.record import Run
from oraclesat.lab.summary.pairs import paired_ratio
from oraclesat.lab.summary.summary import Summary
from oraclesat.lab.tuning.selection import START_SECONDS
from oraclesat.support.showing import Shown

# With fewer formulas, an interval over them is too wide to show any gain, so it is over the runs.
_MIN_FORMULAS = 5
# A smaller gain is not worth giving up the default plan's other searches.
_MIN_GAIN = 1.2
# Runs vary so much that a real gain often cannot be proved within the budget. So a plan is taken
# once its interval rules out that it is this many times slower.
_MAX_LOSS = 1.2


@dataclasses.dataclass(frozen=True, repr=False)
class TuningVerdict(Shown):
    """What `tune` measured on the formulas that it had set aside, on one thread.

    Attributes:
        is_tuned: Whether the file holds a tuned plan. Otherwise it holds the default plan.
        gain: The time of `auto` over that of the tuned plan, as a geometric mean. It is NaN if
            nothing could be measured.
        interval: The 95% interval of the gain.
        formulas: The number of formulas behind the gain.
        runs: The number of runs of each of the two plans.
    """

    is_tuned: bool
    gain: float = math.nan
    interval: tuple[float, float] = (0, math.inf)
    formulas: int = 0
    runs: int = 0

    def __str__(self) -> str:
        if not self.formulas:
            return "no gain could be measured, so the default plan is kept"
        low, high = self.interval
        interval = f"95% interval {low:.2f} to {high:.2f}" if high < math.inf else "no interval"
        scope = ", for these formulas alone" * (self.formulas < _MIN_FORMULAS)
        conclusion = "that is no clear gain, so the default plan is kept"
        if self.is_tuned:
            conclusion = "the tuned plan pays" if low > 1 else "the tuned plan is likely to pay"
        return (
            f"in {self.runs} runs on {self.formulas} of the formulas that tuning did not see, "
            f"the tuned plan is {self.gain:.2f} times as fast as auto ({interval}{scope})\n"
            f"{conclusion}"
        )


def verdict_on(runs: Mapping[int, Sequence[Sequence[Run]]]) -> TuningVerdict:
    """For each formula, `runs` has those of the default plan and those of the tuned one."""
    charged: dict[str, dict[str, list[Run]]] = {"auto": {}, "tuned": {}}
    for formula, two in runs.items():
        if any(run.is_solved() for own in two for run in own):
            for plan, own in zip(charged.values(), two, strict=True):
                plan[str(formula)] = [x._replace(seconds=x.seconds + START_SECONDS) for x in own]
    if not (pairs := Summary(charged).paired("auto", "tuned", "seconds")):
        return TuningVerdict(False)
    gain, low, high = paired_ratio(pairs, _MIN_FORMULAS)
    count = sum(len(default.solved) for default, _ in pairs)
    is_tuned = gain > _MIN_GAIN and low > 1 / _MAX_LOSS
    return TuningVerdict(is_tuned, gain, (low, high), len(pairs), count)
