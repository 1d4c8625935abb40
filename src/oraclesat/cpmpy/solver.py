"""CPMpy's solver interface, as a face of the incremental layer."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterable
from typing import Any, Self

import cpmpy
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions import core, utils, variables
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations import get_variables, normalize

import oraclesat
from oraclesat.cpmpy.translation import SUPPORTED_GLOBALS, Translation, is_boolean_variable
from oraclesat.cpmpy.whole_numbers import in_whole_numbers
from oraclesat.formula.constrained import ConstrainedFormula
from oraclesat.formula.formula import checked_model
from oraclesat.formula.objective import NO_COSTS, Objective
from oraclesat.solver.incremental.session import Session, call_options
from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.strategies.options import FOR_MAXSAT, Options
from oraclesat.support.errors import InputError, quoted, real_number, whole_number, wrong_model
from oraclesat.support.timing.deadline import Deadline, Stopped

NAME = "oraclesat"
_STATUSES = {
    Status.OPTIMUM: ExitStatus.OPTIMAL,
    Status.SATISFIABLE: ExitStatus.FEASIBLE,
    Status.UNSATISFIABLE: ExitStatus.UNSATISFIABLE,
    Status.UNKNOWN: ExitStatus.UNKNOWN,
}


class CPM_oraclesat(SolverInterface):  # type: ignore[misc]  # noqa: N801
    """CPMpy turns a model into clauses, XORs and sums of integers, which oraclesat takes natively.

    It is incremental: what one call has learned about the constraints serves the next.
    """

    supported_global_constraints = SUPPORTED_GLOBALS

    @staticmethod
    def supported() -> bool:
        """Always true, since this module imports only with CPMpy."""
        return True

    @staticmethod
    def version() -> str:
        """The version of oraclesat."""
        return oraclesat.__version__

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        self._session = Session(relaxes_rows=True)
        self._translation = Translation(self._session.stated)
        # Each solution is checked against these, and so CPMpy's transformations are too.
        self._constraints: list[Any] = []
        # The objective as it was given, and as costs.
        self._expression: Any = None
        self._costs: Objective | None = None
        self._hints: list[tuple[Any, int]] = []
        self._core: list[Any] | None = None
        # After a solution: no solution is better than this bound, and the relative gap to it.
        self.objective_bound: int | None = None
        self.gap: float | None = None
        super().__init__(NAME, cpm_model, subsolver)

    @property
    def native_model(self) -> ConstrainedFormula:
        """A copy of the formula so far."""
        model = self._session.stated.snapshot([]).replaced(objective=self._costs)
        return ConstrainedFormula.of(model)

    def solver_var(self, cpm_var: Any) -> int:
        """The literal of a Boolean variable or of its negation. A constant stands for itself."""
        if utils.is_int(cpm_var):
            return int(cpm_var)
        if not is_boolean_variable(cpm_var):
            raise InputError(f"{quoted(cpm_var)} is no Boolean variable, and no negation of one")
        return self._translation.literal(cpm_var)

    def transform(self, cpm_expr: Any) -> list[Any]:
        """The constraints as clauses, XOR constraints and linear constraints."""
        return self._translation.transform(in_whole_numbers(cpm_expr))

    def add(self, cpm_expr: Any) -> Self:
        """Add a constraint, or a list of them."""
        constraints = in_whole_numbers(normalize.toplevel_list(cpm_expr))
        self._translation.add(constraints)
        self._constraints += constraints
        get_variables.get_variables(constraints, collect=self.user_vars)
        return self

    __add__ = add

    def objective(self, expr: Any, minimize: bool) -> None:
        """Set the objective, in place of any earlier one."""
        if not (isinstance(expr, core.Expression) or utils.is_num(expr)):
            raise InputError(f"the objective must be an integer expression, not {quoted(expr)}")
        expression = in_whole_numbers(expr)
        self._costs = self._translation.objective(expression, not minimize)
        self._expression = expression
        get_variables.get_variables(expression, collect=self.user_vars)

    def has_objective(self) -> bool:
        """Whether `minimize` or `maximize` has been called."""
        return self._costs is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Later calls try these values first, in place of any earlier hint."""
        hinted, values = utils.flatlist([cpm_vars]), utils.flatlist([vals])
        if len(hinted) != len(values):
            raise InputError(f"the hint has {len(values)} values for {len(hinted)} variables")
        for variable in hinted:
            if not isinstance(variable, variables._IntVarImpl):
                raise InputError(f"a hint is for a variable, and {quoted(variable)} is none")
        values = [int(each) if utils.is_int(each) else each for each in values]
        checked = [whole_number("a hint", each, -(2**63)) for each in values]
        self._hints = list(zip(hinted, checked, strict=True))

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Any = None,
        display: Any = None,
        *,
        start: Iterable[int] | MaxsatResult | Result | None = None,
        target: float | None = None,
        on_improvement: Callable[[MaxsatResult], object] | None = None,
        **options: Any,
    ) -> bool:
        """Whether a solution was found. `display` is shown or called at each better one.

        The further keywords are those of `oraclesat.maxsat`. `target`, and the `cost` of what
        `on_improvement` is given, are values of the objective.
        """
        started, checked = time.perf_counter(), _options(time_limit, options)
        if on_improvement is not None and not callable(on_improvement):
            raise InputError("on_improvement must be a function")
        if target is not None and self._costs is None:
            raise InputError("a target needs an objective")
        if target is not None:
            real_number("target", target, -(2.0**63), 2.0**63)
        assumed = self._assumed(assumptions)
        self._declared_user_variables()
        hint = self._hint(start)

        def announce(result: MaxsatResult) -> None:
            self._take(result.model, result.cost)
            self._note_bound(result)
            self.print_display(display)
            if on_improvement:
                on_improvement(result)

        watcher = None if display is None and on_improvement is None else announce
        costs = self._costs or NO_COSTS
        result = self._session.minimise(costs, list(assumed), checked, hint, target, watcher)
        self._take(result.model, result.cost)
        self._note_bound(result)
        core = self._session.core
        self._core = None if core is None else [assumed[each] for each in core]
        is_plain_solution = result and not self.has_objective()
        self._set_status(Status.SATISFIABLE if is_plain_solution else result.status, started)
        return bool(result)

    def _note_bound(self, result: MaxsatResult) -> None:
        bound = result.bound if self.has_objective() else None
        self.objective_bound, self.gap = (None, None) if bound is None else (int(bound), result.gap)

    def solveAll(  # noqa: N802
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """The number of solutions, each of which is shown. The solver stays usable."""
        if self.has_objective():
            raise NotSupportedError("oraclesat cannot list all optimal solutions")
        if solution_limit is not None:
            whole_number("solution_limit", solution_limit, 1)
        assumed = list(self._assumed(options.pop("assumptions", None)))
        started, checked = time.perf_counter(), _options(time_limit, options)
        session, deadline = self._session, Deadline(checked.timeout)
        shown, hint = self._declared_user_variables(), self._hint(None)
        # The clauses against the solutions so far hold only while this is assumed.
        selector = self._translation.literal(cpmpy.boolvar())
        count, verdict, model = 0, None, None
        with contextlib.suppress(Stopped):
            while count != solution_limit:
                deadline.check()
                verdict = session.decide([*assumed, selector], checked, deadline, hint)
                if session.model is None:
                    break
                count, hint, model = count + 1, [], session.model
                self._take(model)
                self.print_display(display)
                session.stated.clauses.append([-selector, *(-model[each - 1] for each in shown)])
        session.stated.clauses.append([-selector])
        self._take(model)
        self._core = None
        if verdict is False:
            self._set_status(Status.OPTIMUM if count else Status.UNSATISFIABLE, started)
        else:
            self._set_status(Status.SATISFIABLE if count else Status.UNKNOWN, started)
        return count

    def get_core(self) -> list[Any]:
        """After a refutation: assumptions of that call which no solution has together."""
        if self._core is None:
            raise InputError("there is a core only after solve has proved that no solution exists")
        return self._core.copy()

    def _assumed(self, assumptions: Any) -> dict[int, Any]:
        """By their literals."""
        assumed = {}
        for each in [] if assumptions is None else utils.flatlist([assumptions]):
            if is_boolean_variable(each):
                assumed[self._translation.literal(each)] = each
            elif not utils.is_bool(each):
                raise InputError(f"an assumption must be a Boolean variable, not {quoted(each)}")
            elif not each:
                false = self._translation.literal(cpmpy.boolvar())
                self._session.stated.clauses.append([-false])
                assumed[false] = each
        return assumed

    def _declared_user_variables(self) -> list[int]:
        """The numbers of their Boolean variables, of which no constraint may have needed some."""
        # A set's order changes from process to process, and with it the search would.
        ordered = sorted(self.user_vars, key=lambda each: each.name)
        return [abs(x) for each in ordered for x in self._translation.encoded(each)[0]]

    def _hint(self, start: Iterable[int] | MaxsatResult | Result | None) -> list[int]:
        hint = [x for each in self._hints for x in self._translation.literals_for(*each)]
        if isinstance(start, MaxsatResult | Result):
            start = start.model
        if start is not None:
            count = self._session.stated.clauses.variable_count
            hint += checked_model(start, count, "the start").tolist()
        return list({abs(each): each for each in hint}.values())

    def _take(self, model: list[int] | None, cost: float | None = None) -> None:
        """Give the variables their values, and check those and the cost."""
        self._translation.set_values(model)
        value = int(cost) if cost is not None and self.has_objective() else None
        self.objective_value_ = value
        if model is None:
            return
        # CPMpy's own sums wrap around at 64 bits.
        has_wrong_cost = value is not None and (int(utils.argval(self._expression)) - value) % 2**64
        if has_wrong_cost or not all(map(utils.argval, self._constraints)):
            self._take(None)
            raise wrong_model()

    def _set_status(self, status: Status, started: float) -> None:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = _STATUSES[status]
        self.cpm_status.runtime = self.cpm_status.solve_time = time.perf_counter() - started


def _options(time_limit: float | None, given: dict[str, Any]) -> Options:
    """Of `time_limit` and `timeout`, the shorter holds."""
    options = call_options(given, FOR_MAXSAT)
    if time_limit is None:
        return options
    if real_number("time_limit", time_limit) == 0:
        raise InputError("time_limit must be positive")
    timeout = time_limit if options.timeout is None else min(time_limit, options.timeout)
    return dataclasses.replace(options, timeout=timeout)
