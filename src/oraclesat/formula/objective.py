"""What a solution costs: the weights of violated soft clauses, and a linear sum."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, Truth, concatenated, violated_under
from oraclesat.support.arrays import Array

_NO_TERMS = np.zeros(0, np.int64)


class Objective(NamedTuple):
    """The cost is `offset` plus the weights of the violated clauses of `soft`.

    The searches count that weight alone, which is never negative.
    """

    # The soft clauses as they were given, and then a unit clause for each linear term.
    soft: Formula
    weights: Array
    offset: int = 0
    # The linear terms as they were given. A coefficient counts if its literal is true.
    literals: Array = _NO_TERMS
    coefficients: Array = _NO_TERMS

    def with_terms(self, literals: Array, coefficients: Array, constant: int = 0) -> "Objective":
        # A negative term is paid in advance, and lost again if its literal is false.
        is_negative = coefficients < 0
        units = Formula(np.where(is_negative, literals, -literals).reshape(-1, 1))
        return Objective(
            concatenated(self.soft, units),
            np.append(self.weights, np.abs(coefficients)),
            self.offset + constant + int(coefficients[is_negative].sum()),
            np.append(self.literals, literals),
            np.append(self.coefficients, coefficients),
        )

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


def total_weight(weights: Array) -> int:
    """The exact sum. The high and low halves are added apart, so that int64 cannot overflow."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())
