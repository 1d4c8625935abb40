"""The one form in which the package holds a problem, whatever file or class it came from."""

import dataclasses
from collections.abc import Iterable, Sequence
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
from oraclesat.formula.integers import Bits, Domains
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import NO_ROWS, Constraints, Rows, row_totals
from oraclesat.formula.objective import Limit, Objective
from oraclesat.support.arrays import Array
from oraclesat.support.errors import whole_number

_NO_CLAUSES = Formula()


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An immutable problem. Any of its parts may be empty.

    The searches take one that `is_boolean`. `simplify.lowering` makes that of any other.
    """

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
    # None if the model's format has only Boolean variables.
    domains: Domains | None = None
    # Each of the last variables is true exactly if all literals of one of these are. Those
    # variables are hidden: they have no names, and are in no solution that a user sees.
    products: Formula = _NO_CLAUSES
    limits: tuple[Limit, ...] = ()
    # Each is minimised among the best solutions of those before it.
    later_objectives: tuple[Objective, ...] = ()
    # For the clauses, the rows and the XORs in turn: a name, or a number from 1. With None, they
    # are numbered in that order.
    constraint_names: Sequence[str | int] | Array | None = None
    # The integers that some of the Boolean variables spell.
    bits: Bits | None = None
    # The comments of a DIMACS file that bear on sampling; see `formula/remarks.py`.
    remarks: str = ""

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
        return not (self.constraints or self.objective) and self.is_boolean()

    def has_integers(self) -> bool:
        return self.domains is not None and len(self.domains.variables) > 0

    def is_boolean(self) -> bool:
        """Whether it has only Boolean variables, hard constraints and soft clauses."""
        has_penalties = self.objective and len(self.objective.penalties)
        return not (self.has_integers() or len(self.products) or self.limits or has_penalties)

    @property
    def shown_count(self) -> int:
        """The number of the variables that are not hidden."""
        return self.variable_count - len(self.products)

    def constraint_name(self, place: int) -> str | int:
        """For a place among the clauses, the rows and the XORs in turn."""
        name = place + 1 if self.constraint_names is None else self.constraint_names[place]
        return name if isinstance(name, str) else int(name)

    def with_products(self, values: Array) -> Array:
        """From values of the shown variables to those of all."""
        if not len(self.products):
            return values
        false_counts = row_totals(
            1 - truth_of_values(values)(self.products.literals), self.products.offsets
        )
        return np.append(values, false_counts == 0)

    def count_violated(self, truth: Truth) -> int:
        """The number of hard constraints of all kinds that do not hold."""
        others = self.constraints.count_violated(truth) if self.constraints else 0
        others += sum(each.objective.cost(truth) > each.max_cost for each in self.limits)
        if self.domains:
            others += len(self.domains.outside(truth(self.domains.variables)))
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
        checked = checked_model(literals, self.shown_count, "the model")
        values = np.zeros(self.shown_count, bool)
        values[checked[checked > 0] - 1] = True
        return self.with_products(values)

    def cost_under(self, truth: Truth) -> int | None:
        """None if a hard constraint is violated."""
        if self.count_violated(truth):
            return None
        return self.objective.cost(truth) if self.objective else 0
