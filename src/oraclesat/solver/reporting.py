"""From a search, however it ended, to the result that the caller gets."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Protocol

from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.units import shown
from oraclesat.simplify.forms import Forms
from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.strategy import Statistics
from oraclesat.support.errors import quoted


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
        status = _refuted(shared) if may_refute else Status.UNKNOWN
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
        _naming=shared.problem.naming,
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
        return result(status=_refuted(shared) if shared.bounds.refutation else Status.UNKNOWN)
    cost, exact_bound = shared.cost_and_bound()
    bound = None if exact_bound is None else shown(exact_bound)
    maximises = (shared.problem.model.objective or NO_COSTS).units.maximises()
    return result(
        status=Status.OPTIMUM if cost == exact_bound else Status.SATISFIABLE,
        cost=shown(cost),
        lower_bound=None if maximises else bound,
        upper_bound=bound if maximises else None,
        _values=shared.problem.users_values(shared.solutions.values),
        _naming=shared.problem.naming,
    )


def _refuted(shared: Shared) -> Status:
    return Status.UNSATISFIABLE if shared.problem.trusts_refutations() else Status.UNKNOWN


def withheld_verdict(shared: Shared) -> str | None:
    """Why a search that has ended by itself gives no verdict, if that is so."""
    problem = shared.problem
    if problem.lowering is None or not problem.lowering.ranges.is_made_up.any():
        return None
    name = quoted(problem.lowering.unbounded_name())
    where = f"within the limits that were made up for variables such as {name}"
    if shared.bounds.refutation and not problem.trusts_refutations():
        return f"there is no solution {where}; give them bounds for a verdict"
    if problem.model.objective and shared.is_optimal() and shared.cost_and_bound()[1] is None:
        return f"this solution is the best {where}, but the objective may be unbounded"
    return None
