"""A MaxSAT formula: hard clauses, and soft ones with weights."""

import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    FormulaLike,
    as_formula,
    check_size,
    checked_literals,
    clause_lines,
    largest_variable,
)
from oraclesat.formula.limits import MAX_TOTAL_WEIGHT, MAX_VARIABLES, MAX_WEIGHT
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_mapping, refuse_unordered
from oraclesat.support.errors import InputError, quoted, whole_number
from oraclesat.support.files.output import PathLike, compressed_output

WeightedLike: TypeAlias = "WeightedFormula | FormulaLike"


class WeightedFormula:
    """An immutable MaxSAT formula.

    A solution satisfies all hard clauses. Its cost is the weight of the soft clauses it violates.
    `hard` and `soft` are what `Formula` takes. The `weights` are whole numbers, by default 1, in
    the order of the soft clauses.

    >>> formula = WeightedFormula(hard=[[-1, -2]], soft=[[1], [2]], weights=[3, 5])
    >>> formula.cost([-1, 2]), formula.cost([1, 2])
    (3, None)
    """

    __slots__ = ("_hard", "_soft", "_weights")

    def __init__(
        self,
        hard: FormulaLike = (),
        soft: FormulaLike = (),
        weights: Iterable[int] | None = None,
        variable_count: int | None = None,
    ) -> None:
        parts = as_formula(hard), as_formula(soft)
        check_size(sum(map(len, parts)), sum(len(part.literals) for part in parts))
        count = max(part.variable_count for part in parts)
        if variable_count is not None:
            count = whole_number("variable_count", variable_count, count, MAX_VARIABLES)
        self._hard, self._soft = (Formula._trusted(x.literals, x.offsets, count) for x in parts)
        self._weights = _checked_weights(weights, len(self._soft))
        # Weights are paired with clauses by position, which matters unless they are all equal.
        if (self._weights != self._weights[:1]).any():
            refuse_unordered("the weights", weights)
            if not isinstance(soft, Mapping):
                refuse_unordered("soft clauses with different weights", soft)

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightedFormula, (self._hard, self._soft, self._weights)

    @property
    def hard(self) -> Formula:
        """The clauses that every solution satisfies."""
        return self._hard

    @property
    def soft(self) -> Formula:
        """The clauses that a solution may violate, at the cost of their `weights`."""
        return self._soft

    @property
    def weights(self) -> Array:
        """The weight of each soft clause, in a read-only array."""
        return self._weights

    @property
    def variable_count(self) -> int:
        """Variables are numbered from 1 to this."""
        return self._hard.variable_count

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, WeightedFormula):
            return NotImplemented
        are_alike = (self._hard, self._soft) == (other._hard, other._soft)
        return are_alike and np.array_equal(self._weights, other._weights)

    def __hash__(self) -> int:
        return hash((self._hard, self._soft))

    def __repr__(self) -> str:
        return (
            f"<WeightedFormula: {self.variable_count:,} variables, "
            f"{len(self._hard):,} hard and {len(self._soft):,} soft clauses>"
        )

    def cost(self, model: Iterable[int]) -> int | None:
        """The weight of the soft clauses that `model` leaves unsatisfied; None if a hard one is."""
        literals = checked_literals(model, "the model")
        if not self._hard.is_satisfied_by(literals):
            return None
        return total_weight(self._weights[self._soft.unsatisfied(literals)])

    def write(self, path: PathLike) -> None:
        """Write WCNF with `h` lines, atomically; compressed if the name says so."""
        with compressed_output(path) as stream:
            # This form has no header. A comment gives the sizes where the clauses cannot show them.
            count, clauses = self.variable_count, len(self._hard) + len(self._soft)
            if not clauses or largest_used_variable(self) < count:
                stream.write(b"c oraclesat: %d variables, %d clauses\n" % (count, clauses))
            stream.writelines(weighted_lines(self, "h"))


def largest_used_variable(formula: WeightedFormula) -> int:
    return max(largest_variable(formula.hard), largest_variable(formula.soft))


def weighted_lines(formula: WeightedFormula, hard_mark: object) -> Iterator[bytes]:
    """The clauses as WCNF, in pieces. `hard_mark` is "h", or the top weight of a header."""
    mark, weights = f"{hard_mark} ".encode(), iter(formula.weights)
    for piece in clause_lines(formula.hard):
        yield mark + mark.join(piece.splitlines(keepends=True))
    for piece in clause_lines(formula.soft):
        yield b"".join(b"%d %s" % (next(weights), line) for line in piece.splitlines(keepends=True))


def total_weight(weights: Array) -> int:
    """The exact sum. The high and low halves are added apart, so that int64 cannot overflow."""
    return (int((weights >> 32).sum()) << 32) + int((weights & 0xFFFFFFFF).sum())


def as_weighted(source: Any) -> WeightedFormula:
    """Convert PySAT's `WCNF`, or plain clauses, which all become soft."""
    if isinstance(source, WeightedFormula):
        return source
    if isinstance(source, str | bytes) or hasattr(source, "__fspath__"):
        raise InputError("a formula is a list of clauses; use oraclesat.read_weighted for a file")
    if not hasattr(source, "soft"):
        return WeightedFormula(soft=source)
    if getattr(source, "atms", None):
        raise InputError("cardinality constraints are not supported")
    formula = WeightedFormula(source.hard, source.soft, source.wght)
    count = max(source.nv, formula.variable_count)
    return WeightedFormula(formula.hard, formula.soft, formula.weights, count)


def _checked_weights(given: Iterable[int] | None, count: int) -> Array:
    weights = np.ones(count, np.int64) if given is None else _as_array(given)
    if len(weights) != count:
        raise InputError(f"there are {len(weights)} weights for {count} soft clauses")
    if total_weight(weights) > MAX_TOTAL_WEIGHT:
        raise InputError("the sum of the weights is past the limit of 2^64 - 2")
    weights.flags.writeable = False
    return weights


def _as_array(given: Any) -> Array:
    if isinstance(given, Mapping) and given:
        refuse_mapping("the weights", given)
    if isinstance(given, np.ndarray) and given.dtype.kind in "iu" and given.ndim == 1:
        if given.min(initial=0) >= 0 and given.max(initial=0) <= MAX_WEIGHT:
            return given.astype(np.int64)
    elif not isinstance(given, Iterable):
        raise InputError("the weights must be a list of whole numbers")
    return np.fromiter(map(_checked_weight, given, range(1, 2**62)), np.int64)


def _checked_weight(weight: Any, clause: int) -> int:
    """The weight as an int. Any numeric type passes, since PySAT may hold a float or a Decimal."""
    is_number = type(weight) is int or isinstance(weight, numbers.Number)
    try:
        if is_number and type(weight) is not bool and 0 <= int(weight) == weight <= MAX_WEIGHT:
            return int(weight)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"soft clause {clause} weighs {quoted(weight)}, not a whole number from 0 to 2^63 - 1"
    )
