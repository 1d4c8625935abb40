"""The strategy that decimates by survey propagation, and then searches what remains."""

import contextlib
import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.surveys.surveys import Surveys
from oraclesat.simplify.substitution import substituted
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.strategies.surveys.decimation import decimate, is_informative
from oraclesat.strategies.walk import Walker

# The bounds of the first attempt's pace, which is the share of the variables fixed in a sweep.
_MIN_PACE, _MAX_PACE = 0.0004, 0.003
# For each attempt: the variables freed for each one fixed, and what the pace is divided by.
_ATTEMPTS = (0.6, 1), (0.85, 1), (0.9, 2), (0.9, 4), (0.92, 8), (0.92, 16)
# The work of the walk on the whole formula after an attempt, for each literal.
_REPAIR_WORK = 100
# With fewer literals, handing half a sweep to another thread costs more than it saves.
_MIN_SHARED_LITERALS = 300_000


class Decimation(Walker):
    def __init__(self, task: Task) -> None:
        super().__init__("survey-propagation", task)
        self._share_factor = 1.0

    def needs(self) -> Needs:
        literals, threads = len(self.task.reduction.formula.literals), self.task.options.threads
        cores = min(2, threads or 1) if literals >= _MIN_SHARED_LITERALS else 1
        return Needs(4 * SLICE_WORK + 10 * literals, cores=cores)

    def progress(self) -> Progress:
        return Progress(share_factor=self._share_factor)

    def slices(self) -> Iterator[int]:
        with (
            ThreadPoolExecutor(1) if self.needs().cores > 1 else contextlib.nullcontext() as helper
        ):
            yield from self._attempts(Surveys(self.task.reduction.clauses(), helper))

    def _attempts(self, surveys: Surveys) -> Iterator[int]:
        whole, generator = self.task.reduction, np.random.default_rng(self.task.options.seed)
        size = len(whole.formula.literals)
        for attempt in itertools.count():
            if not (yield from surveys.settle(generator)) or not is_informative(surveys):
                return
            # The fewer clusters there are, the more care it takes to keep one.
            complexity = surveys.complexity()
            pace = self.task.parameters["pace"] * complexity / surveys.edge_count
            backtracking, slowing = _ATTEMPTS[min(attempt, len(_ATTEMPTS) - 1)]
            pace = min(_MAX_PACE, max(_MIN_PACE, pace)) / slowing
            # A complexity below 0 foretells that there is no model.
            self._share_factor /= 4 if complexity < 0 else 1
            images = yield from decimate(
                whole.clauses(), surveys, pace, backtracking, 1 + (pace < 0.001)
            )
            if images is not None and not (remaining := substituted(whole, images)).is_refuted():
                yield from self.walk_from(None, remaining, self.task.parameters["walk_work"] * size)
                # With all variables free again, the search can undo a wrong guess.
                values = whole.projected(remaining.restored(self.best_values()))
                yield from self.walk_from(values, whole, _REPAIR_WORK * size)
            self._share_factor /= 1.5


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Decimation(task) for task in tasks]
