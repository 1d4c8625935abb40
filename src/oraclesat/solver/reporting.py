"""From a search, however it ended, to the result that the caller gets."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import SolutionStore
from oraclesat.strategies.strategy import Statistics


class Totals(NamedTuple):
    steps: int
    flips: int
    seconds: float


class Search(Protocol):
    """On this machine or on a cluster."""

    options: Options
    store: SolutionStore

    def run(self, read: Callable[[], Problem]) -> None: ...

    def totals(self) -> Totals: ...

    def statistics(self) -> Statistics:
        """The counts of all strategies, with the findings of the one that did best."""


def sat_result(search: Search, may_refute: bool = True) -> Result:
    """Without a model, the result has the assignment that came closest."""
    store, (steps, flips, seconds) = search.store, search.totals()
    status, finder, values, violated = Status.UNKNOWN, store.best_finder(), store.values, None
    if values is not None:
        status, violated = Status.SATISFIABLE, 0
    elif store.refutation:
        status = Status.UNSATISFIABLE if may_refute else Status.UNKNOWN
    elif store.closest:
        # The finder counted in a reduced formula, and the caller needs the count in the given one.
        values = store.closest.restored()
        violated = store.problem.count_violated(values)
        status = Status.UNKNOWN if violated else Status.SATISFIABLE
    counts, findings, trajectory = search.statistics()
    return Result(
        status=status,
        algorithm=finder.name if finder and status != Status.UNKNOWN else search.options.name(),
        seed=search.options.seed,
        steps=steps,
        flips=flips,
        best_unsatisfied=violated,
        search_seconds=seconds,
        statistics={**counts, **findings},
        trajectory=None if values is None else trajectory,
        _values=values,
    )


def maxsat_result(search: Search, seconds: float) -> MaxsatResult:
    """This may be called amid the search too."""
    store, totals = search.store, search.totals()
    result = functools.partial(
        MaxsatResult,
        algorithm=store.finder.name if store.finder else "auto",
        seed=search.options.seed,
        steps=totals.steps,
        flips=totals.flips,
        search_seconds=seconds,
    )
    if store.values is None:
        return result(status=Status.UNSATISFIABLE if store.refutation else Status.UNKNOWN)
    return result(
        status=Status.OPTIMUM if store.is_optimal() else Status.SATISFIABLE,
        cost=store.problem.cost_offset() + store.cost,
        lower_bound=store.problem.cost_offset() + store.lower_bound,
        _values=store.values,
    )
