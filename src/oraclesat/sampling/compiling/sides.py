"""Linear constraints for the compiler. A side is one bound: its true literals must weigh enough."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.linear import Rows, row_totals
from oraclesat.support.arrays import Array


class Sides(NamedTuple):
    # The literals are those of the index, and the coefficients are positive.
    literals: Array
    coefficients: Array
    starts: Array
    # For each literal: its sides, and its coefficient in each.
    occurrence_starts: Array
    occurrences: Array
    occurrence_coefficients: Array
    # For each side: its greatest coefficient, and what it can still lose to false literals.
    largest: Array
    slacks: Array


def sides_of(rows: Rows) -> Sides:
    """From rows in normal form."""
    terms, totals = rows.terms, row_totals(rows.coefficients, rows.terms.offsets)
    negations = unchecked_formula(-terms.literals, terms.offsets, terms.variable_count)
    both = rows.followed_by(Rows(negations, rows.coefficients, totals - rows.upper, totals))
    terms, coefficients, lower, _ = both.flagged(both.lower > 0)
    literals = 2 * np.abs(terms.literals).astype(np.int64) + (terms.literals < 0)
    order = np.argsort(literals, stable=True)
    return Sides(
        literals,
        coefficients,
        terms.offsets,
        np.searchsorted(literals[order], np.arange(2 * terms.variable_count + 3)),
        np.repeat(np.arange(len(terms)), np.diff(terms.offsets))[order],
        coefficients[order],
        np.maximum.reduceat(np.append(coefficients, 0), terms.offsets[:-1]),
        row_totals(coefficients, terms.offsets) - lower,
    )
