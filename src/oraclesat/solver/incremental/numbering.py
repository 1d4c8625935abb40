"""The user's variables, and their numbers among the hidden ones that encodings add."""

import bisect
import marshal
from collections.abc import Iterable

import numpy as np

from oraclesat.formula.formula import Formula, checked_literals
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.limits import MAX_VARIABLES
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError, whole_number

# From this length on, NumPy checks a list faster than a loop does.
_LONG = 250


class Numbering:
    """A variable keeps its number if it came before the first hidden one."""

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula = formula
        self.visible_count = 0
        # To the inner number and back, for the literals that do not keep theirs.
        self._inner: dict[int, int] = {}
        self._outer: dict[int, int] = {}
        self._moved_places: list[int] = []

    def inward(self, given: Iterable[int], owner: str) -> list[int]:
        """A checked copy. As in PySAT, naming a variable brings it and all before it into being."""
        if type(given) is not list:
            refuse_mapping(owner, given)
        try:
            literals = list(given)
        except TypeError:
            if hasattr(given, "__iter__"):
                raise
            raise InputError(f"{owner} must be a list of integers") from None
        largest = self.visible_count
        if len(literals) < _LONG or not _are_literals_up_to(literals, largest):
            least = -largest
            for literal in literals:
                if type(literal) is not int or not (literal and least <= literal <= largest):
                    if type(literal) is not int or not 0 < abs(literal) <= MAX_VARIABLES:
                        return self.inward(checked_literals(literals, owner).tolist(), owner)
                    least, largest = -abs(literal), abs(literal)
        if largest > self.visible_count:
            self._declare(largest)
        return list(map(self._inner.get, literals, literals)) if self._inner else literals

    def inward_formula(self, given: Formula) -> Formula:
        if given.variable_count > self.visible_count:
            self._declare(given.variable_count)
        if not self._inner:
            return given
        literals = np.array(self.inward(given.literals.tolist(), "the formula"), np.int32)
        return Formula._trusted(literals, given.offsets, self._formula.variable_count)

    def _declare(self, largest: int) -> None:
        hidden = self._formula.variable_count - self.visible_count
        if hidden:
            whole_number("the number of variables", largest + hidden, most=MAX_VARIABLES)
            for variable in range(self.visible_count + 1, largest + 1):
                inner = variable + hidden
                self._inner |= {variable: inner, -variable: -inner}
                self._outer |= {inner: variable, -inner: -variable}
                self._moved_places.append(inner - 1)
        self.visible_count, self._formula.variable_count = largest, largest + hidden

    def outward(self, literals: list[int]) -> list[int]:
        """The user's literals for these, without those of hidden variables."""
        kept, outer = self.visible_count - len(self._moved_places), self._outer
        if kept == self._formula.variable_count:
            return literals.copy()
        return [outer.get(each, each) for each in literals if each in outer or abs(each) <= kept]

    def outward_model(self, model: list[int]) -> list[int]:
        """Like `outward`, but faster. The model may be older than some variables."""
        kept, places = self.visible_count - len(self._moved_places), self._moved_places
        if not places:
            return model[:kept]
        moved = map(model.__getitem__, places[: bisect.bisect_left(places, len(model))])
        return [*model[:kept], *map(self._outer.__getitem__, moved)]


def _are_literals_up_to(given: list[int], largest: int) -> bool:
    """`marshal` is the one quick conversion that keeps the types: an `i` and 32 bits is an int."""
    try:
        data = marshal.dumps(given, 2)
    except ValueError:
        return False
    if data[5::5] != b"i" * len(given):
        return False
    variables = np.abs(np.ndarray(len(given), "<i4", data, 6, (5,)))
    return bool(variables.min() > 0 and variables.max() <= largest)
