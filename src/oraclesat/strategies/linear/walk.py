"""The local search for linear constraints, as a strategy. It needs no solution to start from."""

from collections.abc import Iterator

from oraclesat.oracles.relaxation import as_probabilities
from oraclesat.strategies.maxsat.walk import CostWalk
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import INFEASIBLE, Flipper
from oraclesat.walks.loop import Rule
from oraclesat.walks.restarts import Schedule

_RULE = {"rule": "row weighting", "additive": False}


class RowWalk(CostWalk):
    """Its runs start in turn from the best solution, and from a sample of the oracle.

    The oracle is the linear relaxation once another strategy has solved that, unless the user has
    given one.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task._replace(parameters={**task.parameters, **_RULE}))
        self.finder = self.finder._replace(name="row walk")
        self._relaxed_values: Array | None = None

    def typical_walk(self) -> tuple[Flipper, Rule]:
        state, rule = super().typical_walk()
        self._chances: Array = rule.chances  # type: ignore[attr-defined]
        return state, rule

    def progress(self) -> Progress:
        return Progress() if self.task.shared.solutions.values is None else super().progress()

    def stall_steps(self) -> int:
        """Weights only grow, and in time they hold the walk in one place. A restart resets them."""
        parameters, variables = self.task.parameters, self.form.soft.variable_count
        # This is the unit of Luby's sequence, by which the runs' patience grows.
        unit = parameters["stall_steps"] + parameters["stall_steps_per_variable"] * variables
        return Schedule(unit, 1).length((self._walk_count + 1) // 2)

    def choose_start(self, start: Array) -> None:
        shared = self.task.shared
        self.starts_from_best = not self.starts_from_best and shared.solutions.values is not None
        if self.starts_from_best:
            start[:] = self.best_known()
        elif self._relaxed_values is not None:
            start[:] = self._relaxed_values
        else:
            start[:] = self.task.guide.probabilities(
                self.task.reduction.clauses(), self.task.deadline
            )

    def slices(self) -> Iterator[int]:
        task, shared, guide = self.task, self.task.shared, self.task.problem.oracle
        oracle = guide.projected(task.reduction).known if guide else None
        for work in super().slices():
            if oracle is None and self._relaxed_values is not shared.relaxation.latest:
                self._relaxed_values = shared.relaxation.latest
            if (values := self._relaxed_values if oracle is None else oracle) is not None:
                self._chances[1:] = as_probabilities(values)
            if shared.solutions.values is None and (score := self.best_score() or 0) > INFEASIBLE:
                violated = score - INFEASIBLE
                shared.solutions.offer_assignment(
                    Assignment(self.finder, task.reduction, violated, self.best_values)
                )
            yield work


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [RowWalk(task) for task in tasks]
