"""From PuLP's problem to a model."""

import itertools
import math
from typing import Any

import pulp

from oraclesat.formula.constrained import ConstrainedFormula
from oraclesat.formula.programs.parts import Column, Row
from oraclesat.formula.programs.statement import Statement, model_of
from oraclesat.formula.units import Exact, exact_number
from oraclesat.support.errors import InputError, UnsupportedError

# PuLP writes its files with this many digits.
_DIGITS = 12
# A number that is no fraction with at most this denominator is rounded to those digits.
_MAX_DENOMINATOR = 10**6


def _number(value: Any) -> Exact:
    exact = exact_number("a number of the problem", value)
    if exact.denominator <= _MAX_DENOMINATOR:
        return exact
    return exact_number("a number of the problem", float(f"{float(exact):.{_DIGITS}g}"))


def _bound(value: Any) -> Exact | None:
    return None if value is None or math.isinf(value) else _number(value)


def statement_of(problem: Any) -> Statement:
    if problem.sos1 or problem.sos2:
        raise UnsupportedError("SOS constraints are not supported; use a MIP solver")
    variables, objective = problem.variables(), problem.objective or {}
    places = {each.name: place for place, each in enumerate(variables)}
    if len(places) < len(variables):
        raise InputError("two variables have the same name")
    costs = {each.name: _number(cost) for each, cost in objective.items()}
    columns = [
        Column(
            x.name,
            _bound(x.lowBound),
            _bound(x.upBound),
            x.cat == pulp.LpInteger,
            costs.get(x.name, 0),
        )
        for x in variables
    ]
    # In its files, PuLP numbers the constraints that have no name.
    unnamed = itertools.count(1)
    rows = [
        Row(
            constraint.name or f"_C{next(unnamed)}",
            [places[each.name] for each, _ in constraint.items()],
            [_number(each) for _, each in constraint.items()],
            _bound(constraint.getLb()),
            _bound(constraint.getUb()),
        )
        for constraint in problem.constraints()
    ]
    constant = _number(getattr(problem.objective, "constant", 0))
    return Statement(columns, rows, constant, problem.sense == pulp.LpMaximize)


def formula_of(problem: Any) -> ConstrainedFormula:
    """PuLP's problem as a formula for `oraclesat.explain` or `oraclesat.maxsat`, with its names."""
    return ConstrainedFormula.of(model_of(statement_of(problem)))
