"""The solver's front door."""

from collections.abc import Callable
from typing import Any

from oraclesat.formula.formula import FormulaLike, as_formula
from oraclesat.solver.pipeline import run_pipeline
from oraclesat.solver.result import Result
from oraclesat.strategies.options import ABOUT, Options, takes_options
from oraclesat.support.timing.deadline import Deadline


@takes_options(ABOUT)
def solve(
    formula: FormulaLike, algorithm: str | Callable[..., int] = "auto", **options: Any
) -> Result:
    """Look for a model. On an unsatisfiable formula, local search alone ends only at a limit.

    `auto` interleaves several strategies on all cores. `algorithm` may also be a name or a flip
    rule, and arguments that are not options are its own, such as `noise` or `cb`. An `oracle` may
    also be a vector of probabilities or an `Oracle`. `max_steps` is shared among the `threads`.

    >>> result = solve([[1, -2], [2]], seed=1)
    >>> print(result.status, result.model)
    SATISFIABLE [1, 2]
    """
    checked = Options.of(options, algorithm=algorithm)
    deadline = Deadline(checked.timeout, checked.progress)
    return run_pipeline(lambda: as_formula(formula), checked, deadline)
