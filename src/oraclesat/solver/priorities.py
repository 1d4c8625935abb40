"""Objectives in order of priority: each is improved while those before it get no worse."""

import dataclasses
from collections.abc import Callable

from oraclesat.formula.formula import truth_of_values
from oraclesat.formula.linear import Number
from oraclesat.formula.objective import Limit, Objective
from oraclesat.formula.units import shown
from oraclesat.solver.result import MaxsatResult, Status
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


class Priorities:
    """Under a timeout, each objective gets an equal part of the time that is left."""

    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        on_improvement: Callable[[MaxsatResult], object] | None,
    ) -> None:
        self._options, self._deadline, self._on_improvement = options, deadline, on_improvement
        # The result of each objective's search so far.
        self._results: list[MaxsatResult] = []

    def answer(self, question: Question, target: Number | None) -> MaxsatResult:
        """The target is for the first objective."""
        model = self._model = question.model
        assert model.objective is not None
        self._objectives = [model.objective, *model.later_objectives]
        limits, start = model.limits, question.start
        for level, objective in enumerate(self._objectives):
            stage = Question(model.replaced(objective=objective, limits=limits), True, start)
            result, is_interrupted = self._search(stage, len(self._objectives) - level, target)
            if not result:
                break
            self._results.append(result)
            if is_interrupted:
                break
            limits += (Limit(objective, self._cost(objective, result)),)
            start, target = result.values, None
        return self._summary(self._results) if self._results else result

    def _search(
        self, stage: Question, parts: int, target: Number | None
    ) -> tuple[MaxsatResult, bool]:
        left = self._deadline.seconds_left()
        own = self._deadline.part(1 / parts)
        run = SearchRun(self._options, own, None, self._announce, None, target).answer(
            lambda: stage
        )
        result = run.maxsat_result()
        if result.status is Status.UNKNOWN and left and parts > 1 and not self._results:
            # Without a first solution, the later objectives have no use for their time.
            return self._search(stage, 1, target)
        return result, run.is_interrupted

    def _announce(self, result: MaxsatResult) -> None:
        if self._on_improvement:
            self._on_improvement(self._summary([*self._results, result]))

    def _cost(self, objective: Objective, result: MaxsatResult) -> int:
        assert result._values is not None
        return objective.cost(truth_of_values(self._model.with_products(result._values)))

    def _summary(self, results: list[MaxsatResult]) -> MaxsatResult:
        first, last = results[0], results[-1]
        costs = tuple(shown(x.units.value(self._cost(x, last))) for x in self._objectives)
        proved = sum(each.status is Status.OPTIMUM for each in results)
        return dataclasses.replace(
            last,
            status=Status.OPTIMUM if proved == len(costs) else Status.SATISFIABLE,
            cost=costs[0],
            costs=costs,
            lower_bound=first.lower_bound,
            upper_bound=first.upper_bound,
            steps=sum(each.steps for each in results),
            flips=sum(each.flips for each in results),
            search_seconds=sum(each.search_seconds for each in results),
        )
