"""The function `solve`."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Unpack, overload

from oraclesat.formula.formula import Formula, FormulaLike, as_formula
from oraclesat.portfolio.planner import PlanMaker
from oraclesat.solver.pipeline import Pipeline, with_plan_read
from oraclesat.solver.problems import sat_problem
from oraclesat.solver.reporting import sat_result
from oraclesat.solver.result import Result
from oraclesat.strategies.keywords import SolveKeywords
from oraclesat.strategies.options import ABOUT, Options, takes_options
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work

if TYPE_CHECKING:
    from oraclesat.formula.constrained import ConstrainedFormula


@overload
def solve(
    formula: "FormulaLike | ConstrainedFormula",
    algorithm: str = ...,
    **options: Unpack[SolveKeywords],
) -> Result: ...
@overload
def solve(
    formula: "FormulaLike | ConstrainedFormula", algorithm: Callable[..., int], **options: Any
) -> Result: ...
@takes_options(ABOUT)
def solve(
    formula: "FormulaLike | ConstrainedFormula",
    algorithm: str | Callable[..., int] = "auto",
    **options: Any,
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
    with long_work(Deadline(checked.timeout), checked.progress) as deadline:
        return run_sat(lambda: _converted(formula), checked, deadline)


def _converted(formula: Any) -> "Formula | ConstrainedFormula":
    if hasattr(formula, "_constraints") or getattr(formula, "atmosts", None):
        from oraclesat.formula.constrained import as_constrained

        return as_constrained(formula, False) or as_formula(formula)
    return as_formula(formula)


def run_sat(
    read: Callable[[], "Formula | ConstrainedFormula"],
    options: Options,
    deadline: Deadline,
    make_plan: PlanMaker | None = None,
    explain: Callable[[str], None] | None = None,
) -> Result:
    """If a proof is wanted, a refutation counts only once its proof has been written."""
    if (options := with_plan_read(options)).client is not None:
        from oraclesat.solver.cluster.search import ClusterSearch

        (search := ClusterSearch(options, deadline, None)).run(
            lambda: sat_problem(read(), options, deadline)
        )
        return sat_result(search)
    with contextlib.ExitStack() as stack:
        proof = None
        if options.proof:
            from oraclesat.certificates.proof import Proof

            proof = stack.enter_context(contextlib.closing(Proof(options.proof)))
        pipeline = stack.enter_context(Pipeline(options, deadline, make_plan, explain=explain))
        pipeline.run(
            lambda: dataclasses.replace(sat_problem(read(), options, deadline), proof=proof)
        )
        refutation, may_refute = pipeline.store.refutation, proof is None
        if proof and refutation:
            with contextlib.suppress(Stopped), deadline:
                proof.write(refutation(deadline), deadline)
                may_refute = True
    return sat_result(pipeline, may_refute)
