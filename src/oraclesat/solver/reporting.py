"""From a pipeline, however it ended, to the result that the caller gets."""

import collections
import functools

from oraclesat.formula.formula import violated_by
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.result import MaxsatResult, Result, Status


def sat_result(pipeline: Pipeline, may_refute: bool = True) -> Result:
    """Without a model, the result has the assignment that came closest."""
    store, strategies = pipeline.store, pipeline.strategies()
    status, finder, values, violated = Status.UNKNOWN, store.finder, store.values, None
    if values is not None:
        status, violated = Status.SATISFIABLE, 0
    elif store.refutation:
        status = Status.UNSATISFIABLE if may_refute else Status.UNKNOWN
    elif store.closest:
        # The finder counted in a reduced formula, and the caller needs the count in the given one.
        finder, values = store.closest.finder, store.closest.restored()
        violated = len(violated_by(store.problem.formula, values))
        status = Status.UNKNOWN if violated else Status.SATISFIABLE
    counts: collections.Counter[str] = collections.Counter()
    reports = [each.statistics() for each in strategies]
    for report in reports:
        counts.update(report.counts)
    finders = [x for x, each in zip(reports, strategies, strict=True) if each.finder == finder]
    trajectories = (x.trajectory for x in [*finders, *reports] if values is not None)
    return Result(
        status=status,
        algorithm=finder.name if finder and status != Status.UNKNOWN else pipeline.options.name(),
        seed=pipeline.options.seed,
        steps=sum(strategy.steps for strategy in strategies),
        flips=sum(strategy.flips for strategy in strategies),
        best_unsatisfied=violated,
        search_seconds=sum(scheduler.seconds for scheduler in pipeline.schedulers),
        statistics={**counts, **(finders[0].findings if finders else {})},
        trajectory=next((each for each in trajectories if each is not None), None),
        _values=values,
    )


def maxsat_result(pipeline: Pipeline, seconds: float) -> MaxsatResult:
    """This may be called amid the search too."""
    store, strategies = pipeline.store, pipeline.strategies()
    result = functools.partial(
        MaxsatResult,
        algorithm=store.finder.name if store.finder else "auto",
        seed=pipeline.options.seed,
        steps=sum(each.steps for each in strategies),
        flips=sum(each.flips for each in strategies),
        search_seconds=seconds,
    )
    if store.values is None:
        return result(status=Status.UNSATISFIABLE if store.refutation else Status.UNKNOWN)
    return result(
        status=Status.OPTIMUM if store.is_optimal() else Status.SATISFIABLE,
        cost=store.cost,
        lower_bound=store.lower_bound,
        _values=store.values,
    )
