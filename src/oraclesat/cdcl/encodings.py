"""Linear and XOR constraints as clauses, for CDCL. The further variables stay hidden from users."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.linear import Constraints, row_totals
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import EnteredDeadlines, check_entered

# One call of PySAT's encoders cannot be stopped. If it would make more than about this many
# clauses, which takes some tens of milliseconds, the encoding runs in a child process.
_MAX_CLAUSES_PER_CALL = 50_000
# Past this product of length and bound, a count is encoded by a modulo totalizer.
_MAX_PLAIN_SIZE = 50_000
# An XOR constraint is cut into pieces of this many literals.
_XOR_PIECE = 4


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
    """For constraints in normal form. The hidden variables come after `variable_count`."""
    if estimated_clauses(constraints).max(initial=0) > _MAX_CLAUSES_PER_CALL:
        from oraclesat.support.processes.child import Child

        with contextlib.closing(Child(__name__, "Encoder")) as child:
            try:
                formula: Formula = child.call(
                    "encode", (constraints, variable_count), EnteredDeadlines()
                )
                return formula
            except ChildProcessError as error:
                reraise_if_from_handler(error)
    return Encoder().encode(constraints, variable_count)


class Encoder:
    def encode(self, constraints: Constraints, variable_count: int) -> Formula:
        formula, rows = GrowingFormula(), constraints.rows
        formula.variable_count, start = variable_count, 0
        for literals, lower, upper in zip(
            rows.terms, rows.lower.tolist(), rows.upper.tolist(), strict=True
        ):
            check_entered()
            weights = rows.coefficients[start : (start := start + len(literals))].tolist()
            encoder = Cardinality(formula, _MAX_PLAIN_SIZE)
            encoder.at_most(literals, weights, upper)
            encoder.at_most([-each for each in literals], weights, sum(weights) - lower)
        for literals in constraints.xors:
            check_entered()
            add_xor(formula, literals)
        return formula.since(0)


def add_xor(formula: GrowingFormula, literals: list[int]) -> None:
    """Add clauses which say that an odd number of the literals are true."""
    rest = literals.copy()
    while len(rest) > _XOR_PIECE + 1:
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
