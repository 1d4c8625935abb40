"""Attempts of the planted oracle, each finished by a short walk."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.planted.inference import Inference
from oraclesat.strategies.strategy import Needs, Progress, Statistics, Strategy, Task
from oraclesat.strategies.walk import Walker

# The work of setting up, for each literal of the formula.
_SETUP_WORK = 10
# The share factor is multiplied by this while an attempt shows that a solution is planted.
_EVIDENCE_FACTOR = 30
# After this many failed attempts, the share factor has fallen to about a third.
_FAILURE_SCALE = 4


class Planted(Walker):
    def __init__(self, task: Task) -> None:
        super().__init__("planted", task)
        self._findings: dict[str, float] = {}
        self._share_factor = 1.0

    def needs(self) -> Needs:
        return Needs(SLICE_WORK / 4 + _SETUP_WORK * len(self.task.reduction.formula.literals))

    def slices(self) -> Iterator[int]:
        task, reduction = self.task, self.task.reduction
        inference = Inference(reduction.clauses())
        generator = np.random.default_rng([task.options.seed, task.run])
        for number in itertools.count():
            share_factor = (1 + number / _FAILURE_SCALE) ** -1.5
            for work in inference.attempt(generator, number):
                self._share_factor = share_factor * (
                    _EVIDENCE_FACTOR if inference.evidence > 0 else 1
                )
                yield work
            attempt = inference.outcome()
            if attempt.evidence > 0 or attempt.violated == 0:
                self._findings = attempt.report()
                work = self.task.parameters["walk_work"] * len(reduction.formula.literals)
                yield from self.walk_from(attempt.log_odds > 0, reduction, work)

    def progress(self) -> Progress:
        return Progress(share_factor=self._share_factor)

    def statistics(self) -> Statistics:
        return Statistics(findings=self._findings if self.best_score() == 0 else {})


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Planted(task) for task in tasks]
