"""Products of literals in sums. Each gets a hidden variable, which equal products share."""

import numpy as np

from oraclesat.formula.formula import Formula, unchecked_formula
from oraclesat.formula.linear import Rows, row_totals
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered


def with_product_variables(rows: Rows, is_factor: Array) -> tuple[Rows, Formula]:
    """Linear rows, and the products. An entry that `is_factor` multiplies the term before it."""
    if not is_factor.any():
        return rows, Formula()
    given, count = rows.terms.literals, rows.terms.variable_count
    starts = np.append(np.flatnonzero(~is_factor), len(given))
    literals, numbers = given[~is_factor], dict[tuple[int, ...], int]()
    for term in np.flatnonzero(np.diff(starts) > 1).tolist():
        check_entered()
        factors = tuple(sorted(set(given[starts[term] : starts[term + 1]].tolist())))
        literals[term] = numbers.setdefault(factors, count + 1 + len(numbers))
    offsets = np.append(0, np.cumsum(row_totals(~is_factor, rows.terms.offsets)))
    terms = unchecked_formula(literals, offsets, count + len(numbers))
    return rows._replace(terms=terms, coefficients=rows.coefficients[~is_factor]), Formula(
        list(numbers)
    )
