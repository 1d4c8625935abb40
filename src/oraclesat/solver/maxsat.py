"""The function `maxsat`."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.formula.formula import Formula, checked_literals, concatenated
from oraclesat.formula.linear import Number
from oraclesat.formula.model import Model
from oraclesat.formula.values import Naming
from oraclesat.solver.problems import Start
from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.keywords import MaxsatKeywords
from oraclesat.strategies.options import FOR_MAXSAT, Options, takes_options
from oraclesat.support.errors import InputError
from oraclesat.support.suggestions import suggests_keywords
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work


@suggests_keywords
@takes_options(FOR_MAXSAT)
def maxsat(
    formula: ModelLike,
    *,
    assumptions: Iterable[int] = (),
    start: Iterable[int] | Mapping[Any, Number] | MaxsatResult | Result | None = None,
    target: Number | None = None,
    on_improvement: Callable[[MaxsatResult], object] | None = None,
    **options: Unpack[MaxsatKeywords],
) -> MaxsatResult:
    """Look for the best solution, until it is proved or a limit is reached.

    `formula` is a `WeightedFormula`, a `ConstrainedFormula`, PySAT's `WCNF` or `WCNFPlus`, or
    clauses that are all soft. The literals of `assumptions` must hold; if that leaves no solution,
    the result's `core` has those that are to blame. The search begins with the literals of `start`
    true, or from a mapping of values, or from an earlier result. It ends at the first solution that
    is at least as good as `target`.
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
    assumed = list(dict.fromkeys(checked_literals(assumptions, "the assumptions").tolist()))
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        try:
            model = _with_units(as_model(formula, True), assumed)
        except Stopped:
            return MaxsatResult(status=Status.UNKNOWN, algorithm="auto", seed=checked.seed)
        question = Question(model, True, _start_for(model, start))
        if model.later_objectives:
            from oraclesat.solver.priorities import Priorities

            result = Priorities(checked, deadline, on_improvement).answer(question, target)
        else:
            run = SearchRun(checked, deadline, on_improvement=on_improvement, target=target)
            result = run.answer(lambda: question).maxsat_result()
        if result.status is Status.UNSATISFIABLE:
            return dataclasses.replace(result, core=_core(model, assumed, checked, deadline))
        return result


def _with_units(model: Model, assumed: list[int]) -> Model:
    if not assumed:
        return model
    variables = np.abs(assumed)
    if variables.max() > model.shown_count:
        raise InputError(f"the formula has no variable {variables.max()} to assume")
    if model.domains and np.isin(variables, model.domains.variables).any():
        raise InputError("an assumption must be a literal of a Boolean variable")
    units = Formula([[each] for each in assumed])
    return model.replaced(clauses=concatenated(model.clauses, units), constraint_names=None)


def _start_for(model: Model, start: Any) -> Start | None:
    """An earlier result may be of a model that has since gained or lost variables."""
    if not isinstance(start, MaxsatResult | Result):
        return start  # type: ignore[no-any-return]
    if (model.domains is None and start._naming.domains is None) or start.values is None:
        return start.model
    known = set(Naming.of(model).keys(model.shown_count))
    return {key: value for key, value in start.values.items() if key in known}


def _core(model: Model, assumed: list[int], options: Options, deadline: Deadline) -> list[int]:
    """It is minimal, unless the deadline comes first."""
    if not assumed:
        return []
    from oraclesat.solver.conflicts import ConflictSearch

    first = len(model.clauses) - len(assumed)
    search = ConflictSearch(model, first + np.arange(len(assumed)), options, deadline)
    with contextlib.suppress(Stopped), deadline:
        search.run()
    return assumed if search.conflict is None else [assumed[x - first] for x in search.conflict]
