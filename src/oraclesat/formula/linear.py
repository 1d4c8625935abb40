"""Linear constraints over literals: one as a user states it, and many in flat arrays."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    Truth,
    check_size,
    checked_literals,
    concatenated,
    flagged,
    unchecked_formula,
)
from oraclesat.formula.limits import MAX_SUM
from oraclesat.formula.units import Exact, common_denominator, exact_number
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError
from oraclesat.support.suggestions import suggests_keywords

Number: TypeAlias = float | Fraction | Decimal

# In place of a bound that is not given. Every sum lies between them.
NO_LOWER, NO_UPPER = -MAX_SUM, MAX_SUM


@dataclasses.dataclass(frozen=True)
class Linear:
    """A bound on a sum of coefficients, each of which counts if its literal is true.

    `literals` are signed as in a clause, and one that is repeated counts each time. The number of
    an integer variable stands for its value. The `coefficients` have either sign, and are 1 by
    default. Decimals and fractions are scaled exactly. Give `equal`, or one or both of `at_least`
    and `at_most`. The literals may be a NumPy array of any shape, and the coefficients then have
    the same shape. `explain` and error messages use the `name`. With a `penalty`, the constraint
    is soft: a solution may violate it, and is then worse by that much.

    >>> Linear([1, 2, 3], at_most=2).coefficients is None
    True
    >>> budget = Linear([1, 2, -3], [40, 25, 10], at_most=60)
    """

    literals: Sequence[int] | Array
    coefficients: Sequence[Number] | Array | None = None
    _: dataclasses.KW_ONLY
    at_least: Number | None = None
    at_most: Number | None = None
    equal: Number | None = None
    name: str | None = None
    penalty: Number | None = None


Linear.__init__ = suggests_keywords(Linear.__init__)  # type: ignore[method-assign]


class Rows(NamedTuple):
    """Linear constraints. Row i is `lower[i] <= sum <= upper[i]`, over the literals `terms[i]`."""

    terms: Formula
    # One for each entry of `terms.literals`.
    coefficients: Array
    lower: Array
    upper: Array

    def sums(self, is_true: Array) -> Array:
        """Each row's sum, from the value of each term's literal.

        The running total may wrap around, but each row's sum fits, so the differences are exact.
        """
        return row_totals(self.coefficients * is_true, self.terms.offsets)

    def violated_under(self, truth: Truth) -> Array:
        """The indices of the rows whose sums are outside their bounds."""
        sums = self.sums(truth(self.terms.literals))
        return np.flatnonzero((sums < self.lower) | (sums > self.upper))

    def flagged(self, is_chosen: Array) -> "Rows":
        coefficients = self.coefficients[np.repeat(is_chosen, np.diff(self.terms.offsets))]
        terms = flagged(self.terms, is_chosen)
        return Rows(terms, coefficients, self.lower[is_chosen], self.upper[is_chosen])

    def followed_by(self, other: "Rows") -> "Rows":
        arrays = map(np.append, self[1:], other[1:])
        return Rows(concatenated(self.terms, other.terms), *arrays)

    def magnitudes(self, sizes: Array) -> Array:
        """For each row, the float sum of its terms' magnitudes, from those of the variables."""
        owners = np.repeat(np.arange(len(self.terms)), np.diff(self.terms.offsets))
        products = np.abs(self.coefficients) * sizes[np.abs(self.terms.literals) - 1].astype(float)
        return np.bincount(owners, products, len(self.terms))

    def first_too_large(self) -> int | None:
        """The first row whose coefficients, without their signs, sum to more than `MAX_SUM`."""
        sizes, offsets = np.abs(self.coefficients), self.terms.offsets
        if int(sizes.max(initial=0)) * len(sizes) <= MAX_SUM:
            return None
        # The halves are added apart, so that nothing overflows.
        low = row_totals(sizes & 0xFFFFFFFF, offsets)
        too_large = np.flatnonzero(row_totals(sizes >> 32, offsets) + (low >> 32) > MAX_SUM >> 32)
        return int(too_large[0]) if len(too_large) else None


NO_ROWS = Rows(Formula(), *np.zeros((3, 0), np.int64))


class Constraints(NamedTuple):
    """The hard constraints that are not clauses."""

    rows: Rows
    # Each holds if an odd number of its literals are true.
    xors: Formula

    def size(self) -> int:
        """The number of terms."""
        return len(self.rows.terms.literals) + len(self.xors.literals)

    def violated_xors(self, truth: Truth) -> Array:
        true_counts = row_totals(truth(self.xors.literals), self.xors.offsets)
        return np.flatnonzero(true_counts % 2 == 0)

    def count_violated(self, truth: Truth) -> int:
        return len(self.rows.violated_under(truth)) + len(self.violated_xors(truth))


def row_totals(entries: Array, offsets: Array) -> Array:
    running = np.zeros(len(entries) + 1, np.int64)
    np.cumsum(entries, out=running[1:])
    return np.diff(running.take(offsets))


def rows_of(constraints: Iterable[Linear]) -> Rows:
    """The checked constraints."""
    literals: list[Any] = []
    coefficients: list[int] = []
    ends, bounds = [0], list[tuple[int, int]]()
    if not isinstance(constraints, Iterable):
        raise InputError("the linear constraints must be a list of oraclesat.Linear")
    for constraint in constraints:
        try:
            own, factors = _checked_terms(constraint)
            whole, lower, upper = whole_row(factors, *_checked_bounds(constraint))
        except InputError as error:
            raise InputError(f"linear constraint {len(ends)}: {error}") from None
        literals += own
        coefficients += whole
        bounds.append((lower, upper))
        ends.append(len(literals))
    check_size(len(ends) - 1, len(literals))
    checked = checked_literals(literals, "the linear constraints")
    terms = unchecked_formula(checked, np.array(ends), int(np.abs(checked).max(initial=0)))
    lowers, uppers = np.array(bounds, np.int64).reshape(-1, 2).T.copy()
    return Rows(terms, np.array(coefficients, np.int64), lowers, uppers)


def whole_row(
    coefficients: list[Exact], lower: Exact | None, upper: Exact | None
) -> tuple[list[int], int, int]:
    """The same constraint on whole variables, in whole numbers. None is no bound."""
    whole: list[Any] = coefficients
    if (scale := common_denominator(coefficients)) > 1:
        whole = [int(each * scale) for each in coefficients]
    lower = NO_LOWER if lower is None else math.ceil(lower * scale)
    upper = NO_UPPER if upper is None else math.floor(upper * scale)
    if sum(map(abs, whole)) > MAX_SUM:
        raise InputError(TOO_FINE if scale > 1 else TOO_LARGE)
    if max(abs(lower), abs(upper)) > MAX_SUM:
        raise InputError(TOO_FINE if scale > 1 else f"the bound is past the limit of {MAX_SUM:,}")
    return whole, lower, upper


def _checked_terms(constraint: object) -> tuple[list[Any], list[Exact]]:
    if not isinstance(constraint, Linear):
        raise InputError(f"expected oraclesat.Linear, not {type(constraint).__name__}")
    literals, coefficients = constraint.literals, constraint.coefficients
    if isinstance(literals, Mapping) or not isinstance(literals, Iterable):
        raise InputError("the literals must be a list, with the coefficients in a second list")
    if isinstance(literals, np.ndarray) and literals.ndim > 1:
        literals, coefficients = _flattened(literals, coefficients)
    if coefficients is None:
        return (own := list(literals)), [1] * len(own)
    refuse_unordered("literals with coefficients", literals)
    if len(own := list(literals)) != len(factors := checked_coefficients(coefficients)):
        raise InputError(f"there are {len(factors)} coefficients for {len(own)} literals")
    return own, factors


def _flattened(literals: Array, coefficients: Any) -> tuple[list[Any], list[Any] | None]:
    if coefficients is None:
        return literals.ravel().tolist(), None
    # As objects, whole numbers of any size stay exact.
    if (block := np.array(coefficients, object)).shape != literals.shape:
        raise InputError(f"the coefficients must have the literals' shape, {literals.shape}")
    return literals.ravel().tolist(), block.ravel().tolist()


def checked_coefficients(given: Iterable[Number]) -> list[Exact]:
    refuse_unordered("the coefficients", given)
    if not isinstance(given, Iterable):
        raise InputError("the coefficients must be a list of numbers")
    # NumPy's narrow floats print as they were typed only while they keep their type.
    is_plain = isinstance(given, np.ndarray) and given.dtype.kind != "f"
    factors: list[Any] = np.asarray(given).tolist() if is_plain else list(given)
    if set(map(type, factors)) - {int}:
        factors = [exact_number("a coefficient", each) for each in factors]
    return factors


TOO_LARGE = "the coefficients, without their signs, sum to more than the limit of 2^63 - 1"
TOO_FINE = "scaled to whole numbers, the decimals pass 63 bits; round them to fewer digits"


def _checked_bounds(constraint: Linear) -> tuple[Exact | None, Exact | None]:
    lower, upper = constraint.at_least, constraint.at_most
    if (constraint.equal is None) == (lower is None and upper is None):
        raise InputError("give equal, or else at_least or at_most")
    if constraint.equal is not None:
        lower = upper = constraint.equal
    return (
        None if lower is None else exact_number("the bound", lower),
        None if upper is None else exact_number("the bound", upper),
    )


def from_pysat(constraint: Sequence[Any]) -> Linear:
    """From PySAT's at-most constraint: literals, a bound, and perhaps weights."""
    if not isinstance(constraint, Sequence) or len(constraint) not in (2, 3):
        raise InputError("an at-most constraint is literals and a bound, perhaps with weights")
    literals, bound = constraint[:2]
    weights: Any = constraint[2] if len(constraint) == 3 else None
    if isinstance(weights, Mapping) and weights:
        weights = [weights.get(each) for each in literals]
    return Linear(
        literals, weights if weights is not None and len(weights) else None, at_most=bound
    )
