"""The answer to a formula that has an empty clause, or no clause at all."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import Formula
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline


class Trivial(Strategy):
    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        self.refuted = self.reduction.is_refuted()

    def fewest_violated(self) -> int | None:
        # Before any step of simplification, a walk answers instead, with its oracle's values.
        is_simplified = self.reduction is not self.task.problem.given
        return 0 if is_simplified and not len(self.reduction.formula) else None

    def best(self) -> Array:
        return np.ones(self.reduction.formula.variable_count, bool)

    def refutation(self, deadline: Deadline) -> Iterator[ProofSteps]:
        yield ProofSteps(Formula([[]]))
