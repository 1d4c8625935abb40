"""The one form in which the package holds a problem, whatever file or class it came from."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    Truth,
    check_size,
    checked_model,
    truth_of_literals,
    truth_of_values,
    violated_under,
    with_variable_count,
)
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import NO_ROWS, Constraints, Rows
from oraclesat.formula.objective import Objective
from oraclesat.support.arrays import Array
from oraclesat.support.errors import whole_number

_NO_CLAUSES = Formula()


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An immutable problem over Boolean variables. Any of its parts may be empty."""

    # The hard constraints. Each of the XORs holds if an odd number of its literals are true.
    clauses: Formula = _NO_CLAUSES
    rows: Rows = NO_ROWS
    xors: Formula = _NO_CLAUSES
    # None if any solution will do.
    objective: Objective | None = None
    # None if the variables go by their numbers. Otherwise the last variables have these names,
    # and the others are called x1, x2 and so on.
    variable_names: tuple[str, ...] | None = None
    # Variables are numbered from 1 to this. It is raised to the count of each part.
    variable_count: int = 0

    def __post_init__(self) -> None:
        parts = self.formulas()
        check_size(sum(map(len, parts)), self.literal_count())
        count = max(self.variable_count, *(part.variable_count for part in parts))
        clauses, terms, xors, *soft = (with_variable_count(part, count) for part in parts)
        if self.objective:
            self.objective.weights.flags.writeable = False
        vars(self).update(
            clauses=clauses,
            rows=self.rows._replace(terms=terms),
            xors=xors,
            objective=self.objective and self.objective._replace(soft=soft[0]),
            variable_count=count,
        )

    @classmethod
    def of(cls, model: "Model") -> Self:
        """The same parts in an object of this class."""
        same = cls.__new__(cls)
        vars(same).update(vars(model))
        return same

    def replaced(self, **parts: Any) -> "Model":
        return Model(**vars(self) | parts)

    def widened(self, variable_count: int | None) -> "Model":
        """With a user's count of variables, which may add some that no part mentions."""
        if variable_count is None:
            return self
        count = whole_number("variable_count", variable_count, self.variable_count, MAX_VARIABLES)
        return self.replaced(variable_count=count)

    def formulas(self) -> list[Formula]:
        """The parts with literals: the clauses, the rows' terms, the XORs and the soft clauses."""
        soft = [self.objective.soft] if self.objective else []
        return [self.clauses, self.rows.terms, self.xors, *soft]

    def literal_count(self) -> int:
        return sum(len(part.literals) for part in self.formulas())

    @property
    def constraints(self) -> Constraints | None:
        """The hard constraints that are not clauses, if there are any."""
        return Constraints(self.rows, self.xors) if len(self.rows.terms) + len(self.xors) else None

    def is_cnf(self) -> bool:
        """Whether it has hard clauses and nothing else."""
        return not (self.constraints or self.objective)

    def count_violated(self, truth: Truth) -> int:
        """The number of hard constraints of all kinds that do not hold."""
        others = self.constraints.count_violated(truth) if self.constraints else 0
        return len(violated_under(self.clauses, truth)) + others

    def truth_of(self, literals: Iterable[int]) -> Truth:
        """What a solver's list of signed literals makes true.

        In DIMACS and WCNF, a variable that the list leaves out satisfies no clause. In a sum every
        variable needs a value, so there it is false, as in the Pseudo-Boolean Competition.
        """
        if self.constraints or self.variable_names is not None:
            return truth_of_values(self.values_of(literals))
        return truth_of_literals(literals, self.variable_count)

    def values_of(self, literals: Iterable[int]) -> Array:
        """For each variable, whether it is among these signed literals."""
        checked = checked_model(literals, self.variable_count, "the model")
        values = np.zeros(self.variable_count, bool)
        values[checked[checked > 0] - 1] = True
        return values

    def cost_under(self, truth: Truth) -> int | None:
        """None if a hard constraint is violated."""
        if self.count_violated(truth):
            return None
        objective = self.objective
        return objective.offset + objective.violated_weight(truth) if objective else 0
