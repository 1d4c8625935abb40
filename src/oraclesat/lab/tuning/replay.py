"""Fits a plan's shares, by replaying the scheduler on records of each search alone.

Both `tune` and the fitting of the default plan use it.
"""

import bisect
import math
import random
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

from oraclesat.lab.runs.record import Run
from oraclesat.portfolio.shares import DEFAULT_PACING, Pacing
from oraclesat.strategies.strategy import Progress

# A replay gives up after this much work, which is some minutes of one core.
_MAX_WORK = 3 * 10**10
# The factors by which a share is moved, from coarse to fine.
_FACTORS = 3, 1 / 3, 2, 1 / 2, 1.4, 1 / 1.4


class Replay(NamedTuple):
    """One formula, with one run of each search."""

    runs: list[Run]
    # The cost of a unit of each search's work, and that of starting the program.
    unit_costs: Sequence[float]
    start_cost: float
    # The shares of the last searches, which are not fitted.
    fixed_shares: Sequence[float] = ()

    def cost(self, shares: Sequence[float], pacing: Pacing) -> float:
        shares, efforts = [*shares, *self.fixed_shares], [run.effort for run in self.runs]
        done, reports = [0.0 for _ in efforts], [Progress() for _ in efforts]
        while sum(done) < _MAX_WORK:
            spent = [effort.setup_work + work for effort, work in zip(efforts, done, strict=True)]
            place, length = pacing.next_turn(spent, pacing.current_shares(shares, reports))
            effort = efforts[place]
            done[place] += length
            if effort.work <= done[place] and self.runs[place].is_solved():
                done[place] = effort.work
                break
            if seen := bisect.bisect(effort.improvements, done[place], key=lambda each: each[0]):
                reports[place] = Progress(effort.improvements[seen - 1][1])
        cost = sum(work * unit for work, unit in zip(done, self.unit_costs, strict=True))
        return self.start_cost + cost * _MAX_WORK / max(_MAX_WORK, sum(done))


def drawn(runs: Sequence[Run], generator: random.Random) -> Run:
    """One of a search's runs on a formula. If that was cut off, it goes on like a fresh one."""
    first = last = generator.choice(runs)
    work = first.effort.work
    while not last.is_solved() and work < _MAX_WORK and any(x.is_solved() for x in runs):
        work += (last := generator.choice(runs)).effort.work
    return Run(last.outcome, effort=first.effort._replace(work=work))


def mean_log_cost(
    replays: Sequence[Replay], shares: Sequence[float], pacing: Pacing = DEFAULT_PACING
) -> float:
    return statistics.fmean(math.log(each.cost(shares, pacing)) for each in replays)


def fitted_shares(
    replays: Sequence[Replay],
    start: Sequence[float],
    caution: float,
    has_time: Callable[[], bool] = lambda: True,
) -> list[float]:
    """The shares move one at a time, while the geometric mean of the cost falls. They sum to 1.

    `caution` is the cost of their divergence from the `start`, against trusting a few formulas.
    """
    prior = best = [share / sum(start) for share in start]

    def penalised(shares: list[float]) -> float:
        divergence = sum(old * math.log(old / new) for old, new in zip(prior, shares, strict=True))
        return mean_log_cost(replays, shares) + caution * divergence

    lowest = penalised(best) if replays else 0
    for factor in _FACTORS if replays else ():
        for place in range(len(best)):
            moved = [share * (factor if x == place else 1) for x, share in enumerate(best)]
            moved = [share / sum(moved) for share in moved]
            if has_time() and (value := penalised(moved)) < lowest:
                best, lowest = moved, value
    return best
