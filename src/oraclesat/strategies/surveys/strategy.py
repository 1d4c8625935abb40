"""The strategy that decimates by survey propagation, and then searches what remains."""

import contextlib
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.surveys.surveys import Surveys
from oraclesat.simplify.substitution import substituted
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.surveys.decimation import decimate, is_informative
from oraclesat.strategies.walk import Walker

# The fewer clusters there are, the more care it takes to keep one: the first attempt's pace is
# this times the complexity for each edge, within bounds.
_PACE_PER_COMPLEXITY, _LEAST_PACE, _MOST_PACE = 5.5, 0.0004, 0.003
# For each attempt: the variables freed for each one fixed, and what the pace is divided by.
_CARE = (0.6, 1), (0.85, 1), (0.9, 2), (0.9, 4), (0.92, 8), (0.92, 16)
# With a thread to spare, attempts go on for ever, and the scheduler divides by the share.
_LEAST_SHARE = 0.001
# Work per literal of the formula. What decimation leaves is easy unless a guess was wrong.
_SEARCH_WORK, _REPAIR_WORK = 600, 100
# With fewer, handing half a sweep to another thread costs more than it saves.
_LEAST_SHARED_LITERALS = 300_000


class Decimation(Walker):
    def __init__(self, task: Task) -> None:
        super().__init__("survey-propagation", task)
        if len(self.reduction.formula.literals) >= _LEAST_SHARED_LITERALS:
            self.cores = min(2, task.options.threads or 1)

    def entry_cost(self) -> float:
        return (4 * SLICE_WORK + 10 * len(self.reduction.formula.literals)) * max(1, self.share)

    def slices(self) -> Iterator[int]:
        with ThreadPoolExecutor(1) if self.cores > 1 else contextlib.nullcontext() as helper:
            yield from self._attempts(Surveys(self.reduction.clauses(), helper))

    def _attempts(self, surveys: Surveys) -> Iterator[int]:
        whole, generator = self.task.reduction, np.random.default_rng(self.task.options.seed)
        size = len(whole.formula.literals)
        for attempt in itertools.count():
            if not (yield from surveys.settle(generator)) or not is_informative(surveys):
                return
            pace = _PACE_PER_COMPLEXITY * (complexity := surveys.complexity()) / surveys.edge_count
            backtracking, slowing = _CARE[min(attempt, len(_CARE) - 1)]
            pace = min(_MOST_PACE, max(_LEAST_PACE, pace)) / slowing
            # A complexity below 0 foretells that there is no model.
            self.share = max(_LEAST_SHARE, self.share / (4 if complexity < 0 else 1))
            images = yield from decimate(
                whole.clauses(), surveys, pace, backtracking, 1 + (pace < 0.001)
            )
            if images is not None and not (remaining := substituted(whole, images)).is_refuted():
                yield from self.walk_from(None, remaining, _SEARCH_WORK * size)
                # With all variables free again, the search can undo a wrong guess.
                values = whole.projected(remaining.restored(self.best()))
                yield from self.walk_from(values, whole, _REPAIR_WORK * size)
            self.share = max(_LEAST_SHARE, self.share / 1.5)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Decimation(task) for task in tasks]
