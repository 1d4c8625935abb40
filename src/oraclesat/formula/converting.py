"""From whatever a program gives as a formula to a `Model`."""

from typing import Any, TypeAlias

from oraclesat.formula.formula import FormulaLike, as_formula
from oraclesat.formula.linear import from_pysat, rows_of
from oraclesat.formula.model import Model
from oraclesat.support.errors import InputError

ModelLike: TypeAlias = "Model | FormulaLike"


def as_model(source: Any, clauses_are_soft: bool = False) -> Model:
    """From one of our classes, PySAT's `WCNF`, `CNFPlus` or `WCNFPlus`, or what `Formula` takes.

    `clauses_are_soft` is about a source that does not tell hard clauses from soft ones.
    """
    if isinstance(source, Model):
        return source
    if isinstance(source, str | bytes) or hasattr(source, "__fspath__"):
        reader = "read_weighted or read_constrained" if clauses_are_soft else "read_constrained"
        raise InputError(f"this takes a formula, and no path; use oraclesat.{reader} for a file")
    if hasattr(source, "writeLP"):
        raise InputError("this takes no PuLP problem; give oraclesat.pulp.formula_of(problem)")
    at_mosts = getattr(source, "atms", None) or getattr(source, "atmosts", None)
    if hasattr(source, "soft"):
        model = _weighted(source.hard, source.soft, source.wght)
    else:
        clauses = as_formula(source.clauses if at_mosts else source)
        model = _weighted((), clauses, None) if clauses_are_soft else Model(clauses)
        model = model.replaced(remarks=clauses._remarks)
    declared = max(getattr(source, "nv", 0), model.variable_count)
    return model.widened(declared).replaced(rows=rows_of(map(from_pysat, at_mosts or ())))


def _weighted(hard: FormulaLike, soft: FormulaLike, weights: Any) -> Model:
    from oraclesat.formula.weighted import WeightedFormula

    return WeightedFormula(hard, soft, weights)
