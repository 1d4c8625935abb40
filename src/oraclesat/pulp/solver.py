"""PuLP's solver interface."""

import inspect
from fractions import Fraction
from typing import Any

import pulp

from oraclesat.formula.programs.parts import Row
from oraclesat.formula.programs.statement import Statement, model_of
from oraclesat.formula.units import common_denominator
from oraclesat.pulp.translation import statement_of
from oraclesat.solver.maxsat import maxsat
from oraclesat.solver.result import MaxsatResult, Status
from oraclesat.solver.solve import solve
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.suggestions import KeywordError, suggestion

# As with PuLP's own solvers, a solution that is not proved the best has the status "Optimal", and
# only the status of the solution tells the two apart.
_STATUSES = {
    Status.OPTIMUM: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.SATISFIABLE: (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    Status.UNSATISFIABLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNKNOWN: (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}
# The search for an endless direction: the greatest step of a variable, and the most seconds.
_MAX_STEP, _RAY_SECONDS = 1000, 1.0


class ORACLESAT(pulp.LpSolver):  # type: ignore[misc]
    """A solver for PuLP's integer problems.

    `timeLimit` is in seconds, and `gapRel` ends the search at that relative gap. With `warmStart`,
    it starts from the variables' present values. With `msg`, it prints each better value and the
    verdict. Further keywords are those of `oraclesat.maxsat`, such as `seed`.

    Attributes:
        result: The `MaxsatResult` of the last call, with its bound and its gap.
    """

    name = "ORACLESAT"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,  # noqa: N803
        gapRel: float | None = None,  # noqa: N803
        threads: int | None = None,
        warmStart: bool = False,  # noqa: N803
        **options: Any,
    ) -> None:
        super().__init__(
            mip,
            msg,
            None,
            timeLimit,
            gapRel=gapRel,
            threads=threads,
            warmStart=warmStart,
            **options,
        )
        keywords = [*inspect.signature(ORACLESAT).parameters, *inspect.signature(maxsat).parameters]
        for name in self.optionsDict.keys() - keywords:
            raise KeywordError(
                f"ORACLESAT has no keyword {quoted(name)}{suggestion(name, keywords)}"
            )
        self.result: MaxsatResult | None = None

    def available(self) -> bool:
        """Always true."""
        return True

    def copy(self) -> "ORACLESAT":
        """A solver with the same options."""
        return ORACLESAT(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:  # noqa: N802
        """Solve the problem, and give it its values and its status. `problem.solve` calls this."""
        try:
            statement = statement_of(lp)
            if not self.mip:
                relaxed = [each._replace(is_integer=False) for each in statement.columns]
                statement = statement._replace(columns=relaxed)
            result = self.result = self._search(statement, lp.variables())
        except InputError as error:
            raise pulp.PulpSolverError(f"oraclesat: {error}") from None
        for variable in lp.variables():
            variable.varValue = result.values[variable.name] if result.values else None
        for constraint in lp.constraints() if result else ():
            constraint.slack = -constraint.value()
        statuses = _STATUSES[result.status]
        if result and result.bound is None and _is_unbounded(statement):
            statuses = pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded
        lp.assignStatus(*statuses)
        if self.msg:
            bound = "" if result.gap is None else f", bound {result.bound}, gap {result.gap:.2%}"
            value = f", objective {result.cost}{bound}" if result else ""
            print(f"oraclesat: {pulp.LpSolution[lp.sol_status]}{value}")
        return int(lp.status)

    def _search(self, statement: Statement, variables: list[Any]) -> MaxsatResult:
        options = dict(self.optionsDict)
        options["gap"] = options.pop("gapRel", options.get("gap"))
        if options.pop("warmStart", False):
            options["start"] = {x.name: x.varValue for x in variables if x.varValue is not None}
        if self.msg:
            options.setdefault("on_improvement", lambda x: print(f"oraclesat: objective {x.cost}"))
        defaults: dict[str, Any] = {"timeout": self.timeLimit, "progress": bool(self.msg)}
        return maxsat(model_of(statement), **defaults | options)


def _is_unbounded(statement: Statement) -> bool:
    """For a problem with a solution: whether an improving step can be repeated for ever."""
    columns = [
        each._replace(
            lower=-_MAX_STEP if each.lower is None else 0,
            upper=_MAX_STEP if each.upper is None else 0,
            is_integer=True,
        )
        for each in statement.columns
    ]
    rows = [
        each._replace(
            lower=None if each.lower is None else 0, upper=None if each.upper is None else 0
        )
        for each in statement.rows
    ]
    costs = [each.cost if statement.maximises else -each.cost for each in columns]
    gain = Row(None, list(range(len(columns))), costs, Fraction(1, common_denominator(costs)), None)
    steps = model_of(Statement(columns, [*rows, gain], 0, False))
    return bool(solve(steps, timeout=_RAY_SECONDS, seed=0, progress=False))
