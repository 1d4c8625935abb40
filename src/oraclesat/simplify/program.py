"""A problem as a program over variables that are 0 or 1, in exact integers."""

from typing import NamedTuple, Self

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import signed
from oraclesat.formula.linear import Rows, row_totals
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array


class Program(NamedTuple):
    """Minimise `constant + costs @ x`, where row i says `lower[i] <= a[i] @ x <= upper[i]`.

    Variables are numbered from 0. Row i has the entries from `offsets[i]` to `offsets[i + 1]`.
    """

    costs: Array
    constant: int
    offsets: Array
    columns: Array
    coefficients: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, form: NormalForm) -> Self:
        """For an objective whose soft clauses are units. XOR constraints are left out.

        The costs are the scaled weights, without the objective's constant.
        """
        clauses = form.reduction.clauses()
        terms = unchecked_formula(signed(clauses.literals), clauses.starts, clauses.variable_count)
        widths = clauses.widths().astype(np.int64)
        rows = Rows(terms, np.ones(len(terms.literals), np.int64), np.ones_like(widths), widths)
        if form.constraints:
            rows = rows.followed_by(form.constraints.rows)
        literals, offsets = rows.terms.literals, rows.terms.offsets
        negated = row_totals(rows.coefficients * (literals < 0), offsets)
        units, weights = form.soft_units, form.scaled_weights(form.unit_weights)
        costs = np.zeros(clauses.variable_count, np.int64)
        costs[np.abs(units) - 1] = -np.sign(units) * weights
        return cls(
            *(costs, int(weights[units > 0].sum()), offsets, np.abs(literals) - 1),
            *(rows.coefficients * np.sign(literals), rows.lower - negated, rows.upper - negated),
        )

    def size(self) -> int:
        return len(self.columns) + len(self.costs) + len(self.lower)

    def cost(self, values: Array) -> int:
        return self.constant + int(self.costs @ values)

    def holds_for(self, values: Array) -> bool:
        sums = row_totals(self.coefficients * values[self.columns], self.offsets)
        return bool(((self.lower <= sums) & (sums <= self.upper)).all())

    def sum_ranges(self) -> tuple[Array, Array]:
        """The least and the greatest sum that each row can have."""
        lowest = row_totals(np.minimum(self.coefficients, 0), self.offsets)
        return lowest, row_totals(np.maximum(self.coefficients, 0), self.offsets)

    def restricted(self, is_free: Array, values: Array) -> "Program":
        """The program over the free variables, with the others at these values."""
        is_kept, ones = is_free[self.columns], values & ~is_free
        fixed = row_totals(self.coefficients * ones[self.columns], self.offsets)
        offsets = np.append(0, np.cumsum(row_totals(is_kept, self.offsets)))
        columns = (np.cumsum(is_free) - 1)[self.columns[is_kept]]
        parts = offsets, columns, self.coefficients[is_kept], self.lower - fixed, self.upper - fixed
        return Program(self.costs[is_free], self.cost(ones), *parts)._without_idle_rows()

    def _without_idle_rows(self) -> "Program":
        (lowest, highest), widths = self.sum_ranges(), np.diff(self.offsets)
        binds = (self.lower > lowest) | (self.upper < highest)
        is_kept, offsets = np.repeat(binds, widths), np.append(0, np.cumsum(widths[binds]))
        entries = self.columns[is_kept], self.coefficients[is_kept]
        return Program(
            self.costs, self.constant, offsets, *entries, self.lower[binds], self.upper[binds]
        )

    def is_refuted_by(self, ray: Array) -> bool:
        """Whether these multipliers combine the rows into one that no values satisfy (Farkas)."""
        without_costs = self._replace(costs=np.zeros_like(self.costs), constant=0)
        return without_costs.bound_from(ray) > 0

    def bound_from(self, duals: Array) -> int:
        """A lower bound on the cost, which holds for any multipliers of the rows.

        The multipliers are rounded to fractions, and all that follows is exact.
        """
        duals = np.nan_to_num(duals, posinf=0, neginf=0).clip(-(2.0**200), 2.0**200)
        used, scale = np.flatnonzero(duals), 2**40
        multipliers = np.zeros(len(duals), object)
        multipliers[used] = [int(each) for each in duals[used] * scale]
        sides = np.where(duals > 0, self.lower, self.upper)
        total = self.constant * scale + sum(multipliers[used] * sides[used].astype(object))
        rows = np.repeat(np.arange(len(duals)), np.diff(self.offsets))
        entries, reduced = np.flatnonzero(duals[rows]), self.costs.astype(object) * scale
        products = multipliers[rows[entries]] * self.coefficients[entries].astype(object)
        np.subtract.at(reduced, self.columns[entries], products)
        return -(-int(total + sum(reduced[reduced < 0])) // scale)
