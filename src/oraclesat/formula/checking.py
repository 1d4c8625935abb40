"""Reads a solver's answer to a formula of any kind, and checks it."""

from typing import TYPE_CHECKING

import numpy as np

from oraclesat.formula.constrained import ConstrainedFormula, values_of
from oraclesat.formula.formula import Formula, clause_text
from oraclesat.formula.solution import Solution, read_literals, read_solution, signed_literals
from oraclesat.formula.weighted import WeightedFormula, largest_used_variable
from oraclesat.support.errors import InputError
from oraclesat.support.files.text import Readable

if TYPE_CHECKING:
    from oraclesat.formula.reading import AnyFormula


def read_answer(source: Readable, formula: "AnyFormula", has_own_names: bool = True) -> Solution:
    if isinstance(formula, Formula):
        return Solution(read_literals(source), None)
    if isinstance(formula, WeightedFormula):
        return read_solution(source, formula.variable_count, largest_used_variable(formula))
    count = formula.variable_count
    names = formula.names if has_own_names else [f"x{each}" for each in range(1, count + 1)]
    return read_solution(source, count, None, names)


def check_model(formula: "AnyFormula", model: list[int]) -> str:
    """Raises `InputError` with the first violated constraint. Else says what holds."""
    if isinstance(formula, Formula):
        return _check_clauses(formula, model, "clauses")
    if isinstance(formula, WeightedFormula):
        return _check_clauses(formula.hard, model, "hard clauses")
    values, constraints = values_of(model, formula.variable_count), formula._constraints
    clauses = _check_clauses(formula._clauses.hard, signed_literals(values), "clauses")
    rows, xors = constraints
    for violated, count, kind in (
        (rows.violated_by(values), len(rows.terms), "linear"),
        (constraints.violated_xors(values), len(xors), "XOR"),
    ):
        if len(violated):
            raise InputError(
                f"the model violates {len(violated)} of {count} {kind} constraints, "
                f"first {kind} constraint {violated[0] + 1}"
            )
    return f"{clauses}, {len(rows.terms)} linear and {len(xors)} XOR constraints"


def _check_clauses(formula: Formula, model: "list[int] | np.ndarray", kind: str) -> str:
    if len(unsatisfied := formula.unsatisfied(model)):
        raise InputError(
            f"the model leaves {len(unsatisfied)} of {len(formula)} {kind} unsatisfied, "
            f"first clause {unsatisfied[0] + 1}: {clause_text(formula[unsatisfied[0]])}"
        )
    return f"{len(formula)} {kind}"


def has_costs(formula: "AnyFormula") -> bool:
    if isinstance(formula, ConstrainedFormula):
        return formula._has_objective
    return isinstance(formula, WeightedFormula)
