"""How users state a formula with linear and XOR constraints, and perhaps a linear objective."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from oraclesat.formula.formula import FormulaLike, as_formula, checked_literals, truth_of_values
from oraclesat.formula.linear import Linear, checked_coefficients, rows_of
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.variable_names import names_of
from oraclesat.formula.weighted import WeightedFormula
from oraclesat.formula.writing import opb_text
from oraclesat.support.errors import InputError
from oraclesat.support.files.output import PathLike, compressed_output


class ConstrainedFormula(Model):
    """An immutable formula of clauses, linear constraints and XOR constraints.

    `clauses` is what `Formula` takes, or a `WeightedFormula` if some clauses are soft. Each of the
    `xors` is a list of literals, of which an odd number must be true. `objective` maps literals to
    whole numbers of either sign. The cost of a solution is the sum of those whose literal is true,
    plus the weight of the violated soft clauses. `solve` finds any solution, and `maxsat` the
    cheapest. Variables are numbered from 1 to `variable_count`.

    >>> knapsack = ConstrainedFormula(
    ...     linear=[Linear([1, 2, 3], [4, 3, 2], at_most=5)], objective={1: -6, 2: -4, 3: -3}
    ... )
    >>> knapsack.cost([-1, 2, 3]), knapsack.cost([1, 2, -3])
    (-7, None)
    """

    def __init__(
        self,
        clauses: "WeightedFormula | FormulaLike" = (),
        linear: Iterable[Linear] = (),
        xors: FormulaLike = (),
        objective: Mapping[int, int] | None = None,
        variable_count: int | None = None,
    ) -> None:
        base = clauses if isinstance(clauses, WeightedFormula) else Model(as_formula(clauses))
        costs = base.objective if base.objective and len(base.objective.soft) else None
        if objective is not None:
            if not isinstance(objective, Mapping):
                raise InputError("the objective must be a mapping from literals to coefficients")
            coefficients = np.array(checked_coefficients(objective.values()), np.int64)
            literals = checked_literals(list(objective), "the objective")
            costs = (costs or NO_COSTS).with_terms(literals, coefficients)
        model = Model(base.clauses, rows_of(linear), as_formula(xors), costs)
        super().__init__(**vars(model.widened(variable_count)))

    @property
    def names(self) -> Sequence[str]:
        """The name of each variable from 1 on, as in the OPB file; by default x1, x2 and so on."""
        return names_of(self, range(1, self.variable_count + 1))

    def __repr__(self) -> str:
        return (
            f"<ConstrainedFormula: {self.variable_count:,} variables, {len(self.clauses):,} "
            f"clauses, {len(self.rows.terms):,} linear and {len(self.xors):,} XOR constraints>"
        )

    def cost(self, model: Iterable[int]) -> int | None:
        """The cost of a list of signed literals; None if it violates a constraint.

        A variable that the list leaves out is false.
        """
        return self.cost_under(truth_of_values(self.values_of(model)))

    def write(self, path: PathLike) -> None:
        """Write OPB, atomically; compressed if the name says so.

        The variables are x1, x2 and so on. OPB has no XOR constraints and no soft clauses, so a
        formula with those is refused.
        """
        with compressed_output(path) as stream:
            stream.writelines(opb_text(self))
