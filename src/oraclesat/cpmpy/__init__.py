"""oraclesat as a solver for CPMpy, which gives names, integers and global constraints.

It needs the extra `cpmpy`. Importing this module adds the name "oraclesat" to CPMpy's solvers.

>>> import cpmpy
>>> x = cpmpy.intvar(1, 3, shape=3)
>>> model = cpmpy.Model(cpmpy.AllDifferent(x), maximize=5 * x[0] + 2 * x[1])
>>> model.solve(solver="oraclesat"), x.value().tolist()
(True, [3, 2, 1])
"""

import time
from collections.abc import Iterable
from typing import Any, Self

import oraclesat
from oraclesat.formula.constrained import ConstrainedFormula
from oraclesat.formula.linear import Linear
from oraclesat.solver.maxsat import maxsat
from oraclesat.solver.result import MaxsatResult, Status
from oraclesat.support.errors import InputError, require_extra

require_extra("cpmpy", "oraclesat.cpmpy", "cpmpy")

from cpmpy import SolverLookup  # noqa: E402
from cpmpy.expressions import core, utils, variables  # noqa: E402
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus  # noqa: E402
from cpmpy.transformations import (  # noqa: E402
    flatten_model,
    get_variables,
    int2bool,
    linearize,
    negation,
    normalize,
    reification,
    safening,
)

__all__ = ["CPM_oraclesat"]

_NAME = "oraclesat"


class CPM_oraclesat(SolverInterface):  # type: ignore[misc]  # noqa: N801
    """CPMpy turns a model into clauses, sums and XOR constraints, which oraclesat takes natively.

    The keywords of `solve` are those of `oraclesat.maxsat`, such as `seed` and `threads`. Each call
    searches anew.
    """

    supported_global_constraints = frozenset({"xor"})
    supported_reified_global_constraints: frozenset[str] = frozenset()

    @staticmethod
    def supported() -> bool:
        """Always true, since this module imports only with CPMpy."""
        return True

    @staticmethod
    def version() -> str:
        """The version of oraclesat."""
        return oraclesat.__version__

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        # CPMpy's encoding of each integer variable, by name.
        self.ivarmap: dict[str, Any] = {}
        self._booleans: list[Any] = []
        self._clauses: list[list[int]] = []
        self._xors: list[list[int]] = []
        self._linear: list[Linear] = []
        self._objective: Any = None
        self._costs: dict[int, int] = {}
        self._hints: dict[Any, int] = {}
        self._core: list[Any] | None = None
        super().__init__(_NAME, cpm_model, subsolver)

    @property
    def native_model(self) -> ConstrainedFormula:
        """The formula so far."""
        return self._formula([])

    def _formula(self, assumed: list[int]) -> ConstrainedFormula:
        clauses = self._clauses + [[each] for each in assumed]
        return ConstrainedFormula(
            clauses, self._linear, self._xors, self._costs, len(self._booleans)
        )

    def solver_var(self, cpm_var: Any) -> int:
        """The literal of a Boolean variable, or of its negation."""
        if utils.is_int(cpm_var):
            return int(cpm_var)
        if isinstance(cpm_var, variables.NegBoolView):
            return -self.solver_var(cpm_var._bv)
        if not isinstance(cpm_var, variables._BoolVarImpl):
            raise TypeError(f"only a Boolean variable has a literal, and {cpm_var} is none")
        if cpm_var.name not in self._varmap:
            self._booleans.append(cpm_var)
            self._varmap[cpm_var.name] = len(self._booleans)
        return int(self._varmap[cpm_var.name])

    def transform(self, cpm_expr: Any) -> list[Any]:
        """The constraints as clauses, XOR constraints and sums, over Boolean variables."""
        shared = {"csemap": self._csemap}
        own = safening.no_partial_functions(normalize.toplevel_list(cpm_expr))
        own = negation.push_down_negation(own)
        own = linearize.decompose_linear(
            own,
            supported=self.supported_global_constraints,
            supported_reified=frozenset(),
            **shared,
        )
        own = flatten_model.flatten_constraint(normalize.simplify_boolean(own), **shared)
        xors = [each for each in own if each.name == "xor"]
        own = [each for each in own if each.name != "xor"]
        own = linearize.linearize_reified_variables(
            own, min_values=2, ivarmap=self.ivarmap, **shared
        )
        own = reification.only_implies(reification.only_bv_reifies(own, **shared), **shared)
        kept = frozenset({"sum", "wsum", "->", "and", "or"})
        own = linearize.linearize_constraint(own, supported=kept, **shared)
        return [*xors, *int2bool.int2bool(own, self.ivarmap, **shared)]

    def add(self, cpm_expr: Any) -> Self:
        """Add a constraint, or a list of them."""
        get_variables.get_variables(cpm_expr, collect=self.user_vars)
        self._add_hidden(cpm_expr)
        return self

    __add__ = add

    def _add_hidden(self, expressions: Any) -> None:
        for constraint in self.transform(expressions):
            self._post(constraint, [])

    def _post(self, constraint: Any, unless: list[int]) -> None:
        """The constraint need not hold if one of the literals `unless` does."""
        if isinstance(constraint, core.BoolVal):
            self._clauses += [] if constraint.value() else [unless]
        elif isinstance(constraint, variables._BoolVarImpl):
            self._clauses.append([*unless, self.solver_var(constraint)])
        elif constraint.name == "or":
            self._clauses.append([*unless, *self.solver_vars(constraint.args)])
        elif constraint.name == "->":
            self._post(constraint.args[1], [*unless, -self.solver_var(constraint.args[0])])
        elif constraint.name == "xor":
            self._post_xor(constraint.args)
        elif constraint.name in ("<=", ">=", "=="):
            weights, terms = _weighted_terms(constraint.args[0])
            for sign in {"<=": [-1], ">=": [1], "==": [1, -1]}[constraint.name]:
                own, least = [sign * int(each) for each in weights], sign * int(constraint.args[1])
                # With this coefficient, one of the literals `unless` reaches the bound alone.
                enough = max(0, least - sum(each for each in own if each < 0))
                literals = [*self.solver_vars(terms), *unless]
                self._linear.append(Linear(literals, own + [enough] * len(unless), at_least=least))
        else:
            raise NotImplementedError(
                f"CPMpy has left a constraint that is not linear: {constraint}"
            )

    def _post_xor(self, terms: list[Any]) -> None:
        literals = [self.solver_var(x) for x in terms if isinstance(x, variables._BoolVarImpl)]
        constants = [utils.argval(x) for x in terms if not isinstance(x, variables._BoolVarImpl)]
        if sum(map(bool, constants)) % 2 == 0:
            self._xors.append(literals)
        elif literals:
            self._xors.append([-literals[0], *literals[1:]])

    def _encoded(self, weight: int, variable: Any) -> list[tuple[int, Any]]:
        """The weighted variable as terms over Boolean ones, without a constant."""
        if utils.is_num(variable):
            return []
        if variable.is_bool():
            return [(weight, variable)]
        kind = int2bool._decide_encoding(variable)
        encoding, domain = int2bool._encode_int_var(
            self.ivarmap, variable, kind, csemap=self._csemap
        )
        self._add_hidden(domain)
        self.solver_vars(encoding.vars())
        return list(encoding.encode_term(weight)[0])

    def objective(self, expr: Any, minimize: bool) -> None:
        """Set the objective, in place of any earlier one."""
        get_variables.get_variables(expr, collect=self.user_vars)
        own, safe = safening.safen_objective(expr)
        own = negation.push_down_negation_objective(own)
        own, decomposed = linearize.decompose_linear_objective(
            own, supported=frozenset(), supported_reified=frozenset(), csemap=self._csemap
        )
        own, flat = flatten_model.flatten_objective(own, csemap=self._csemap)
        self._add_hidden([safe, decomposed, flat])
        costs: dict[int, int] = {}
        for weight, variable in zip(*_weighted_terms(own), strict=True):
            if weight != int(weight):
                raise InputError(
                    f"the objective's coefficients must be whole numbers, not {weight}"
                )
            for cost, term in self._encoded(int(weight) if minimize else -int(weight), variable):
                literal = self.solver_var(term)
                costs[literal] = costs.get(literal, 0) + int(cost)
        self._objective, self._costs = expr, costs

    def has_objective(self) -> bool:
        """Whether `minimize` or `maximize` has been called."""
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Start later searches from these values."""
        hinted, values = utils.flatlist(cpm_vars), utils.flatlist(vals)
        self._hints = dict(zip(hinted, map(int, values), strict=True))

    def _start(self) -> list[int]:
        literals = {}
        for variable, value in self._hints.items():
            self._encoded(1, variable)
            if variable.is_bool():
                hinted = [variable if value else ~variable]
            else:
                hinted = self.ivarmap[variable.name].encode_comparison("==", value)
            for each in (x for x in hinted if isinstance(x, variables._BoolVarImpl)):
                literals[abs(self.solver_var(each))] = self.solver_var(each)
        return list(literals.values())

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """Whether there is a solution. `display` is shown or called at each better one."""
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        started, assumed = time.perf_counter(), list(assumptions or [])
        for variable in self.user_vars:
            self.solver_vars([term for _, term in self._encoded(1, variable)])

        def show(result: MaxsatResult) -> None:
            self._take_values(result.model)
            self.print_display(display)

        start, literals = self._start(), self.solver_vars(assumed)
        on_improvement = None if display is None else show
        result = maxsat(
            self._formula(literals),
            start=start,
            timeout=time_limit,
            on_improvement=on_improvement,
            **options,
        )
        self._take_values(result.model)
        self._core = assumed if result.status is Status.UNSATISFIABLE else None
        self.cpm_status = status = SolverStatus(self.name)
        status.runtime = status.solve_time = time.perf_counter() - started
        status.exitstatus = {
            Status.OPTIMUM: ExitStatus.OPTIMAL if self.has_objective() else ExitStatus.FEASIBLE,
            Status.SATISFIABLE: ExitStatus.FEASIBLE,
            Status.UNSATISFIABLE: ExitStatus.UNSATISFIABLE,
            Status.UNKNOWN: ExitStatus.UNKNOWN,
        }[result.status]
        return bool(result)

    def _take_values(self, model: list[int] | None) -> None:
        for place, variable in enumerate(self._booleans):
            variable._value = None if model is None else model[place] > 0
        for encoding in self.ivarmap.values():
            encoding._x._value = None if model is None else encoding.decode()
        has_value = model is not None and self.has_objective()
        self.objective_value_ = utils.argval(self._objective) if has_value else None

    def get_core(self) -> list[Any]:
        """After a refutation: all of that call's assumptions, since no smaller set is known."""
        if self._core is None:
            raise InputError("there is a core only after a call that found no solution")
        return self._core


def _weighted_terms(expression: Any) -> tuple[list[Any], list[Any]]:
    name = getattr(expression, "name", None) if isinstance(expression, core.Operator) else None
    if name == "wsum":
        return list(expression.args[0]), list(expression.args[1])
    terms = list(expression.args) if name == "sum" else [expression]
    return [1] * len(terms), terms


# CPMpy has no way to register a solver, so its own list is extended.
_others = SolverLookup.base_solvers
SolverLookup.base_solvers = classmethod(lambda _: [*_others(), (_NAME, CPM_oraclesat)])
