"""A labelled formula in the form that training uses, and the factors that the labels suggest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.guide import without_unused
from oraclesat.oracles.network.layers import (
    FACTORS_SHAPE,
    MAX_COUNTED_WIDTH,
    factor_place,
    top_count,
)
from oraclesat.oracles.network.tables import clause_numbers_by_width, padded_rows
from oraclesat.support.arrays import Array

# The least factor, beside a mean of 1. It is also that of a violated clause.
_MIN_FACTOR = 2e-3
# The weight, in clauses, of a prior that draws a rare width's factor towards that of plain SAT.
_PRIOR_CLAUSES = 20
# A count of true literals gets the full factor if at least one in this many wide clauses has it.
_RAREST_WIDE_COUNT = 20


class Example(NamedTuple):
    formula: Formula
    # For each width, a row of literals for each clause. Unused variables are left out.
    tables: dict[int, Array]
    # A model: the values of the variables that the tables number from 1.
    values: Array


def example_of(formula: Formula, model: Array) -> Example:
    used, clauses = without_unused(index_clauses(formula))
    tables = {
        width: np.concatenate(list(padded_rows(clauses, numbers, width))).astype(np.int32)
        for width, numbers in clause_numbers_by_width(clauses).items()
    }
    return Example(formula, tables, model[used])


def likeliest_factors(examples: Sequence[Example]) -> Array:
    """The weights `factors` with which the labels are likeliest as planted solutions.

    A count's factor is the share of the clauses with so many true literals, over that share among
    random clauses. The factor of wide clauses says only which counts occur at all.
    """
    factors = np.zeros(FACTORS_SHAPE, np.float32)
    for width in range(1, MAX_COUNTED_WIDTH + 2):
        top = top_count(width)
        expected = np.array([math.comb(top, count) for count in range(top + 1)]) / 2**top
        seen = _PRIOR_CLAUSES * expected * (np.arange(top + 1) > 0)
        for example in examples:
            is_true = np.column_stack([values := np.append(True, example.values), ~values]).ravel()
            for own_width, table in example.tables.items():
                if min(own_width, MAX_COUNTED_WIDTH + 1) == width:
                    seen += np.bincount(is_true[table].sum(axis=1).clip(0, top), minlength=top + 1)
        factor = seen / seen.sum() / expected
        if width > MAX_COUNTED_WIDTH:
            factor = np.minimum(1, _RAREST_WIDE_COUNT * seen / seen.sum())
        factors[factor_place(width)] = np.log2(np.maximum(factor, _MIN_FACTOR))
    return factors
