"""The layout for linear and XOR constraints: each row's sum, beside the layout for MaxSAT.

A row's violation is the distance from its sum to its bounds, in units of its mean coefficient. An
XOR constraint is a row whose sum must be odd. A variable's gain includes, for each of its rows, the
row's weight times the violation that a flip would remove. That product is rounded to an integer in
the same way when it is added and when it is taken back, so no gain drifts.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.formula.linear import row_totals
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.native.work import Piece, charge, in_pieces, visit
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.layouts.state import Assignment


class _Sizes(Scalars):
    _fields_ = integers("violated")


class RowState(NamedTuple):
    # The hard clauses.
    clauses: Clauses
    assignment: Assignment
    costs: CostState
    # The rows' literals and each literal's rows. The rows from `first_xor` on are XOR constraints.
    terms: Clauses
    first_xor: int
    # One for each entry of `terms.literals`, and again for each entry of `terms.occurrences`.
    coefficients: Array
    occurrence_coefficients: Array
    # For each row: its bounds, its largest coefficient, and 1 over its mean coefficient.
    lower: Array
    upper: Array
    largest: Array
    scales: Array
    first_weight: int
    sums: Array
    weights: Array
    # The violated rows, and each row's index in that list.
    violated: Array
    places: Array
    sizes: _Sizes

    def rebuild(self) -> None:
        self.costs.rebuild()
        self.sizes.violated = 0
        for row in range(len(self.sums)):
            total = 0
            for position in self.positions_of(row):
                total += self.coefficients[position] * self.is_true(self.terms.literals[position])
            self.sums[row], self.weights[row] = total, 0
            if self.distance(row, total):
                self._list(row)
            self.add_weight(row, self.first_weight)

    def positions_of(self, row: int) -> range:
        return visit(self.assignment.counters, self.terms.starts[row], self.terms.starts[row + 1])

    def is_true(self, literal: int) -> int:
        return int(self.assignment.values[literal >> 1] ^ (literal & 1))

    def distance(self, row: int, total: int) -> int:
        """How far this sum is from satisfying the row."""
        if row >= self.first_xor:
            return ~total & 1
        return int(max(0, self.lower[row] - total, total - self.upper[row]))

    def _gain(self, row: int, total: int, change: int, factor: float) -> int:
        """Of a flip that adds `change` to the row's sum, which is `total`."""
        return int(factor * (self.distance(row, total) - self.distance(row, total + change)))

    def _regain(self, row: int, old_total: int, old_weight: int) -> None:
        """Bring the gains of the row's variables from those of an earlier state to the present."""
        hard, total = self.costs.hard, self.sums[row]
        old_factor, factor = old_weight * self.scales[row], self.weights[row] * self.scales[row]
        if self.largest[row] > 1:
            for position in self.positions_of(row):
                literal, coefficient = self.terms.literals[position], self.coefficients[position]
                change = select(self.is_true(literal) == 1, -coefficient, coefficient)
                gain = self._gain(row, total, change, factor)
                hard.add_gain(literal >> 1, gain - self._gain(row, old_total, change, old_factor))
            charge(self.assignment.counters, self.terms.span(row)[1])
            return
        if_true = self._gain(row, total, -1, factor) - self._gain(row, old_total, -1, old_factor)
        if_false = self._gain(row, total, 1, factor) - self._gain(row, old_total, 1, old_factor)
        if if_true | if_false:
            for position in self.positions_of(row):
                keep_rolled()
                literal = self.terms.literals[position]
                hard.add_gain(literal >> 1, select(self.is_true(literal) == 1, if_true, if_false))

    def add_weight(self, row: int, change: int) -> None:
        self.weights[row] += change
        self._regain(row, self.sums[row], self.weights[row] - change)

    def flip(self, variable: int) -> None:
        gains, starts = self.costs.gains, self.terms.occurrence_starts
        gain = gains[variable]
        self.costs.flip(variable)
        is_true = self.assignment.values[variable]
        for entry in visit(
            self.assignment.counters, starts[2 * variable], starts[2 * variable + 2]
        ):
            coefficient = self.occurrence_coefficients[entry]
            self._add_to_sum(
                self.terms.occurrences[entry], select(is_true == 1, coefficient, -coefficient)
            )
        gains[variable] = -gain

    def _add_to_sum(self, row: int, change: int) -> None:
        old = self.sums[row]
        self.sums[row] = total = old + change
        # Far within both bounds, no single flip can violate the row, so no gain changes.
        slack = min(min(old, total) - self.lower[row], self.upper[row] - max(old, total))
        if slack >= self.largest[row]:
            return
        was_violated, is_violated = self.distance(row, old) > 0, self.distance(row, total) > 0
        if is_violated > was_violated:
            self._list(row)
        elif is_violated < was_violated:
            self.sizes.violated -= 1
            self.assignment.counters.violated -= 1
            last = self.violated[self.sizes.violated]
            self.violated[self.places[row]], self.places[last] = last, self.places[row]
        self._regain(row, old, self.weights[row])

    def broken_equation(self, variable: int) -> int:
        """A violated equation of the variable; -1 if there is none."""
        starts = self.terms.occurrence_starts
        for entry in visit(
            self.assignment.counters, starts[2 * variable], starts[2 * variable + 2]
        ):
            row = self.terms.occurrences[entry]
            if self.lower[row] == self.upper[row] and self.distance(row, self.sums[row]):
                return int(row)
        return -1

    def _list(self, row: int) -> None:
        self.violated[self.sizes.violated], self.places[row] = row, self.sizes.violated
        self.sizes.violated += 1
        self.assignment.counters.violated += 1


def indexed_terms(terms: Formula, coefficients: Array) -> tuple[Clauses, Array]:
    """The index of rows that have each variable once, and their coefficients by occurrence."""
    index, by_variable = index_clauses(terms).of_any_width(), np.empty_like(coefficients)
    ends = index.occurrence_starts.copy()
    in_pieces(_sort_coefficients, index.starts, index, coefficients, ends, by_variable, cost=4)()
    return index, by_variable


def new_row_state(form: NormalForm, first_weight: int) -> RowState:
    assert form.constraints is not None
    (terms, coefficients, lower, upper), xors = form.constraints
    costs, extra = new_cost_state(form, first_weight), np.ones(len(xors), np.int64)
    if len(xors):
        terms = concatenated(terms, xors)
        coefficients = np.append(coefficients, np.ones(len(xors.literals), np.int64))
    index, by_variable = indexed_terms(terms, coefficients)
    totals = row_totals(coefficients, terms.offsets)
    # A bound that cannot bind moves out of reach, so that it never makes a row seem tight. For the
    # same reason an XOR constraint gets bounds that always do.
    is_open = upper == totals[: len(upper)]
    sums, weights = np.zeros((2, len(terms)), np.int64)
    violated, places = np.zeros((2, len(terms)), np.int32)
    return RowState(
        *(costs.clauses, costs.assignment, costs, index, len(lower), coefficients, by_variable),
        lower=np.append(lower, extra),
        upper=np.append(np.where(is_open, np.iinfo(np.int64).max, upper), extra),
        largest=np.maximum.reduceat(coefficients, terms.offsets[:-1]),
        scales=index.widths() / totals,
        first_weight=first_weight,
        sums=sums,
        weights=weights,
        violated=violated,
        places=places,
        sizes=_Sizes(),
    )


@kernel("the index of linear constraints")
def _sort_coefficients(
    terms: Clauses, coefficients: Array, ends: Array, by_variable: Array, piece: Piece
) -> None:
    """In the order of `terms.occurrences`: what each row gains when the variable becomes true."""
    for position in range(terms.starts[piece.first], terms.starts[piece.end]):
        literal = terms.literals[position]
        by_variable[ends[literal]] = coefficients[position] * (1 - 2 * (literal & 1))
        ends[literal] += 1
