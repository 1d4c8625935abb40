"""A problem as an integer program, in exact numbers."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import signed
from oraclesat.formula.linear import NO_ROWS, Rows, row_totals
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array


class Program(NamedTuple):
    """Minimise `constant + costs @ x`, where row i says `lower[i] <= a[i] @ x <= upper[i]`.

    The columns are numbered from 0, and each is whole and within its two bounds.
    Row i has the entries from `offsets[i]` to `offsets[i + 1]`.
    """

    costs: Array
    constant: int
    offsets: Array
    columns: Array
    coefficients: Array
    lower: Array
    upper: Array
    minima: Array
    maxima: Array

    @classmethod
    def of(cls, form: NormalForm, has_clauses: bool = True) -> "Program":
        """For an objective whose soft clauses are units. XOR constraints are left out.

        The costs are the scaled weights, without the objective's constant.
        """
        rows = form.constraints.rows if form.constraints else NO_ROWS
        if has_clauses:
            clauses = form.reduction.clauses()
            terms = unchecked_formula(
                signed(clauses.literals), clauses.starts, clauses.variable_count
            )
            widths = clauses.widths().astype(np.int64)
            ones = np.ones(len(terms.literals), np.int64)
            rows = Rows(terms, ones, np.ones_like(widths), widths).followed_by(rows)
        literals, offsets, count = rows.terms.literals, rows.terms.offsets, form.soft.variable_count
        negated = row_totals(rows.coefficients * (literals < 0), offsets)
        units, weights = form.soft_units, form.scaled_weights(form.unit_weights)
        costs = np.zeros(count, np.int64)
        costs[np.abs(units) - 1] = -np.sign(units) * weights
        program = cls(
            *(costs, int(weights[units > 0].sum()), offsets, np.abs(literals) - 1),
            *(rows.coefficients * np.sign(literals), rows.lower - negated, rows.upper - negated),
            *(np.zeros(count, np.int64), np.ones(count, np.int64)),
        )
        if form.bits is None:
            return program
        # The lowest bit stands for the integer less its lower bound, and the other bits go.
        firsts, shifts = form.bits.firsts() - 1, np.zeros(count, np.int64)
        program.minima[firsts], program.maxima[firsts] = form.bits.lower, form.bits.upper
        shifts[firsts] = -form.bits.lower
        return program._over(form.is_column, shifts)

    def size(self) -> int:
        return len(self.columns) + len(self.costs) + len(self.lower)

    def cost(self, values: Array) -> int:
        return self.constant + int(self.costs @ values)

    def holds_for(self, values: Array) -> bool:
        sums = row_totals(self.coefficients * values[self.columns], self.offsets)
        are_within = (self.minima <= values) & (values <= self.maxima)
        return bool(((self.lower <= sums) & (sums <= self.upper)).all() and are_within.all())

    def sum_ranges(self) -> tuple[Array, Array]:
        """The least and the greatest sum that each row can have."""
        ends = [self.coefficients * each[self.columns] for each in (self.minima, self.maxima)]
        lowest, highest = np.minimum(*ends), np.maximum(*ends)
        return row_totals(lowest, self.offsets), row_totals(highest, self.offsets)

    def restricted(self, is_free: Array, values: Array) -> "Program":
        """The program over the free variables, with the others at these values."""
        return self._over(is_free, values * ~is_free)

    def _over(self, is_kept: Array, added: Array) -> "Program":
        """With `x + added` in place of each x, and then without the columns that are not kept."""
        entries = is_kept[self.columns]
        fixed = row_totals(self.coefficients * added[self.columns], self.offsets)
        return Program(
            self.costs[is_kept],
            self.cost(added),
            np.append(0, np.cumsum(row_totals(entries, self.offsets))),
            (np.cumsum(is_kept) - 1)[self.columns[entries]],
            self.coefficients[entries],
            self.lower - fixed,
            self.upper - fixed,
            self.minima[is_kept],
            self.maxima[is_kept],
        )._without_idle_rows()

    def _without_idle_rows(self) -> "Program":
        (lowest, highest), widths = self.sum_ranges(), np.diff(self.offsets)
        binds = (self.lower > lowest) | (self.upper < highest)
        is_kept = np.repeat(binds, widths)
        return self._replace(
            offsets=np.append(0, np.cumsum(widths[binds])),
            columns=self.columns[is_kept],
            coefficients=self.coefficients[is_kept],
            lower=self.lower[binds],
            upper=self.upper[binds],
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
        cheapest = np.where(reduced < 0, self.maxima, self.minima)
        used = np.flatnonzero(cheapest)
        return -(-int(total + sum(reduced[used] * cheapest[used].astype(object))) // scale)


def as_columns(form: NormalForm, values: Array) -> Array:
    """From values of the form's variables to those of its program's columns."""
    whole = values.astype(np.int64)
    if form.bits is None:
        return whole
    whole[form.bits.firsts() - 1] = form.bits.read(values)
    return np.asarray(whole[form.is_column])


def as_values(form: NormalForm, columns: Array) -> Array:
    """The other way."""
    if form.bits is None:
        return np.asarray(columns > 0)
    whole = np.zeros(len(form.is_column), np.int64)
    whole[form.is_column] = columns
    values: Array = whole > 0
    form.bits.write(values, whole[form.bits.firsts() - 1])
    return values
