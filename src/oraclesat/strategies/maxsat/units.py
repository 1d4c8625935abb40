"""A MaxSAT problem in the form that the searches with CDCL take."""

from typing import NamedTuple, Self

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array


class UnitProblem(NamedTuple):
    """Hard clauses, and soft clauses that are all units."""

    hard: Formula
    # The literals that should be true, and their weights, which are unsigned and positive.
    units: Array
    weights: Array
    constant: int = 0

    @classmethod
    def of(cls, form: NormalForm) -> Self:
        hard = form.reduction.formula
        return cls(hard, form.soft_units, form.unit_weights, form.constant)

    def violated_by(self, values: Array) -> Array:
        """For each unit, whether it is violated."""
        is_violated: Array = values[np.abs(self.units) - 1] != (self.units > 0)
        return is_violated

    def cost(self, values: Array) -> int:
        return self.constant + int(self.weights[self.violated_by(values)].sum())

    def phases(self, values: Array) -> Array:
        """A literal for each variable: its soft unit if it has one, and else its value."""
        variables = np.arange(1, len(values) + 1)
        literals: Array = np.where(values, variables, -variables)
        literals[np.abs(self.units) - 1] = self.units
        return literals
