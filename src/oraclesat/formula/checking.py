"""Checks a solver's answer against a model, and names what it violates."""

from collections.abc import Iterable

from oraclesat.formula.formula import clause_text, violated_under
from oraclesat.formula.model import Model
from oraclesat.support.errors import InputError


def checked_cost(model: Model, literals: Iterable[int]) -> int:
    """Raises `InputError` with the first violated constraint."""
    truth, clauses = model.truth_of(literals), model.clauses
    if len(violated := violated_under(clauses, truth)):
        raise InputError(
            f"the model leaves {len(violated)} of {_clause_count(model)} unsatisfied, "
            f"first clause {violated[0] + 1}: {clause_text(clauses[violated[0]])}"
        )
    if constraints := model.constraints:
        for violated, count, kind in (
            (model.rows.violated_under(truth), len(model.rows.terms), "linear"),
            (constraints.violated_xors(truth), len(model.xors), "XOR"),
        ):
            if len(violated):
                raise InputError(
                    f"the model violates {len(violated)} of {count} {kind} constraints, "
                    f"first {kind} constraint {violated[0] + 1}"
                )
    objective = model.objective
    return objective.offset + objective.violated_weight(truth) if objective else 0


def constraint_counts(model: Model) -> str:
    """The numbers of hard constraints, in words."""
    others = f", {len(model.rows.terms)} linear and {len(model.xors)} XOR constraints"
    return _clause_count(model) + (others if model.constraints else "")


def _clause_count(model: Model) -> str:
    has_soft_clauses = model.objective and model.objective.has_soft_clauses()
    return f"{len(model.clauses)} {'hard clauses' if has_soft_clauses else 'clauses'}"
