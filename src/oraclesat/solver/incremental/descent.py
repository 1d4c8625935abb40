"""From a first solution to the cheapest one, by the pipeline."""

import contextlib
import dataclasses
from collections.abc import Callable

import numpy as np

from oraclesat.formula.formula import truth_of_values
from oraclesat.formula.model import Model
from oraclesat.formula.objective import Objective
from oraclesat.solver.result import MaxsatResult, Status
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


def descend(
    first: list[int],
    snapshot: Callable[[], Model],
    objective: Objective,
    options: Options,
    deadline: Deadline,
    target: int | None,
    on_improvement: Callable[[MaxsatResult], object] | None,
) -> MaxsatResult:
    """The result is never worse than `first`, however early a limit ends the pipeline."""
    values = np.array(first, int) > 0
    cost = objective.offset + objective.violated_weight(truth_of_values(values))
    best = MaxsatResult(
        status=Status.OPTIMUM if cost == objective.offset else Status.SATISFIABLE,
        cost=cost,
        lower_bound=objective.offset,
        algorithm="auto",
        seed=options.seed,
        _values=values,
    )

    def take(result: MaxsatResult) -> None:
        nonlocal best, cost
        if result.cost is None or result._values is None or result.cost > cost:
            return
        is_better, cost = result.cost < cost, result.cost
        best = dataclasses.replace(result, _values=result._values[: len(first)])
        if is_better and on_improvement:
            on_improvement(best)

    if on_improvement:
        on_improvement(best)
    if best.status is not Status.OPTIMUM and (target is None or cost > target):
        from oraclesat.solver.searching import Question, SearchRun

        run = SearchRun(options, deadline, on_improvement=take, target=target)
        with contextlib.suppress(KeyboardInterrupt):
            run.answer(lambda: Question(snapshot().replaced(objective=objective), True, first))
        if (last := run.maxsat_result()).status is Status.UNSATISFIABLE:
            raise AssertionError("a formula with a model was refuted; please report it")
        take(last)
    return best
