"""From a model and the options of a search to its `Problem`."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from oraclesat.formula.formula import Formula, checked_model, concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.formula.model import Model
from oraclesat.formula.renumbering import Renumbering, renumbering_of
from oraclesat.formula.solution import signed_literals
from oraclesat.formula.values import Naming, values_from
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.oracles.registry import NAMES
from oraclesat.simplify.forms import Forms
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem, ProofLog
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline

# Literals that are true, or the values of variables by their names or numbers.
Start: TypeAlias = Iterable[int] | Mapping[Any, Any]


def problem_of(
    model: Model,
    options: Options,
    deadline: Deadline,
    start: Start | None = None,
    proof: ProofLog | None = None,
) -> Problem:
    """The cost is lowered if the model has an objective."""
    if model.constraints or not model.is_boolean():
        _refuse_options_for_clauses(options)
    naming, lowering = Naming.of(model), None
    values = literals = None
    if isinstance(start, Mapping):
        values = values_from(model, start, "the start", rounds=True)
    elif start is not None:
        literals = checked_model(start, model.shown_count, "the start")
    renumbering = None if _shows_numbers_to_the_user(options) else renumbering_of(model)
    if renumbering:
        model = renumbering.dense_model(model)
        values = None if values is None else values[renumbering.variables - 1]
        literals = None if literals is None else renumbering.dense_literals(literals)
        proof = proof and _RenumberedProof(proof, renumbering, proof.folder)
    if not model.is_boolean():
        from oraclesat.simplify.lowering import Lowering

        lowering = Lowering(model)
        model = lowering.model
    if values is not None:
        literals = signed_literals(lowering.boolean_values(values) if lowering else values > 0)
    forms = Forms(model, proof.derive if proof else None)
    oracle = None if options.oracle is None else _guide(forms, options, deadline)
    return Problem(
        forms, oracle, literals, proof, renumbering=renumbering, lowering=lowering, naming=naming
    )


@dataclasses.dataclass
class _RenumberedProof:
    log: ProofLog
    renumbering: Renumbering
    folder: str | None

    def derive(self, lemmas: Formula) -> None:
        self.log.derive(self.renumbering.given_clauses(lemmas))


def _shows_numbers_to_the_user(options: Options) -> bool:
    """Whether the user's own code or files refer to variables during the search."""
    is_built_in = options.oracle is None or (
        isinstance(options.oracle, str) and options.oracle in NAMES
    )
    return callable(options.algorithm) or bool(options.alfa) or not is_built_in


def _refuse_options_for_clauses(options: Options) -> None:
    kinds = "linear or XOR constraints"
    if options.proof:
        raise InputError(f"there is no DRAT proof for a formula with {kinds}")
    if options.algorithm != "auto":
        raise InputError(f"{options.name()} takes only clauses; a formula with {kinds} needs auto")
    if options.trajectory:
        raise InputError(f"there is no trajectory for a formula with {kinds}")


def _guide(forms: Forms, options: Options, deadline: Deadline) -> Guide:
    """Beside costs or constraints, the oracle is asked once, for its marginals alone.

    Only the oracle `lp` sees weights, and constraints that are not clauses.
    """
    clauses, objective = forms.given.formula, forms.model.objective
    if forms.model.bits:
        raise InputError("an oracle is for Boolean variables, and this model has integers")
    if not (objective or forms.constraints):
        return guide_for(options.oracle, clauses)
    if isinstance(options.oracle, str) and options.oracle == "lp":
        from oraclesat.oracles.relaxation import as_probabilities, relaxed_values

        form = forms.given_form(deadline)
        return Guide("lp", as_probabilities(relaxed_values(form, deadline)))
    clauses = concatenated(clauses, objective.soft) if objective else clauses
    guide = guide_for(options.oracle, clauses)
    return Guide(guide.name, guide.probabilities(index_clauses(clauses), deadline))
