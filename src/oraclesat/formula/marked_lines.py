"""The constraints that extensions of DIMACS add: KNF's `k` lines, CNF+'s bounds, and `x` lines."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.linear import NO_LOWER, NO_UPPER, TOO_LARGE, Constraints, Rows
from oraclesat.formula.tokenizer import AT_LEAST, AT_MOST, WITH_COEFFICIENTS, XOR
from oraclesat.support.arrays import Array


def marked_constraints(
    entries: Formula, marks: Array, given_coefficients: Array, fail: Callable[[str, int], NoReturn]
) -> tuple[Constraints, Array]:
    """From the tokenizer's output to the constraints, with a flag for each entry that is a clause.

    `fail` takes a cause and a line.
    """
    all_kinds = np.zeros(len(entries), np.int8)
    all_kinds[marks[:, 0]] = marks[:, 1]
    terms = flagged(entries, (all_kinds != 0) & (all_kinds != XOR))
    _, kinds, bounds, lines = marks[marks[:, 1] != XOR].T
    coefficients = np.ones(len(terms.literals), np.int64)
    has_coefficients = np.repeat(kinds & WITH_COEFFICIENTS > 0, np.diff(terms.offsets))
    coefficients[has_coefficients] = given_coefficients
    lower = np.where(kinds & AT_LEAST, bounds, NO_LOWER)
    rows = Rows(terms, coefficients, lower, np.where(kinds & AT_MOST, bounds, NO_UPPER))
    if (row := rows.first_too_large()) is not None:
        fail(TOO_LARGE, int(lines[row]))
    return Constraints(rows, flagged(entries, all_kinds == XOR)), all_kinds == 0
