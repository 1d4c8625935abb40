"""Attempts of the user's network, each finished by a short walk."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import without_unused
from oraclesat.oracles.network.inference import Inference
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.strategies.walk import Walker

# For each literal of the formula.
_SETUP_WORK, _WALK_WORK, _BYTES = 10, 150, 60
# After this many failed attempts, the share factor has fallen to a quarter.
_FAILURE_SCALE = 2
# The share factor is multiplied by this while the network's guess is as good as the best walk's.
_LEAD_FACTOR = 5
# Divisors of the network's share, by the number of checks in a row at which its confidence did not
# rise.
_IDLE_DIVISORS = 1, 3, 10
# After an attempt that came close to a model, the walk is this many times as long.
_CLOSE_FACTOR = 10
# From about this many literals on, a walk waits for memory at each unit of its work. A round of the
# network does not, since it fetches ahead. So its work counts less, by the root of the excess.
_CACHED_LITERALS = 100_000


class NetworkAttempts(Walker):
    """It works on the formula as it was given, since the network has learned on such formulas."""

    def __init__(self, task: Task) -> None:
        super().__init__("network", task._replace(reduction=task.problem.given))
        self._share_factor, self._state = 1.0, "no round"

    def needs(self) -> Needs:
        literals = len(self.task.reduction.formula.literals)
        return Needs(SLICE_WORK / 4 + _SETUP_WORK * literals, _BYTES * literals)

    def slices(self) -> Iterator[int]:
        task, reduction, shared = self.task, self.task.reduction, self.task.shared
        network = task.problem.oracle.network if task.problem.oracle else None
        assert network is not None
        used, clauses = without_unused(reduction.clauses())
        inference = Inference(network, clauses)
        generator = np.random.default_rng([task.options.seed, task.run])
        values = np.zeros(reduction.formula.variable_count, bool)
        discount = math.sqrt(1 + len(clauses.literals) / _CACHED_LITERALS)
        for number in itertools.count():
            share_factor = (1 + number / _FAILURE_SCALE) ** -2
            for work in inference.attempt(generator, number):
                is_ahead = (
                    shared.solutions.closest is None
                    or inference.violated <= shared.solutions.closest.violated
                )
                divisor = _IDLE_DIVISORS[min(inference.idle_looks, len(_IDLE_DIVISORS) - 1)]
                self._share_factor = (
                    share_factor * _LEAD_FACTOR if is_ahead else share_factor / divisor
                )
                self._state = inference.describe()
                yield math.ceil(work / discount)
            values[used] = inference.probabilities() > 0.5
            rate = _WALK_WORK * (_CLOSE_FACTOR if inference.is_close() else 1)
            yield from self.walk_from(values, reduction, rate * len(clauses.literals))

    def progress(self) -> Progress:
        return Progress(share_factor=self._share_factor)

    def describe(self) -> str:
        return self._state


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [NetworkAttempts(task) for task in tasks]
