"""An integer program in exact fractions, and the `Model` in whole numbers that it becomes."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import check_size, unchecked_formula
from oraclesat.formula.integers import Domains
from oraclesat.formula.limits import MAX_SUM
from oraclesat.formula.linear import NO_LOWER, NO_UPPER, Rows, whole_row
from oraclesat.formula.model import Model
from oraclesat.formula.objective import scaled_objective
from oraclesat.formula.programs.grids import grids_of
from oraclesat.formula.programs.parts import Column, Row
from oraclesat.formula.units import Exact, simplest
from oraclesat.support.errors import InputError, UnsupportedError, quoted
from oraclesat.support.timing.deadline import check_entered


class Statement(NamedTuple):
    columns: list[Column]
    rows: list[Row]
    constant: Exact
    maximises: bool


def model_of(statement: Statement) -> Model:
    """A continuous variable becomes a whole multiple of a fraction, or is refused."""
    columns, rows = statement.columns, list(statement.rows)
    denominators, definitions = grids_of(columns, rows)

    def per_unit(coefficient: Exact, column: int) -> Exact:
        denominator = denominators[column]
        return coefficient if denominator == 1 else simplest(Fraction(coefficient, denominator))

    domains = []
    for place, (column, denominator) in enumerate(zip(columns, denominators, strict=True)):
        lower, upper = _whole_bounds(column, denominator)
        if lower > upper:
            # A domain is never empty, so a constraint states the contradiction.
            rows.append(Row(f"bounds of {column.name}", [], [], 1, None))
            upper = lower
        if (lower, upper, denominator) != (0, 1, 1):
            domains.append((place + 1, lower, upper, denominator))
    names: list[str | int] = [each.name or number for number, each in enumerate(rows, 1)]
    literals, coefficients, ends, bounds = list[int](), list[int](), [0], []
    for name, row in zip(names, rows, strict=True):
        check_entered()
        try:
            whole, lower, upper = whole_row(
                list(map(per_unit, row.coefficients, row.columns)), row.lower, row.upper
            )
        except InputError as error:
            raise UnsupportedError(f"constraint {quoted(name)}: {error}") from None
        literals += row.columns
        coefficients += whole
        ends.append(len(literals))
        bounds.append((lower, upper))
    check_size(len(rows), len(literals))
    terms = unchecked_formula(np.array(literals, np.int64) + 1, np.array(ends), len(columns))
    costs = {x + 1: per_unit(each.cost, x) for x, each in enumerate(columns) if each.cost}
    objective = scaled_objective(
        np.array(list(costs), np.int32),
        list(costs.values()),
        statement.constant,
        statement.maximises,
    )
    variables, minima, maxima, scales = np.array(domains, np.int64).reshape(-1, 4).T.copy()
    lowers, uppers = np.array(bounds, np.int64).reshape(-1, 2).T.copy()
    has_continuous = not all(each.is_integer for each in columns)
    return Model(
        rows=Rows(terms, np.array(coefficients, np.int64), lowers, uppers),
        objective=objective,
        variable_names=tuple(each.name for each in columns),
        domains=Domains(variables, minima, maxima, scales, tuple(definitions), has_continuous),
        constraint_names=names,
    )


def _whole_bounds(column: Column, denominator: int) -> tuple[int, int]:
    lower = NO_LOWER if column.lower is None else math.ceil(column.lower * denominator)
    upper = NO_UPPER if column.upper is None else math.floor(column.upper * denominator)
    if max(abs(lower), abs(upper)) > MAX_SUM:
        raise UnsupportedError(f"a bound of {quoted(column.name)} is past the limit of 2^63 - 1")
    return lower, upper
