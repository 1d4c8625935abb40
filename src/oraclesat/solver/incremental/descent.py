"""From a first solution, or from none, to the cheapest one, by the pipeline."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from oraclesat.formula.formula import truth_of_values
from oraclesat.formula.objective import Objective
from oraclesat.formula.units import shown
from oraclesat.solver.incremental.growing_model import GrowingModel
from oraclesat.solver.result import MaxsatResult, Status
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


@dataclasses.dataclass
class Descent:
    """`best` never gets worse, however early a limit ends the pipeline."""

    stated: GrowingModel
    objective: Objective
    options: Options
    on_improvement: Callable[[MaxsatResult], object] | None

    def __post_init__(self) -> None:
        self.best = MaxsatResult(status=Status.UNKNOWN, algorithm="auto", seed=self.options.seed)

    def start_from(self, model: list[int]) -> None:
        values, offset = np.array(model, int) > 0, self.objective.offset
        weight = self.objective.violated_weight(truth_of_values(values))
        status = Status.SATISFIABLE if weight else Status.OPTIMUM
        first = dataclasses.replace(self.best, status=status, _values=values)
        units = self.objective.units
        bound: dict[str, Any] = {
            "upper_bound" if units.maximises() else "lower_bound": shown(units.value(offset))
        }
        self._take(dataclasses.replace(first, cost=shown(units.value(offset + weight)), **bound))

    def _is_as_good(self, value: float, other: float) -> bool:
        return value >= other if self.objective.units.maximises() else value <= other

    def run(self, assumptions: list[int], target: float | None, deadline: Deadline) -> None:
        cost = self.best.cost
        has_reached_target = (
            cost is not None and target is not None and self._is_as_good(cost, target)
        )
        if has_reached_target or self.best.status is Status.OPTIMUM:
            return
        from oraclesat.solver.searching import Question, SearchRun

        def question() -> Question:
            model = self.stated.snapshot(assumptions).replaced(objective=self.objective)
            return Question(model, minimises=True, start=self.best.model)

        search = SearchRun(self.options, deadline, on_improvement=self._take, target=target)
        try:
            search.answer(question)
        except KeyboardInterrupt:
            # As in `maxsat`, Ctrl-C only ends the search once there is a solution.
            if not self.best:
                raise
        self._take(search.maxsat_result())

    def _take(self, result: MaxsatResult) -> None:
        earlier = self.best.cost
        if result.status is Status.UNSATISFIABLE and self.best:
            raise AssertionError("a formula with a model was refuted; please report it")
        if result.cost is None or result._values is None:
            self.best = self.best or result
        elif earlier is None or self._is_as_good(result.cost, earlier):
            values = result._values[: self.stated.clauses.variable_count]
            self.best = dataclasses.replace(result, _values=values)
            if self.on_improvement and result.cost != earlier:
                self.on_improvement(self.best)
