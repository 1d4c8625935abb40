"""From a search, however it ended, to the result that the caller gets."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

from oraclesat.formula.model import Model
from oraclesat.simplify.forms import Forms
from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.strategy import Statistics


class Totals(NamedTuple):
    steps: int
    flips: int
    seconds: float


class Search(Protocol):
    """On this machine or on a cluster."""

    options: Options
    shared: Shared

    def run(self, read: Callable[[], Problem]) -> None: ...

    def totals(self) -> Totals: ...

    def statistics(self) -> Statistics:
        """The counts of all strategies, with the findings of the one that did best."""


def before_reading() -> Shared:
    """What a search has found if it ends before its formula has been read."""
    return Shared(Problem(Forms(Model())))


def sat_result(search: Search, may_refute: bool = True) -> Result:
    """Without a model, the result has the assignment that came closest."""
    shared, (steps, flips, seconds) = search.shared, search.totals()
    status, finder, values, violated = (
        Status.UNKNOWN,
        shared.best_finder(),
        shared.solutions.values,
        None,
    )
    if values is not None:
        status, violated = Status.SATISFIABLE, 0
    elif shared.bounds.refutation:
        status = Status.UNSATISFIABLE if may_refute else Status.UNKNOWN
    elif shared.solutions.closest:
        # The finder counted in a reduced formula, and the caller needs the count in the given one.
        values = shared.solutions.closest.restored()
        violated = shared.problem.count_violated(values)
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
        _values=None if values is None else shared.problem.users_values(values),
    )


def maxsat_result(search: Search, seconds: float) -> MaxsatResult:
    """This may be called amid the search too."""
    shared, totals = search.shared, search.totals()
    result = functools.partial(
        MaxsatResult,
        algorithm=finder.name if (finder := shared.finder()) else "auto",
        seed=search.options.seed,
        steps=totals.steps,
        flips=totals.flips,
        search_seconds=seconds,
    )
    if shared.solutions.values is None:
        return result(status=Status.UNSATISFIABLE if shared.bounds.refutation else Status.UNKNOWN)
    return result(
        status=Status.OPTIMUM if shared.is_optimal() else Status.SATISFIABLE,
        cost=shared.problem.users_cost(shared.solutions.cost),
        lower_bound=shared.problem.users_cost(shared.bounds.lower),
        _values=shared.problem.users_values(shared.solutions.values),
    )
