"""What a solution costs: the weights of violated soft clauses, and a linear sum."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    Truth,
    concatenated,
    flagged,
    unchecked_formula,
    violated_under,
)
from oraclesat.formula.limits import MAX_SUM
from oraclesat.formula.linear import NO_LOWER, NO_ROWS, NO_UPPER, TOO_FINE, TOO_LARGE, Rows
from oraclesat.formula.units import Exact, Units, common_denominator, simplest
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError

_NO_TERMS = np.zeros(0, np.int64)


class Objective(NamedTuple):
    """The cost is `offset` plus the weights of the violated clauses of `soft`.

    The searches count that weight alone, which is never negative. They get a model without
    penalised rows and integer variables, with which only `cost` holds.
    """

    # The soft clauses as they were given, and then a unit clause for each linear term.
    soft: Formula
    weights: Array
    offset: int = 0
    # The linear terms as they were given. A coefficient counts if its literal is true.
    literals: Array = _NO_TERMS
    coefficients: Array = _NO_TERMS
    # Soft linear constraints, and what each costs if it is violated.
    penalised: Rows = NO_ROWS
    penalties: Array = _NO_TERMS
    units: Units = Units()

    def with_terms(self, literals: Array, coefficients: Array, constant: int = 0) -> "Objective":
        # A negative term is paid in advance, and lost again if its literal is false.
        is_negative = coefficients < 0
        units = Formula(np.where(is_negative, literals, -literals).reshape(-1, 1))
        return self._replace(
            soft=concatenated(self.soft, units),
            weights=np.append(self.weights, np.abs(coefficients)),
            offset=self.offset + constant + int(coefficients[is_negative].sum()),
            literals=np.append(self.literals, literals),
            coefficients=np.append(self.coefficients, coefficients),
        )

    def without_terms(self) -> "Objective":
        """The soft clauses that were given as such, in the same units."""
        is_given = np.arange(len(self.soft)) < len(self.soft) - len(self.literals)
        return Objective(flagged(self.soft, is_given), self.weights[is_given], units=self.units)

    def cost(self, truth: Truth) -> int:
        terms = total_weight(self.coefficients * truth(self.literals))
        penalties = total_weight(self.penalties[self.penalised.violated_under(truth)])
        violated = violated_under(self.soft, truth)
        given = violated[violated < len(self.soft) - len(self.literals)]
        return self.constant() + terms + penalties + total_weight(self.weights[given])

    def terms_row(self, max_cost: int | None = None) -> Rows:
        """The linear terms as one row, which holds for every solution of at most this cost."""
        count = int(np.abs(self.literals).max(initial=0))
        terms = unchecked_formula(self.literals, np.array([0, len(self.literals)]), count)
        bound = NO_UPPER if max_cost is None else max_cost - self.constant()
        upper = max(NO_LOWER, min(NO_UPPER, bound))
        return Rows(terms, self.coefficients, np.array([NO_LOWER]), np.array([upper]))

    def has_soft_clauses(self) -> bool:
        return len(self.soft) > len(self.literals)

    def constant(self) -> int:
        """The linear sum's term without a variable."""
        return self.offset - int(self.coefficients.clip(max=0).sum())

    def violated_weight(self, truth: Truth) -> int:
        return total_weight(self.weights[violated_under(self.soft, truth)])

    def soft_units(self) -> tuple[Array, Array]:
        """The literals of the unit clauses in `soft`, and their weights."""
        is_unit = np.diff(self.soft.offsets) == 1
        return self.soft.literals[self.soft.offsets[:-1][is_unit]], self.weights[is_unit]


# The objective under which every solution costs 0.
NO_COSTS = Objective(Formula(), _NO_TERMS)


class Limit(NamedTuple):
    """A hard constraint on a cost. Its objective has no soft clauses but those of its terms."""

    objective: Objective
    max_cost: int


def scaled_objective(
    literals: Array,
    coefficients: Sequence[Exact],
    constant: Exact = 0,
    maximises: bool = False,
    soft: Objective = NO_COSTS,
    penalised: Rows = NO_ROWS,
    penalties: Sequence[Exact] = (),
) -> Objective:
    """From the user's units and sense. Soft clauses and penalties always make a solution worse."""
    scale, sign = common_denominator([*coefficients, *penalties]), -1 if maximises else 1
    costs = [int(sign * scale * each) for each in coefficients]
    whole_penalties = [int(scale * each) for each in penalties]
    too_heavy = scale > 1 and scale * total_weight(soft.weights) > MAX_SUM
    if too_heavy or sum(map(abs, costs)) + sum(whole_penalties) > MAX_SUM:
        raise InputError(f"the objective: {TOO_FINE if scale > 1 else TOO_LARGE}")
    factor = simplest(Fraction(sign, scale))
    whole_constant = int(constant / factor) if scale > 1 else sign * int(constant)
    return soft._replace(
        weights=soft.weights * scale if len(soft.weights) else soft.weights,
        penalised=penalised,
        penalties=np.array(whole_penalties, np.int64),
        units=Units(factor, simplest(constant - factor * whole_constant)),
    ).with_terms(literals, np.array(costs, np.int64), whole_constant)


def total_weight(weights: Array) -> int:
    """The exact sum. The high and low halves are added apart, so that int64 cannot overflow."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())
