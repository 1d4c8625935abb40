"""The function `solve`."""

from collections.abc import Callable
from typing import Any, Unpack, overload

from oraclesat.formula.converting import ModelLike, as_model
from oraclesat.solver.result import Result
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.keywords import SolveKeywords
from oraclesat.strategies.options import ABOUT, Options, takes_options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import long_work


@overload
def solve(
    formula: ModelLike,
    algorithm: str = ...,
    **options: Unpack[SolveKeywords],
) -> Result: ...
@overload
def solve(formula: ModelLike, algorithm: Callable[..., int], **options: Any) -> Result: ...
@takes_options(ABOUT)
def solve(
    formula: ModelLike,
    algorithm: str | Callable[..., int] = "auto",
    **options: Any,
) -> Result:
    """Look for a model. On an unsatisfiable formula, local search alone ends only at a limit.

    `auto` interleaves several strategies on all cores. `algorithm` may also be a name or a flip
    rule, and arguments that are not options are its own, such as `noise` or `cb`. An `oracle` may
    also be a vector of probabilities or an `Oracle`. `max_steps` is shared among the `threads`.
    If the formula has an objective or soft clauses, they play no part.

    >>> result = solve([[1, -2], [2]], seed=1)
    >>> print(result.status, result.model)
    SATISFIABLE [1, 2]
    """
    checked = Options.of(options, algorithm=algorithm)
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        return SearchRun(checked, deadline).answer(lambda: Question(as_model(formula))).sat_result()
