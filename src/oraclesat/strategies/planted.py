"""Attempts of the planted oracle, each finished by a short walk. Its share follows the evidence."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.planted.inference import Inference
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker

# For each literal of the formula.
_ENTRY_WORK, _WALK_WORK = 10, 150
# Its share is multiplied by this while an attempt shows that something is planted.
_TRUST = 30
# Failures cut its share, to about a third after so many, but never below the floor.
_PATIENCE, _LEAST_SHARE = 4, 0.003


class Planted(Walker):
    def __init__(self, task: Task) -> None:
        super().__init__("planted", task)
        self._report: dict[str, float] = {}

    def entry_cost(self) -> float:
        return SLICE_WORK / 4 + _ENTRY_WORK * len(self.reduction.formula.literals)

    def slices(self) -> Iterator[int]:
        task, planned_share = self.task, self.share
        inference = Inference(self.reduction.clauses())
        generator = np.random.default_rng([task.options.seed, task.run])
        for number in itertools.count():
            share = planned_share / (1 + number / _PATIENCE) ** 1.5
            for work in inference.attempt(generator, number):
                self.share = max(_LEAST_SHARE, share * (_TRUST if inference.evidence > 0 else 1))
                yield work
            attempt = inference.outcome()
            if attempt.evidence > 0 or attempt.violated == 0:
                self._report = attempt.report()
                work = _WALK_WORK * len(self.reduction.formula.literals)
                yield from self.walk_from(attempt.log_odds > 0, self.reduction, work)

    def report(self) -> dict[str, float]:
        return self._report if self.answered() else {}


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Planted(task) for task in tasks]
