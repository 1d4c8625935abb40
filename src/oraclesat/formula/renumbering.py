"""Dense numbers for the variables of a model that mentions few of those up to its largest."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, unchecked_formula
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS, Limit, Objective
from oraclesat.support.arrays import Array

# Up to this many variables, the unused ones cost a search some milliseconds at most.
_MAX_HARMLESS_VARIABLES = 1 << 20


class Renumbering(NamedTuple):
    # For each dense variable from 1 on, its number in the given model. The numbers rise.
    variables: Array
    # Without the hidden variables of products.
    given_count: int

    def dense_literals(self, literals: Array) -> Array:
        """A literal of an unused variable is left out."""
        literals = literals[np.isin(np.abs(literals), self.variables)]
        dense: Array = (np.searchsorted(self.variables, np.abs(literals)) + 1) * np.sign(literals)
        return dense

    def dense_model(self, model: Model) -> Model:
        def dense(part: Formula) -> Formula:
            literals = self.dense_literals(part.literals)
            return unchecked_formula(literals, part.offsets, len(self.variables))

        def dense_objective(objective: Objective) -> Objective:
            penalised = objective.penalised._replace(terms=dense(objective.penalised.terms))
            literals = self.dense_literals(objective.literals)
            return objective._replace(
                soft=dense(objective.soft), literals=literals, penalised=penalised
            )

        return Model(
            dense(model.clauses),
            model.rows._replace(terms=dense(model.rows.terms)),
            dense(model.xors),
            model.objective and dense_objective(model.objective),
            products=dense(model.products),
            limits=tuple(Limit(dense_objective(x.objective), x.max_cost) for x in model.limits),
        )

    def given_values(self, values: Array) -> Array:
        """Of the shown variables. Unused ones are false, so their memory is never touched."""
        given = np.zeros(self.given_count, bool)
        given[self.variables[: len(values)] - 1] = values
        return given

    def given_clauses(self, clauses: Formula) -> Formula:
        """A proof may add variables after the dense ones. They follow the given ones."""
        added = np.arange(1, clauses.variable_count - len(self.variables) + 1)
        numbers = np.append(self.variables, self.given_count + added)
        literals = numbers[np.abs(clauses.literals) - 1] * np.sign(clauses.literals)
        return unchecked_formula(literals, clauses.offsets, self.given_count + len(added))


def renumbering_of(model: Model) -> Renumbering | None:
    """None unless the model has very many Boolean variables, most of which it never mentions."""
    if model.variable_count <= max(_MAX_HARMLESS_VARIABLES, 2 * model.literal_count()):
        return None
    if model.domains or model.bits:
        return None
    objectives = [model.objective or NO_COSTS, *(each.objective for each in model.limits)]
    parts = [*model.formulas(), model.products]
    parts += [part for each in objectives for part in (each.soft, each.penalised.terms)]
    hidden = np.arange(model.shown_count + 1, model.variable_count + 1)
    literals = np.concatenate([hidden, *(part.literals for part in parts)])
    return Renumbering(np.unique(np.abs(literals)), model.shown_count)
