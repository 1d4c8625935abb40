"""From a model as it was stated to a Boolean one, in which all strategies exchange solutions.

A product gets its defining clauses, and a soft constraint a variable that excuses it. An integer
becomes its bits, from which the walk, CP-SAT and HiGHS take it back whole.
"""

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    check_size,
    concatenated,
    truth_of_values,
    unchecked_formula,
)
from oraclesat.formula.integers import Bits
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.formula.linear import NO_LOWER, NO_UPPER, TOO_LARGE, Rows, row_totals
from oraclesat.formula.model import Model
from oraclesat.formula.objective import Objective
from oraclesat.formula.variable_names import names_of
from oraclesat.simplify.domains import Ranges
from oraclesat.support.arrays import Array
from oraclesat.support.errors import UnsupportedError, whole_number, wrong_model
from oraclesat.support.timing.deadline import check_entered


class Lowering:
    """The stated variables keep their numbers. For an integer, that is its lowest bit."""

    def __init__(self, stated: Model, keeps_all: bool = False) -> None:
        """`keeps_all` is for `Ranges`."""
        self.stated, self.ranges = stated, Ranges(stated, keeps_all)
        self._count, self._rows = stated.variable_count, stated.rows
        # Soft constraints, with the variable that excuses each.
        self.excused: list[tuple[Rows, Array]] = []
        for limit in stated.limits:
            row = self._cost_terms(*limit)
            self._rows = self._rows.followed_by(row)
        terms = self._cost_terms(stated.objective) if stated.objective else None
        self._bits = bits = self._new_bits()
        objective: Objective | None = None
        if stated.objective and terms:
            costs, lost = _in_bits(terms, bits)
            constant = stated.objective.constant() + int(lost[0])
            objective = stated.objective.without_terms()
            objective = objective.with_terms(costs.terms.literals, costs.coefficients, constant)
        rows = self._rows
        if bits is not None:
            rows = _in_bits(rows, bits)[0].followed_by(_domain_rows(bits))
        if rows.first_too_large() is not None:
            raise UnsupportedError(f"with a soft constraint's excuse, {TOO_LARGE}")
        clauses = concatenated(stated.clauses, _definitions(stated))
        self.model = Model(
            clauses, rows, stated.xors, objective, variable_count=self._count, bits=bits
        )

    def _new_variables(self, count: int) -> Array:
        first = self._count + 1
        self._count = whole_number(
            "the number of variables and bits", self._count + count, 0, MAX_VARIABLES
        )
        return np.arange(first, first + count, dtype=np.int32)

    def _cost_terms(self, objective: Objective, max_cost: int | None = None) -> Rows:
        """One row with the objective's terms and penalties."""
        # WBO limits its own objective, and the two share their excuses.
        known = [x for rows, x in self.excused if rows.lower is objective.penalised.lower]
        excuses = known[0] if known else self._excuse(objective.penalised)
        literals = np.append(objective.literals, excuses)
        terms = unchecked_formula(literals, np.array([0, len(literals)]), self._count)
        coefficients = np.append(objective.coefficients, objective.penalties)
        return objective.terms_row(max_cost)._replace(terms=terms, coefficients=coefficients)

    def _excuse(self, soft: Rows) -> Array:
        """Each bound becomes a row, which a new variable satisfies by itself."""
        excuses = self._new_variables(len(soft.terms))
        self.excused.append((soft, excuses))
        lowest, highest = self.ranges.box.sum_ranges(soft)
        lower, upper = soft.lower.clip(lowest, highest + 1), soft.upper.clip(lowest - 1, highest)
        ends = soft.terms.offsets[1:]
        literals = np.insert(soft.terms.literals, ends, excuses)
        terms = unchecked_formula(
            literals, soft.terms.offsets + np.arange(len(ends) + 1), self._count
        )
        for enough, lowers, uppers in (
            (lower - lowest, lower, np.full(len(ends), NO_UPPER)),
            (upper - highest, np.full(len(ends), NO_LOWER), upper),
        ):
            sides = Rows(terms, np.insert(soft.coefficients, ends, enough), lowers, uppers)
            self._rows = self._rows.followed_by(sides.flagged(enough != 0))
        return excuses

    def _new_bits(self) -> Bits | None:
        if self.stated.domains is None or not self.stated.has_integers():
            return None
        variables = self.stated.domains.variables
        lower, upper = (each[variables - 1] for each in self.ranges.box)
        widths = np.array([max(1, each.bit_length()) for each in (upper - lower).tolist()])
        higher = self._new_variables(int(widths.sum()) - len(widths))
        offsets = np.append(0, np.cumsum(widths))
        literals = np.insert(higher, offsets[:-1] - np.arange(len(widths)), variables)
        return Bits(unchecked_formula(literals, offsets, self._count), lower, upper)

    def unbounded_name(self) -> str:
        """Of the first variable whose bound has been made up. There must be one."""
        return names_of(self.stated, [1 + int(self.ranges.is_made_up.argmax())])[0]

    def stated_values(self, values: Array) -> Array:
        """From values of the Boolean model to those of all stated variables."""
        stated = values[: self.stated.variable_count]
        if self._bits is not None:
            stated = stated.astype(np.int64)
            stated[self._bits.firsts() - 1] = self._bits.read(values)
        return self.stated.with_products(stated[: self.stated.shown_count])

    def boolean_values(self, stated: Array) -> Array:
        """The other way. A soft constraint is excused only if it is violated."""
        stated, values = stated.clip(*self.ranges.box), np.zeros(self.model.variable_count, bool)
        values[: len(stated)] = stated > 0
        if self._bits is not None:
            self._bits.write(values, stated[self._bits.firsts() - 1])
        for rows, excuses in self.excused:
            values[excuses[rows.violated_under(truth_of_values(stated))] - 1] = True
        return values

    def checked(self, values: Array) -> tuple[Array, int]:
        """A solution without needless excuses, and its cost, both by the model as it was stated."""
        stated = self.stated_values(values)
        cost = self.stated.cost_under(truth_of_values(stated))
        if cost is None:
            raise wrong_model()
        return self.boolean_values(stated), cost


def _definitions(model: Model) -> Formula:
    factors, offsets = model.products.literals, model.products.offsets
    products = np.arange(model.shown_count + 1, model.variable_count + 1)
    implied = Formula(np.column_stack([-np.repeat(products, np.diff(offsets)), factors]))
    literals = np.insert(-factors, offsets[1:], products)
    implying = unchecked_formula(literals, offsets + np.arange(len(offsets)), model.variable_count)
    return concatenated(implied, implying)


def _domain_rows(bits: Bits) -> Rows:
    """The upper bounds of the integers."""
    weights = 1 << bits.places()
    return Rows(
        bits.variables, weights, np.full(len(bits.lower), NO_LOWER), bits.upper - bits.lower
    )


def _in_bits(rows: Rows, bits: Bits | None) -> tuple[Rows, Array]:
    """The rows over bits, and what each row's sum loses, which is its integers' lower bounds."""
    if bits is None:
        return rows, np.zeros(len(rows.terms), np.int64)
    given, count = rows.terms.literals, bits.variables.variable_count
    # By variable: its number of bits, where those start, and its lower bound.
    widths, starts, lower = (
        np.ones(count + 1, np.int8),
        np.zeros(count + 1, np.int32),
        np.zeros(count + 1, np.int64),
    )
    firsts = bits.firsts()
    widths[firsts], starts[firsts] = np.diff(bits.variables.offsets), bits.variables.offsets[:-1]
    lower[firsts] = bits.lower
    variables = np.abs(given)
    ends = np.append(0, np.cumsum(widths[variables], dtype=np.int64))
    check_size(len(rows.terms), int(ends[-1]))
    literals, coefficients = np.empty(ends[-1], np.int32), np.empty(ends[-1], np.int64)
    literals[ends[:-1]], coefficients[ends[:-1]] = given, rows.coefficients
    wide = np.arange(len(given))
    for place in range(1, int(widths.max())):
        check_entered()
        wide = wide[widths[variables[wide]] > place]
        literals[ends[wide] + place] = bits.variables.literals[starts[variables[wide]] + place]
        coefficients[ends[wide] + place] = rows.coefficients[wide] << place
    lost = row_totals(rows.coefficients * lower[variables], rows.terms.offsets)
    terms = unchecked_formula(literals, ends[rows.terms.offsets], count)
    # A sum with integers stays far from the limit, so a bound that does not can be cut.
    bounds = (np.where(lost == 0, x, x.clip(-(2**62), 2**62) - lost) for x in rows[2:])
    return Rows(terms, coefficients, *bounds), lost
