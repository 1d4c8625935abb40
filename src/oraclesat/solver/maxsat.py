"""The function `maxsat`."""

from collections.abc import Callable, Iterable
from typing import Unpack

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.solver.result import MaxsatResult, Result
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.keywords import MaxsatKeywords
from oraclesat.strategies.options import FOR_MAXSAT, Options, takes_options
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work


@takes_options(FOR_MAXSAT)
def maxsat(
    formula: ModelLike,
    *,
    start: Iterable[int] | MaxsatResult | Result | None = None,
    target: int | None = None,
    on_improvement: Callable[[MaxsatResult], object] | None = None,
    **options: Unpack[MaxsatKeywords],
) -> MaxsatResult:
    """Look for the cheapest solution, until it is proved or a limit is reached.

    `formula` is a `WeightedFormula`, a `ConstrainedFormula`, PySAT's `WCNF` or `WCNFPlus`, or
    clauses that are all soft. The search begins with the literals of `start` true, or from the
    model of an earlier result. It ends at the first solution that costs at most `target`.
    `on_improvement` is given each better result, on any thread but one at a time. Once there is a
    solution, Ctrl-C returns the best.

    >>> from oraclesat import WeightedFormula
    >>> result = maxsat(WeightedFormula([[-1, -2]], [[1], [2]], [3, 5]), timeout=10)
    >>> print(result.status, result.cost, result.model)
    OPTIMUM 3 [-1, 2]
    """
    checked = Options.of(options, FOR_MAXSAT)
    if on_improvement is not None and not callable(on_improvement):
        raise InputError("on_improvement must be a function")
    if isinstance(start, MaxsatResult | Result):
        start = start.model
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        run = SearchRun(checked, deadline, on_improvement=on_improvement, target=target)
        return run.answer(lambda: Question(as_model(formula, True), True, start)).maxsat_result()
