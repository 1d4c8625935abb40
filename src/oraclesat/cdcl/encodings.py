"""Linear and XOR constraints as clauses, for CDCL. The further variables stay hidden from users."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality, positive_terms
from oraclesat.cdcl.encoders import EncoderCalls
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.linear import Constraints, Rows, row_totals
from oraclesat.support.timing.deadline import check_entered

# Past this product of length and bound, a count is encoded by a modulo totalizer.
_MAX_PLAIN_SIZE = 50_000
# An XOR constraint is cut into pieces of this many literals.
_XOR_PIECE = 4


class Row(NamedTuple):
    """One linear constraint, `lower <= sum <= upper`, with numbers of any sign and size."""

    literals: list[int]
    weights: list[int]
    lower: int
    upper: int

    def sides(self) -> Iterator[tuple[list[int], list[int], int]]:
        """The literals, weights and bound of an at-most constraint for each bound that matters."""
        total, size = sum(self.weights), sum(map(abs, self.weights))
        if 2 * self.upper < total + size:
            yield self.literals, self.weights, self.upper
        if 2 * self.lower > total - size:
            yield [-each for each in self.literals], self.weights, total - self.lower

    def clause_against(self, model: list[int], preferred: set[int]) -> list[int] | None:
        """A clause that follows from the row and that the model violates; None if the row holds.

        As far as it can, the clause blames the `preferred` literals.
        """
        for side in self.sides():
            terms, slack = positive_terms(*side)
            true = [each for each in terms if model[abs(each) - 1] == each]
            clause = []
            for literal in sorted(true, key=lambda each: (each not in preferred, -terms[each])):
                if slack < 0:
                    break
                slack -= terms[literal]
                clause.append(-literal)
            if slack < 0:
                return clause
        return None


def estimated_clauses(constraints: Constraints) -> np.ndarray:
    """For each constraint, roughly how many clauses it becomes."""
    (terms, coefficients, lower, upper), xors = constraints
    widths, totals = np.diff(terms.offsets), row_totals(coefficients, terms.offsets)
    sides = (lower > 0).astype(int) + (upper < totals)
    bounds = np.maximum(np.minimum(lower, totals - lower), np.minimum(upper, totals - upper))
    # Counters and decision diagrams grow with the bound, and adders with its logarithm.
    max_per_term = np.where(totals == widths, 80, 5 * np.log2(2.0 + totals))
    per_term = np.minimum(max_per_term, 2 + 2 * np.minimum(bounds, 2.0 ** (widths.clip(0, 60) / 2)))
    return np.append(sides * widths * per_term, 4 * np.diff(xors.offsets))


def encoded(constraints: Constraints, variable_count: int) -> Formula:
    """The hidden variables come after `variable_count`. The entered deadlines can stop it.

    Raises `ChildProcessError` if the process that encodes a long row dies.
    """
    formula = GrowingFormula()
    formula.variable_count = variable_count
    with contextlib.closing(EncoderCalls()) as calls:
        for row in each_row(constraints.rows):
            add_row(Cardinality(formula, calls, _MAX_PLAIN_SIZE), row)
    for literals in constraints.xors:
        add_xor(formula, literals)
    return formula.since(0)


def each_row(rows: Rows) -> Iterator[Row]:
    start = 0
    bounds = rows.lower.tolist(), rows.upper.tolist()
    for literals, lower, upper in zip(rows.terms, *bounds, strict=True):
        end = start + len(literals)
        yield Row(literals, rows.coefficients[start:end].tolist(), lower, upper)
        start = end


def add_row(cardinality: Cardinality, row: Row) -> None:
    for side in row.sides():
        cardinality.at_most(*side)


def add_xor(formula: GrowingFormula, literals: list[int]) -> None:
    """Add clauses which say that an odd number of the literals are true."""
    check_entered()
    rest = literals.copy()
    while len(rest) > _XOR_PIECE + 1:
        check_entered()
        formula.variable_count += 1
        piece, rest[-_XOR_PIECE + 1 :] = rest[-_XOR_PIECE + 1 :], [formula.variable_count]
        for clause in _xor_clauses([*piece, -formula.variable_count]):
            formula.append(clause)
    for clause in _xor_clauses(rest):
        formula.append(clause)


def _xor_clauses(literals: list[int]) -> Iterator[list[int]]:
    for signs in itertools.product((1, -1), repeat=len(literals)):
        if signs.count(-1) % 2 == 0:
            yield [sign * literal for sign, literal in zip(signs, literals, strict=True)]
