"""The portfolio on a solver's hard call, with the solver's own CaDiCaL among its strategies."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.portfolio.default_plan import COMPLETE
from oraclesat.portfolio.features import Features
from oraclesat.solver.incremental.deep import Attempt
from oraclesat.solver.pipeline import run_pipeline
from oraclesat.solver.result import Result
from oraclesat.strategies.cdcl import loading_work
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Of all the other strategies' work. So where CDCL is best, a call takes half as long again.
_FAVOURED_SHARE = 2.5


class _Rival(Strategy):
    def __init__(self, task: Task, attempt: Attempt) -> None:
        super().__init__("cadical", task)
        self._attempt = attempt

    def slices(self) -> Iterator[int]:
        while not self._attempt.is_over():
            work = self._attempt.advance(self._attempt.pace.next_conflicts(), self.task.deadline)
            self.refuted = self._attempt.core is not None
            yield work
        # Its budget is that of the whole call.
        self.task.deadline.stop()

    def fewest_violated(self) -> int | None:
        return None if self._attempt.values is None else 0

    def best(self) -> Array:
        assert self._attempt.values is not None
        return self._attempt.values


def with_units(formula: Formula, literals: list[int]) -> Formula:
    return concatenated(formula, Formula(np.array(literals, np.int32).reshape(-1, 1)))


def run_portfolio(
    problem: Problem,
    formula: Formula,
    start: list[int],
    options: Options,
    deadline: Deadline,
    attempt: Attempt | None,
    favours_cdcl: bool,
) -> Result:
    """The walks start with the literals of `start` true; of two for a variable, the later."""
    chances = np.full(formula.variable_count, 0.5)
    literals = np.array(start, np.int32)
    chances[np.abs(literals) - 1] = literals > 0

    def rival(task: Task, features: Features, others: list[Strategy]) -> Strategy:
        assert attempt is not None
        strategy, is_hopeless = _Rival(task, attempt), features.is_beyond_cdcl()
        strategy.share = COMPLETE.share(features)
        if favours_cdcl and not is_hopeless:
            strategy.share = _FAVOURED_SHARE * sum(other.share for other in others)
        else:  # It has had its turn already, or has clauses to load first.
            strategy.spent = attempt.pace.work or loading_work(formula)
        return strategy

    options = dataclasses.replace(options, oracle=chances, complete=False)
    return run_pipeline(lambda: formula, options, deadline, problem, rival if attempt else None)
