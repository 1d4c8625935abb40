"""Checks a solver's answer against a model, and names what it violates."""

from oraclesat.formula.formula import Truth, clause_text, violated_under
from oraclesat.formula.model import Model
from oraclesat.formula.units import Exact
from oraclesat.formula.variable_names import names_of
from oraclesat.support.errors import InputError, printable, quoted


def checked_cost(model: Model, truth: Truth) -> Exact:
    """In the user's units. Raises `InputError` with the first violated constraint."""
    clauses = model.clauses
    if len(violated := violated_under(clauses, truth)):
        raise InputError(
            f"the model leaves {len(violated)} of {_clause_count(model)} unsatisfied, "
            f"first clause {violated[0] + 1}: {clause_text(clauses[violated[0]])}"
        )
    _check_domains(model, truth)
    if constraints := model.constraints:
        rows = len(model.rows.terms)
        for violated, first, count, kind in (
            (model.rows.violated_under(truth), len(clauses), rows, "linear"),
            (constraints.violated_xors(truth), len(clauses) + rows, len(model.xors), "XOR"),
        ):
            if len(violated):
                name = model.constraint_name(first + violated[0])
                raise InputError(
                    f"the model violates {len(violated)} of {count} {kind} constraints, first "
                    + (
                        f"'{printable(name)}'"
                        if isinstance(name, str)
                        else f"{kind} constraint {violated[0] + 1}"
                    )
                )
    for objective, max_cost in model.limits:
        if (cost := objective.cost(truth)) > max_cost:
            raise InputError(f"the model costs {cost}, but the file allows at most {max_cost}")
    return model.objective.units.value(model.objective.cost(truth)) if model.objective else 0


def _check_domains(model: Model, truth: Truth) -> None:
    if (domains := model.domains) is not None:
        outside = domains.outside(truth(domains.variables))
        if len(outside):
            name = names_of(model, [int(outside[0])])[0]
            raise InputError(f"the value of {quoted(name)} is outside its bounds")


def constraint_counts(model: Model) -> str:
    """The numbers of hard constraints, in words."""
    others = f", {len(model.rows.terms)} linear and {len(model.xors)} XOR constraints"
    return _clause_count(model) + (others if model.constraints else "")


def _clause_count(model: Model) -> str:
    has_soft_clauses = model.objective and model.objective.has_soft_clauses()
    return f"{len(model.clauses)} {'hard clauses' if has_soft_clauses else 'clauses'}"
