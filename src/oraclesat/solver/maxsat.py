"""The function `maxsat`."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Unpack

from oraclesat.formula.constrained import ConstrainedFormula, as_constrained
from oraclesat.formula.weighted import WeightedFormula, WeightedLike, as_weighted
from oraclesat.portfolio.planner import PlanMaker
from oraclesat.solver.pipeline import Pipeline, with_plan_read
from oraclesat.solver.problems import maxsat_problem
from oraclesat.solver.reporting import Search, maxsat_result
from oraclesat.solver.result import MaxsatResult
from oraclesat.strategies.keywords import MaxsatKeywords
from oraclesat.strategies.options import FOR_MAXSAT, Options, takes_options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import NO_COST
from oraclesat.support.errors import InputError, whole_number
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work


@takes_options(FOR_MAXSAT)
def maxsat(
    formula: "WeightedLike | ConstrainedFormula",
    *,
    start: Iterable[int] | None = None,
    target: int | None = None,
    on_improvement: Callable[[MaxsatResult], object] | None = None,
    **options: Unpack[MaxsatKeywords],
) -> MaxsatResult:
    """Look for the cheapest solution, until it is proved or a limit is reached.

    `formula` is a `WeightedFormula`, a `ConstrainedFormula`, PySAT's `WCNF` or `WCNFPlus`, or
    clauses that are all soft. The search begins with the literals of `start` true, and it ends at
    the first solution that costs at most `target`. `on_improvement` is given each better result, on
    any thread but one at a time. Once there is a solution, Ctrl-C returns the best.

    >>> from oraclesat import WeightedFormula
    >>> result = maxsat(WeightedFormula([[-1, -2]], [[1], [2]], [3, 5]), timeout=10)
    >>> print(result.status, result.cost, result.model)
    OPTIMUM 3 [-1, 2]
    """
    checked = Options.of(options, FOR_MAXSAT)
    if on_improvement is not None and not callable(on_improvement):
        raise InputError("on_improvement must be a function")
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        return run_maxsat(
            lambda: (as_constrained(formula, True) or as_weighted(formula), start),
            checked,
            deadline,
            on_improvement,
            target=target,
        )


def run_maxsat(
    read: Callable[[], tuple[WeightedFormula | ConstrainedFormula, Iterable[int] | None]],
    options: Options,
    deadline: Deadline,
    on_improvement: Callable[[MaxsatResult], object] | None = None,
    make_plan: PlanMaker | None = None,
    explain: Callable[[str], None] | None = None,
    target: int | None = None,
) -> MaxsatResult:
    """`read` gives the formula, and the literals to start from if there are any."""
    started, options = deadline.clock.now(), with_plan_read(options)
    if target is not None:
        target = whole_number("target", target, -NO_COST, NO_COST)

    def read_problem() -> Problem:
        nonlocal started
        formula, start = read()
        started = deadline.clock.now()
        return maxsat_problem(formula, start, options, deadline)

    def result() -> MaxsatResult:
        return maxsat_result(search, deadline.clock.now() - started)

    def announce() -> None:
        if on_improvement:
            on_improvement(result())
        if target is not None and search.store.problem.cost_offset() + search.store.cost <= target:
            deadline.stop()

    with contextlib.ExitStack() as stack:
        search: Search
        if options.client is None:
            search = stack.enter_context(Pipeline(options, deadline, make_plan, announce, explain))
        else:
            from oraclesat.solver.cluster.search import ClusterSearch

            search = ClusterSearch(options, deadline, announce)
        try:
            search.run(read_problem)
        except KeyboardInterrupt:
            if search.store.values is None:
                raise
    return result()
