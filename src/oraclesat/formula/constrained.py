"""A formula with linear and XOR constraints, and perhaps a linear objective."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    FormulaLike,
    as_formula,
    check_size,
    checked_literals,
    checked_model,
    concatenated,
    violated_by,
)
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import (
    Linear,
    Rows,
    checked_coefficients,
    from_pysat,
    row_totals,
    rows_of,
    true_terms,
)
from oraclesat.formula.opb_writing import opb_lines
from oraclesat.formula.weighted import WeightedFormula, total_weight
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, whole_number
from oraclesat.support.files.output import PathLike, compressed_output


class Constraints(NamedTuple):
    """The hard constraints that are not clauses."""

    rows: Rows
    # Each holds if an odd number of its literals are true.
    xors: Formula

    def size(self) -> int:
        """The number of terms."""
        return len(self.rows.terms.literals) + len(self.xors.literals)

    def violated_xors(self, values: Array) -> Array:
        return np.flatnonzero(row_totals(true_terms(self.xors, values), self.xors.offsets) % 2 == 0)

    def count_violated(self, values: Array) -> int:
        return len(self.rows.violated_by(values)) + len(self.violated_xors(values))


class ConstrainedFormula:
    """An immutable formula of clauses, linear constraints and XOR constraints.

    `clauses` is what `Formula` takes, or a `WeightedFormula` if some clauses are soft. Each of the
    `xors` is a list of literals, of which an odd number must be true. `objective` maps literals to
    whole numbers of either sign. The cost of a solution is the sum of those whose literal is true,
    plus the weight of the violated soft clauses. `solve` finds any solution, and `maxsat` the
    cheapest.

    >>> knapsack = ConstrainedFormula(
    ...     linear=[Linear([1, 2, 3], [4, 3, 2], at_most=5)], objective={1: -6, 2: -4, 3: -3}
    ... )
    >>> knapsack.cost([-1, 2, 3]), knapsack.cost([1, 2, -3])
    (-7, None)
    """

    __slots__ = (
        "_clauses",
        "_constraints",
        "_has_objective",
        "_is_opb",
        "_names",
        "_offset",
        "_terms",
    )

    # The objective's terms are among the soft clauses here, and `_offset` is added to their cost.
    _clauses: WeightedFormula
    _offset: int
    # The objective's literals and coefficients, as they were given.
    _terms: tuple[Array, Array] | None
    _constraints: Constraints
    _has_objective: bool
    # Whether it was read from OPB, whose solutions are printed with the variables' names.
    _is_opb: bool
    # The names of the last variables, if the file's are not x1, x2 and so on.
    _names: tuple[str, ...]

    def __init__(
        self,
        clauses: "WeightedFormula | FormulaLike" = (),
        linear: Iterable[Linear] = (),
        xors: FormulaLike = (),
        objective: Mapping[int, int] | None = None,
        variable_count: int | None = None,
    ) -> None:
        weighted = clauses if isinstance(clauses, WeightedFormula) else WeightedFormula(clauses)
        terms = None
        if objective is not None:
            if not isinstance(objective, Mapping):
                raise InputError("the objective must be a mapping from literals to coefficients")
            coefficients = np.array(checked_coefficients(objective.values()), np.int64)
            terms = checked_literals(list(objective), "the objective"), coefficients
        self._adopt(weighted, Constraints(rows_of(linear), as_formula(xors)), terms, variable_count)

    def _adopt(
        self,
        clauses: WeightedFormula,
        constraints: Constraints,
        objective: tuple[Array, Array] | None,
        variable_count: int | None,
    ) -> None:
        """The objective is its literals and their coefficients."""
        soft, weights, self._offset = clauses.soft, clauses.weights, 0
        if objective is not None:
            literals, coefficients = objective
            # A negative term is paid in advance, and lost again if its literal is false.
            units = Formula(np.where(coefficients < 0, literals, -literals).reshape(-1, 1))
            soft, weights = concatenated(soft, units), np.append(weights, np.abs(coefficients))
            self._offset = int(coefficients[coefficients < 0].sum())
        parts = clauses.hard, soft, constraints.rows.terms, constraints.xors
        check_size(sum(map(len, parts)), sum(len(part.literals) for part in parts))
        count = max(part.variable_count for part in parts)
        if variable_count is not None:
            count = whole_number("variable_count", variable_count, count, MAX_VARIABLES)
        self._clauses = WeightedFormula(clauses.hard, soft, weights, count)
        self._constraints, self._is_opb, self._names = constraints, False, ()
        self._terms = objective
        self._has_objective = objective is not None or len(soft) > 0

    @classmethod
    def _trusted(
        cls,
        clauses: WeightedFormula,
        constraints: Constraints,
        objective: tuple[Array, Array] | None = None,
    ) -> Self:
        formula = cls.__new__(cls)
        formula._adopt(clauses, constraints, objective, None)
        return formula

    @property
    def variable_count(self) -> int:
        """Variables are numbered from 1 to this."""
        return self._clauses.variable_count

    @property
    def names(self) -> Sequence[str]:
        """The name of each variable from 1 on, as in the OPB file; by default x1, x2 and so on."""
        numbered = range(1, self.variable_count - len(self._names) + 1)
        return [*(f"x{number}" for number in numbered), *self._names]

    def __repr__(self) -> str:
        rows, xors = self._constraints
        return (
            f"<ConstrainedFormula: {self.variable_count:,} variables, {len(self._clauses.hard):,} "
            f"clauses, {len(rows.terms):,} linear and {len(xors):,} XOR constraints>"
        )

    def cost(self, model: Iterable[int]) -> int | None:
        """The cost of a list of signed literals; None if it violates a constraint.

        A variable that the list leaves out is false.
        """
        values = values_of(model, self.variable_count)
        if self._count_violated(values):
            return None
        clauses = self._clauses
        return self._offset + total_weight(clauses.weights[violated_by(clauses.soft, values)])

    def write(self, path: PathLike) -> None:
        """Write OPB, atomically; compressed if the name says so.

        The variables are x1, x2 and so on. OPB has no XOR constraints and no soft clauses, so a
        formula with those is refused.
        """
        with compressed_output(path) as stream:
            stream.writelines(line.encode() for line in opb_lines(self))

    def _count_violated(self, values: Array) -> int:
        clauses = len(violated_by(self._clauses.hard, values))
        return clauses + self._constraints.count_violated(values)


def values_of(model: Iterable[int], variable_count: int) -> Array:
    literals, values = (
        checked_model(model, variable_count, "the model"),
        np.zeros(variable_count, bool),
    )
    values[literals[literals > 0] - 1] = True
    return values


def as_constrained(source: Any, clauses_are_soft: bool) -> ConstrainedFormula | None:
    """None unless the source has more than clauses. PySAT's `CNFPlus` and `WCNFPlus` are converted.

    `clauses_are_soft` is about those of a `CNFPlus`.
    """
    if isinstance(source, ConstrainedFormula):
        return source
    if constraints := getattr(source, "atms", None):
        clauses = WeightedFormula(source.hard, source.soft, source.wght)
    elif constraints := getattr(source, "atmosts", None):
        own = source.clauses
        clauses = WeightedFormula(soft=own) if clauses_are_soft else WeightedFormula(own)
    else:
        return None
    count = max(source.nv, clauses.variable_count)
    clauses = WeightedFormula(clauses.hard, clauses.soft, clauses.weights, count)
    return ConstrainedFormula(clauses, map(from_pysat, constraints))
