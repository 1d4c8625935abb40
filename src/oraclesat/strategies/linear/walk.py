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

# Their sum is the unit of Luby's sequence, by which the runs' patience grows.
_MIN_STALL_STEPS, _STALL_STEPS_PER_VARIABLE = 100_000, 100


class RowWalk(CostWalk):
    """Its runs start in turn from the best solution, and from a sample of the oracle.

    The oracle is the linear relaxation once another strategy has solved that, unless the user has
    given one.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task._replace(parameters={**task.parameters, "rule": "row weighting"}))
        self.finder = self.finder._replace(name="row walk")
        self._relaxed_values: Array | None = None

    def typical_walk(self) -> tuple[Flipper, Rule]:
        state, rule = super().typical_walk()
        self._chances: Array = rule.chances  # type: ignore[attr-defined]
        return state, rule

    def progress(self) -> Progress:
        return Progress() if self.task.store.values is None else super().progress()

    def stall_steps(self) -> int:
        """Weights only grow, and in time they hold the walk in one place. A restart resets them."""
        unit = _MIN_STALL_STEPS + _STALL_STEPS_PER_VARIABLE * self.objective.soft.variable_count
        return Schedule(unit, 1).length((self._walk_count + 1) // 2)

    def choose_start(self, start: Array) -> None:
        store = self.task.store
        self.starts_from_best = not self.starts_from_best and store.values is not None
        if self.starts_from_best:
            start[:] = self.best_known()
        elif self._relaxed_values is not None:
            start[:] = self._relaxed_values
        else:
            start[:] = self.task.guide.probabilities(
                self.task.reduction.clauses(), self.task.deadline
            )

    def slices(self) -> Iterator[int]:
        task, store, oracle = self.task, self.task.store, self.task.store.problem.oracle
        for work in super().slices():
            if oracle is None and self._relaxed_values is not store.relaxed_values:
                self._relaxed_values = store.relaxed_values
            if (values := self._relaxed_values if oracle is None else oracle) is not None:
                self._chances[1:] = as_probabilities(values)
            if store.values is None and (score := self.best_score() or 0) > INFEASIBLE:
                violated = score - INFEASIBLE
                store.offer_assignment(
                    Assignment(self.finder, task.reduction, violated, self.best_values)
                )
            yield work


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [RowWalk(task) for task in tasks]
