"""From CPMpy's expressions to clauses, rows, XORs and integers, and back."""

from typing import Any, TypeAlias

import numpy as np
from cpmpy.expressions import core, utils, variables
from cpmpy.transformations import (
    cse,
    flatten_model,
    linearize,
    negation,
    normalize,
    reification,
    safening,
)

from oraclesat.formula.objective import Objective, scaled_objective
from oraclesat.solver.incremental.growing_model import GrowingModel

SUPPORTED_GLOBALS = frozenset({"xor"})
_SUPPORTED_OPERATORS = frozenset({"sum", "wsum", "->", "and", "or"})
# An integer gets a Boolean for each value only if the model tests at least this share of them.
_MIN_TESTED_SHARE = 0.125

# Literals, their weights, and a constant.
_Sum: TypeAlias = tuple[list[int], list[int], int]


def is_boolean_variable(given: Any) -> bool:
    """Its negation counts too."""
    return isinstance(given, variables._BoolVarImpl)


class Translation:
    def __init__(self, stated: GrowingModel) -> None:
        self._stated = stated
        # By name: each integer variable with its sum, and each Boolean one with its number.
        self._integers: dict[str, tuple[Any, _Sum]] = {}
        self._booleans: dict[str, tuple[Any, int]] = {}
        # By name, the Booleans that CPMpy has made for an integer's values, as for `AllDifferent`.
        self._indicators: dict[str, Any] = {}
        self._common_subexpressions = cse.CSEMap()

    def literal(self, variable: Any) -> int:
        if isinstance(variable, variables.NegBoolView):
            return -self.literal(variable._bv)
        if variable.name not in self._booleans:
            self._stated.clauses.variable_count += 1
            self._booleans[variable.name] = variable, self._stated.clauses.variable_count
        return self._booleans[variable.name][1]

    def transform(self, expressions: Any) -> list[Any]:
        shared = {"csemap": self._common_subexpressions}
        own = safening.no_partial_functions(normalize.toplevel_list(expressions))
        own = negation.push_down_negation(own)
        own = linearize.decompose_linear(own, SUPPORTED_GLOBALS, frozenset(), **shared)
        own = flatten_model.flatten_constraint(normalize.simplify_boolean(own), **shared)
        xors = [each for each in own if each.name == "xor"]
        own = [each for each in own if each.name != "xor"]
        own = self._with_indicators(own)
        own = reification.only_implies(reification.only_bv_reifies(own, **shared), **shared)
        own = linearize.linearize_constraint(own, _SUPPORTED_OPERATORS, **shared)
        return [*xors, *own]

    def _with_indicators(self, constraints: list[Any]) -> list[Any]:
        tests = self._common_subexpressions.get_reified_varvalbounds()
        tested = {each.name: each for kind in tests for each in kind}
        # CPMpy leaves alone the variables that the map has.
        known: dict[str, Any] = self._indicators | {
            name: None
            for name, each in tested.items()
            if max(len(kind.get(each, ())) for kind in tests)
            < _MIN_TESTED_SHARE * (each.ub - each.lb)
        }
        earlier = set(known)
        own: list[Any] = linearize.linearize_reified_variables(
            constraints, 2, self._common_subexpressions, known
        )
        for name in [each for each in known if each not in earlier]:
            self._indicators[name] = known[name]
            # An integer that has its bits already must agree with its indicators.
            if name in self._integers:
                terms, offset = known[name].encode_term()
                weights, booleans = [-int(x) for x, _ in terms], [x for _, x in terms]
                own.append(
                    core.Operator("wsum", [[1, *weights], [tested[name], *booleans]]) == int(offset)
                )
        return own

    def add(self, expressions: Any) -> None:
        for constraint in self.transform(expressions):
            self._post(constraint, [])

    def _post(self, constraint: Any, unless: list[int]) -> None:
        """The constraint need not hold if one of the literals `unless` does."""
        if isinstance(constraint, core.BoolVal):
            if not constraint.value():
                self._stated.clauses.append(unless)
        elif is_boolean_variable(constraint):
            self._stated.clauses.append([*unless, self.literal(constraint)])
        elif constraint.name == "or":
            literals, true_count = self._split(constraint.args)
            if not true_count:
                self._stated.clauses.append([*unless, *literals])
        elif constraint.name == "->":
            self._post(constraint.args[1], [*unless, -self.literal(constraint.args[0])])
        elif constraint.name == "xor":
            literals, true_count = self._split(constraint.args)
            self._stated.add_xor(literals, is_odd=true_count % 2 == 0)
        elif constraint.name in ("<=", ">=", "=="):
            self._post_comparison(constraint, unless)
        else:
            raise NotImplementedError(f"CPMpy has left a constraint nonlinear: {constraint}")

    def _split(self, terms: list[Any]) -> tuple[list[int], int]:
        """The literals among Boolean terms, and how many of the constants among them are true."""
        literals = [self.literal(each) for each in terms if is_boolean_variable(each)]
        return literals, sum(bool(each) for each in terms if not is_boolean_variable(each))

    def _post_comparison(self, constraint: Any, unless: list[int]) -> None:
        literals, weights, constant = self._sum(constraint.args[0])
        bound = int(constraint.args[1]) - constant
        lower = None if constraint.name == "<=" else bound
        upper = None if constraint.name == ">=" else bound
        if not unless:
            self._stated.add_row(literals, weights, lower, upper)
            return
        # Each literal of `unless` gets a weight with which it alone keeps the bound.
        if lower is not None:
            enough = max(0, bound - sum(each for each in weights if each < 0))
            self._stated.add_row(literals + unless, weights + [enough] * len(unless), lower, None)
        if upper is not None:
            enough = min(0, bound - sum(each for each in weights if each > 0))
            self._stated.add_row(literals + unless, weights + [enough] * len(unless), None, upper)

    def _sum(self, flat: Any) -> _Sum:
        """Of a sum, a variable or a number."""
        name = flat.name if isinstance(flat, core.Operator) else None
        terms = flat.args[1] if name == "wsum" else flat.args if name == "sum" else [flat]
        factors = map(int, flat.args[0]) if name == "wsum" else [1] * len(terms)
        literals, weights, constant = list[int](), list[int](), 0
        for factor, term in zip(factors, terms, strict=True):
            own, own_weights, offset = self.encoded(term)
            literals += own
            weights += [factor * each for each in own_weights]
            constant += factor * offset
        return literals, weights, constant

    def encoded(self, term: Any) -> _Sum:
        """Like `_sum`, for one variable or number. A variable is declared if it is new."""
        if is_boolean_variable(term):
            return [self.literal(term)], [1], 0
        if utils.is_num(term):
            return [], [], int(term)
        if term.name not in self._integers:
            self._integers[term.name] = term, self._new_integer(term)
        return self._integers[term.name][1]

    def _new_integer(self, variable: Any) -> _Sum:
        if indicators := self._indicators.get(variable.name):
            terms, offset = indicators.encode_term()
            return [self.literal(x) for _, x in terms], [int(x) for x, _ in terms], int(offset)
        bits = self._stated.add_integer(int(variable.lb), int(variable.ub))
        return bits, [1 << place for place in range(len(bits))], int(variable.lb)

    def objective(self, expression: Any, maximises: bool) -> Objective:
        shared = {"csemap": self._common_subexpressions}
        own, safe = safening.safen_objective(expression)
        own = negation.push_down_negation_objective(own)
        own, decomposed = linearize.decompose_linear_objective(own, **shared)
        own, flat = flatten_model.flatten_objective(own, **shared)
        self.add([safe, decomposed, flat])
        literals, weights, constant = self._sum(own)
        return scaled_objective(np.array(literals, np.int32), weights, constant, maximises)

    def literals_for(self, variable: Any, value: int) -> list[int]:
        """All literals of the variable's encoding, at the nearest value that its domain has."""
        literals, weights, offset = self.encoded(variable)
        rest = whole = max(variable.lb, min(value, variable.ub)) - offset
        found = []
        # The heaviest first suits the direct, the order and the binary encoding alike.
        for literal, weight in sorted(zip(literals, weights, strict=True), key=lambda x: -x[1]):
            is_true = weight <= rest if weight else whole == 0
            rest -= weight * is_true
            found.append(literal if is_true else -literal)
        return found

    def set_values(self, model: list[int] | None) -> None:
        for variable, number in self._booleans.values():
            variable._value = None if model is None else model[number - 1] > 0
        for variable, (literals, weights, offset) in self._integers.values():
            terms = zip(literals, weights, strict=True)
            variable._value = (
                None
                if model is None
                else offset + sum(x for y, x in terms if model[abs(y) - 1] == y)
            )
