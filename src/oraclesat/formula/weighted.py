"""How users state a MaxSAT formula: hard clauses, and soft ones with weights."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from oraclesat.formula.description import description
from oraclesat.formula.formula import Formula, FormulaLike, as_formula
from oraclesat.formula.limits import MAX_TOTAL_WEIGHT, MAX_WEIGHT
from oraclesat.formula.model import Model
from oraclesat.formula.objective import Objective, total_weight
from oraclesat.formula.writing import wcnf_text
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_mapping, refuse_unordered
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.output import PathLike, compressed_output
from oraclesat.support.showing import Shown
from oraclesat.support.suggestions import suggests_keywords


class WeightedFormula(Model, Shown):
    """An immutable MaxSAT formula.

    A solution satisfies all hard clauses. Its cost is the weight of the soft clauses it violates.
    `hard` and `soft` are what `Formula` takes. The `weights` are whole numbers, by default 1, in
    the order of the soft clauses. Variables are numbered from 1 to `variable_count`.

    >>> formula = WeightedFormula(hard=[[-1, -2]], soft=[[1], [2]], weights=[3, 5])
    >>> formula.cost([-1, 2]), formula.cost([1, 2])
    (3, None)
    """

    objective: Objective

    @suggests_keywords
    def __init__(
        self,
        hard: FormulaLike = (),
        soft: FormulaLike = (),
        weights: Iterable[int] | None = None,
        variable_count: int | None = None,
    ) -> None:
        hard_clauses, soft_clauses = as_formula(hard), as_formula(soft)
        checked = _checked_weights(weights, len(soft_clauses))
        # Weights are paired with clauses by position, which matters unless they are all equal.
        if (checked != checked[:1]).any():
            refuse_unordered("the weights", weights)
            if not isinstance(soft, Mapping):
                refuse_unordered("soft clauses with different weights", soft)
        model = Model(hard_clauses, objective=Objective(soft_clauses, checked))
        super().__init__(**vars(model.widened(variable_count)))

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightedFormula, (self.hard, self.soft, self.weights)

    @property
    def hard(self) -> Formula:
        """The clauses that every solution satisfies."""
        return self.clauses

    @property
    def soft(self) -> Formula:
        """The clauses that a solution may violate, at the cost of their `weights`."""
        return self.objective.soft

    @property
    def weights(self) -> Array:
        """The weight of each soft clause, in a read-only array."""
        return self.objective.weights

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, WeightedFormula):
            return NotImplemented
        are_alike = (self.hard, self.soft) == (other.hard, other.soft)
        return are_alike and np.array_equal(self.weights, other.weights)

    def __hash__(self) -> int:
        return hash((self.hard, self.soft))

    def __str__(self) -> str:
        return description(self)

    def cost(self, model: Iterable[int]) -> int | None:
        """The weight of the soft clauses that `model` leaves unsatisfied; None if a hard one is."""
        return self.cost_under(self.truth_of(model))

    def write(self, path: PathLike) -> None:
        """Write WCNF with `h` lines, atomically; compressed if the name says so."""
        with compressed_output(path) as stream:
            stream.writelines(wcnf_text(self))


def _checked_weights(given: Iterable[int] | None, count: int) -> Array:
    weights = np.ones(count, np.int64) if given is None else _as_array(given)
    if len(weights) != count:
        raise InputError(f"there are {len(weights)} weights for {count} soft clauses")
    if total_weight(weights) > MAX_TOTAL_WEIGHT:
        raise InputError("the sum of the weights is past the limit of 2^64 - 2")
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
