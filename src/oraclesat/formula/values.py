"""The values of a model's variables by their names, in the user's units: from and to text."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from oraclesat.formula.decimals import DECIMAL
from oraclesat.formula.integers import Domains
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.units import exact_number, shown
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

# Solvers that use floating point print a value within this distance of a whole one.
_TOLERANCE = Fraction(1, 10**5)
# The magnitudes of a row's terms may sum to this, which leaves room for rounding in that check.
_MAX_MAGNITUDE = 2.0**62
_NUMBER = rf"[-+]?{DECIMAL}"
_OWN_LINE = re.compile(rf"(?m)^[vV] (.+)=({_NUMBER})[ \t]*$")
# As SCIP, Gurobi, HiGHS and MIPLIB write them; CBC begins with the variable's number.
_OTHER_LINE = re.compile(
    rf"(?m)^[ \t]*(?:\d+[ \t]+(?=\S+[ \t]+\S+[ \t]+\S))?(\S+)[ \t]+({_NUMBER})(?:[ \t].*)?$"
)
# MIPLIB's files state the objective as if it were this variable.
_OBJECTIVE_NAME = "=obj="
# In HiGHS's files, only this part has the variables.
_HIGHS_COLUMNS = re.compile(r"(?ms)^# Columns [^\n]*(.*?)(?:^#|\Z)")


class Naming(NamedTuple):
    """What a result keeps of its model, to show its values."""

    # Of the last variables; None if the variables go by their numbers.
    names: tuple[str, ...] | None = None
    domains: Domains | None = None

    @classmethod
    def of(cls, model: Model) -> "Naming":
        return cls(model.variable_names, model.domains)

    def keys(self, count: int) -> list[Any]:
        if self.names is None:
            return list(range(1, count + 1))
        return [*(f"x{each}" for each in range(1, count - len(self.names) + 1)), *self.names]

    def denominators(self) -> dict[int, int]:
        """By a variable's index from 0, where they are not 1."""
        if self.domains is None:
            return {}
        pairs = zip(
            self.domains.variables.tolist(), self.domains.denominators.tolist(), strict=True
        )
        return {variable - 1: each for variable, each in pairs if each > 1}

    def entries(self, values: Array, places: list[int]) -> Iterator[tuple[str, int | float]]:
        """The name and the value of the variables at these indices."""
        names, denominators = self.names or (), self.denominators()
        numbered = len(values) - len(names)
        for place in places:
            name = f"x{place + 1}" if place < numbered else names[place - numbered]
            yield name, shown(Fraction(int(values[place]), denominators.get(place, 1)))

    def mapping(self, values: Array) -> dict[Any, int | float]:
        numbers: list[int | float] = values.astype(np.int64).tolist()
        for index, denominator in self.denominators().items():
            numbers[index] = shown(Fraction(int(numbers[index]), denominator))
        return dict(zip(self.keys(len(values)), numbers, strict=True))


def assignment_lines(model: Model, values: Array) -> Iterator[str]:
    """A line such as `v hours=12` for each variable."""
    return (f"v {name}={value}\n" for name, value in Naming.of(model).mapping(values).items())


def values_from(model: Model, given: Mapping[Any, Any], owner: str, rounds: bool = False) -> Array:
    """Whole values for all variables. One that is left out is 0.

    A value that its variable cannot have is refused, unless it `rounds` to the nearest one.
    """
    naming, values = Naming.of(model), np.zeros(model.shown_count, np.int64)
    places = {key: place for place, key in enumerate(naming.keys(model.shown_count))}
    denominators = naming.denominators()
    integers = set() if model.domains is None else set((model.domains.variables - 1).tolist())
    for key, value in given.items():
        if (place := places.get(key)) is None:
            raise InputError(f"{owner}: the model has no variable {quoted(key)}")
        denominator, name = denominators.get(place, 1), f"{owner}: the value of {quoted(key)}"
        is_flag = isinstance(value, bool | np.bool_)
        scaled = Fraction(denominator * exact_number(name, int(value) if is_flag else value))
        whole = round(scaled)
        if abs(whole) > _MAX_MAGNITUDE:
            raise InputError(f"{name} is past the limit of 2^62")
        if not rounds and abs(scaled - whole) > _TOLERANCE:
            kind = "whole" if denominator == 1 else f"a multiple of 1/{denominator}"
            raise InputError(f"{name} is {value}, which is not {kind}")
        if place not in integers and whole not in (0, 1) and not rounds:
            raise InputError(f"{name} is {value}, which is outside its bounds")
        values[place] = whole if place in integers else whole > 0
    values = model.with_products(values)
    if not rounds:
        _refuse_overflow(model, values, owner)
    return values


def _refuse_overflow(model: Model, values: Array, owner: str) -> None:
    objective, sizes = model.objective or NO_COSTS, np.abs(values).astype(float).clip(1)
    if sizes.max(initial=1) == 1:
        return
    sums = model.rows, objective.penalised, objective.terms_row()
    if max(each.magnitudes(sizes).max(initial=0) for each in sums) > _MAX_MAGNITUDE:
        raise InputError(f"{owner}: with these values a sum is past the limit of 2^62")


def read_assignments(text: str, name: str) -> dict[str, Any]:
    """From our `v` lines or our JSON, or from the solution file of a MIP solver."""
    if text.lstrip().startswith("{"):
        import json

        try:
            content = json.loads(text, parse_float=Decimal)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid JSON ({error})") from None
        if not isinstance(values := content.get("values", content), dict):
            raise InputError(f"{name}: no values in this JSON")
        return values
    is_ours = re.search(r"(?m)^(s [A-Z]+|[vV] .*=)", text)
    columns = _HIGHS_COLUMNS.search(text)
    pairs = (_OWN_LINE if is_ours else _OTHER_LINE).findall(columns[1] if columns else text)
    if is_ours and len(pairs) < len(re.findall(r"(?m)^[vV] ", text)):
        raise InputError(f"{name}: a v line is not of the form v NAME=VALUE")
    if not pairs and not columns and not re.search(r"(?i)^(objective value|optimal)", text):
        raise InputError(f"{name}: no solution; there are no lines with a name and a value")
    return {key: Decimal(value) for key, value in pairs if is_ours or key != _OBJECTIVE_NAME}
