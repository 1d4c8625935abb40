"""The normal form of linear and XOR constraints, in which the searches take them.

A row has each variable once, positive coefficients with no common divisor, and bounds from 0 to the
sum of its coefficients. Rows with the same terms are one row. A row that is a clause becomes one.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    concatenated,
    flagged,
    has_empty_clause,
    unchecked_formula,
)
from oraclesat.formula.linear import Constraints, Rows, row_totals
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import wrapping_add, wrapping_multiply
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# A few short constraints beside many clauses become clauses too, so that they switch off none of
# the searches for clauses. These limit the literals that this may add: in all, and as a share.
_MAX_EXPANDED, _EXPANDED_SHARE = 100_000, 0.25


class _Arrays(NamedTuple):
    literals: Array
    offsets: Array
    coefficients: Array
    lower: Array
    upper: Array


class _Totals(Scalars):
    _fields_ = integers("rows", "is_contradictory")


class _Scratch(NamedTuple):
    # For each variable, its coefficient in the present row, with `not x` written as `1 - x`.
    factors: Array
    # A hash table of the rows so far, each plus 1, so that 0 marks an empty slot.
    table: Array
    totals: _Totals


def normalised(hard: Formula, given: Constraints) -> tuple[Formula, Constraints | None]:
    """Clauses, and perhaps other constraints, that have the same models as these.

    A constraint that can never hold becomes the empty clause.
    """
    clauses, rows = _normalised_rows(given.rows, hard.variable_count)
    xors, are_satisfiable = _normalised_xors(given.xors, hard.variable_count)
    hard = concatenated(hard, concatenated(clauses, Formula([] if are_satisfiable else [[]])))
    constraints = Constraints(rows, xors)
    widths = np.append(np.diff(rows.terms.offsets), np.diff(xors.offsets)).clip(0, 40)
    if (widths * 2.0**widths).sum() > min(_MAX_EXPANDED, _EXPANDED_SHARE * len(hard.literals)):
        return hard, constraints
    return concatenated(hard, _as_clauses(constraints)), None


def _as_clauses(constraints: Constraints) -> Formula:
    """A clause against each assignment that violates a constraint."""
    (terms, coefficients, lower, upper), xors = constraints
    clauses = []
    for number, literals in enumerate([*terms, *xors]):
        is_true = np.arange(1 << len(literals))[:, None] >> np.arange(len(literals)) & 1
        if number < len(terms):
            sums = is_true @ coefficients[terms.offsets[number] : terms.offsets[number + 1]]
            is_violated = (sums < lower[number]) | (sums > upper[number])
        else:
            is_violated = is_true.sum(axis=1) % 2 == 0
        clauses += ((1 - 2 * is_true[is_violated]) * literals).tolist()
    return Formula(clauses)


def merged_rows(given: Rows, variable_count: int) -> Rows:
    """The normal form without tightening. A row that can never hold becomes an empty one."""
    terms = given.terms
    source = _Arrays(terms.literals, terms.offsets, *given[1:])
    result = _Arrays(*map(np.zeros_like, source))
    table = np.zeros(2 << len(terms).bit_length(), np.int32)
    scratch = _Scratch(np.zeros(variable_count + 1, np.int64), table, totals := _Totals())
    in_pieces(_merge, terms.offsets, source, result, scratch, cost=8)()
    offsets, count = result.offsets[: totals.rows + 1], totals.rows
    if totals.is_contradictory or (result.lower[:count] > result.upper[:count]).any():
        return Rows(
            Formula([[]], variable_count), np.zeros(0, np.int64), *np.ones((2, 1), np.int64)
        )
    literals, coefficients = result.literals[: offsets[-1]], result.coefficients[: offsets[-1]]
    terms = unchecked_formula(literals, offsets, variable_count)
    return Rows(terms, coefficients, result.lower[:count], result.upper[:count])


def _normalised_rows(given: Rows, variable_count: int) -> tuple[Formula, Rows]:
    rows = merged_rows(given, variable_count)
    terms, count, totals = rows.terms, len(rows.terms), _Totals()
    if has_empty_clause(terms):
        return terms, rows.flagged(np.zeros(count, bool))
    # No one else has these arrays, so they are tightened in place.
    result, offsets = _Arrays(terms.literals, terms.offsets, *rows[1:]), terms.offsets
    is_clause, is_row = np.zeros((2, count), bool)
    in_pieces(_tighten, offsets, result, is_clause, is_row, totals, cost=8)()
    clauses = (
        Formula([[]], variable_count) if totals.is_contradictory else flagged(terms, is_clause)
    )
    check_entered()
    return clauses, rows.flagged(is_row)


@kernel("the merging of linear terms")
def _merge(given: _Arrays, result: _Arrays, scratch: _Scratch, piece: Piece) -> None:
    factors, totals = scratch.factors, scratch.totals
    for row in range(piece.first, piece.end):
        smallest = 0
        for position in range(given.offsets[row], given.offsets[row + 1]):
            literal, coefficient = given.literals[position], given.coefficients[position]
            factors[abs(literal)] += coefficient if literal > 0 else -coefficient
            smallest += coefficient if literal < 0 else 0
        start = end = result.offsets[totals.rows]
        total = key = 0
        for position in range(given.offsets[row], given.offsets[row + 1]):
            variable = abs(given.literals[position])
            factor = factors[variable]
            if factor:
                result.literals[end] = variable if factor > 0 else -variable
                result.coefficients[end], factors[variable] = abs(factor), 0
                smallest, total, end = smallest + min(0, factor), total + abs(factor), end + 1
                key = wrapping_add(key, wrapping_multiply(bits_at(0, variable), factor))
        lower, upper = max(given.lower[row], smallest), min(given.upper[row], smallest + total)
        if lower > upper:
            totals.is_contradictory = 1
        elif lower > smallest or upper < smallest + total:
            result.lower[totals.rows], result.upper[totals.rows] = (
                lower - smallest,
                upper - smallest,
            )
            result.offsets[totals.rows + 1] = end
            # A row and its negation have opposite keys, and must end up with the same literals.
            if key < 0:
                _negate(result, totals.rows, total)
            _keep_or_join(result, scratch, start, end, abs(key >> 1 | 1) >> 16)


@inline
def _negate(rows: _Arrays, row: int, total: int) -> None:
    rows.lower[row], rows.upper[row] = total - rows.upper[row], total - rows.lower[row]
    for position in range(rows.offsets[row], rows.offsets[row + 1]):
        rows.literals[position] *= -1


@inline
def _keep_or_join(rows: _Arrays, scratch: _Scratch, start: int, end: int, key: int) -> None:
    """Keep the newest row, unless an earlier one has the same terms and can take its bounds."""
    factors, table, row = scratch.factors, scratch.table, scratch.totals.rows
    slot = key & len(table) - 1
    other = table[slot] - 1
    if other >= 0 and rows.offsets[other + 1] - rows.offsets[other] == end - start:
        for position in range(start, end):
            literal = rows.literals[position]
            factors[abs(literal)] = rows.coefficients[position] * (1 if literal > 0 else -1)
        are_same = True
        for position in range(rows.offsets[other], rows.offsets[other + 1]):
            literal = rows.literals[position]
            factor = rows.coefficients[position] * (1 if literal > 0 else -1)
            are_same &= factors[abs(literal)] == factor
        for position in range(start, end):
            factors[abs(rows.literals[position])] = 0
        if are_same:
            rows.lower[other] = max(rows.lower[other], rows.lower[row])
            rows.upper[other] = min(rows.upper[other], rows.upper[row])
            return
    # A row that loses its slot is only not joined, so no search of the table is needed.
    table[slot] = scratch.totals.rows = row + 1


@kernel("the tightening of linear constraints")
def _tighten(rows: _Arrays, is_clause: Array, is_row: Array, totals: _Totals, piece: Piece) -> None:
    coefficients = rows.coefficients
    for row in range(piece.first, piece.end):
        start, end, total, divisor = rows.offsets[row], rows.offsets[row + 1], 0, 0
        for position in range(start, end):
            total += coefficients[position]
        if rows.lower[row] == 0:
            _negate(rows, row, total)
        is_one_sided, total = rows.upper[row] == total, 0
        for position in range(start, end):
            if is_one_sided:
                coefficients[position] = min(coefficients[position], rows.lower[row])
            total, other = total + coefficients[position], coefficients[position]
            while other and divisor != 1:
                divisor, other = other, divisor % other
        for position in range(start, end if divisor > 1 else start):
            coefficients[position] //= divisor
        lower = (rows.lower[row] - 1) // divisor + 1
        upper = (total if is_one_sided else rows.upper[row]) // divisor
        rows.lower[row], rows.upper[row] = lower, upper
        totals.is_contradictory |= lower > upper
        is_clause[row] = is_one_sided and lower == 1
        is_row[row] = not is_clause[row]


def _normalised_xors(given: Formula, variable_count: int) -> tuple[Formula, bool]:
    """Each variable at most once, and only the first literal negated. False for a contradiction."""
    owners = np.repeat(np.arange(len(given)), np.diff(given.offsets))
    keys, counts = np.unique(owners << 32 | np.abs(given.literals), return_counts=True)
    keys = keys[counts % 2 == 1]
    check_entered()
    widths = np.bincount(keys >> 32, minlength=len(given))
    is_negated = row_totals(given.literals < 0, given.offsets) % 2 == 1
    offsets, literals = np.append(0, np.cumsum(widths[widths > 0])), keys.astype(np.int32)
    literals[offsets[:-1][is_negated[widths > 0]]] *= -1
    return unchecked_formula(literals, offsets, variable_count), bool(is_negated[widths == 0].all())
