"""The names of a model's variables, and solutions that use them, as in `v x1 -x2`."""

import re
from collections.abc import Iterable, Iterator

from oraclesat.formula.model import Model
from oraclesat.formula.renumbering import renumbering_of
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_NAMES_PER_LINE = 10
_V_LINE = re.compile(r"^[ \t]*[vV][ \t]+(.*)$", re.MULTILINE)
_NUMBERED_NAME = re.compile(r"x([1-9][0-9]{0,9})")


def names_of(model: Model, variables: Iterable[int]) -> list[str]:
    names = model.variable_names or ()
    numbered = model.shown_count - len(names)
    return [f"x{each}" if each <= numbered else names[each - numbered - 1] for each in variables]


def named_value_lines(model: Model, values: Array) -> Iterator[str]:
    """If nearly all variables are unused, those are left out, which makes them false."""
    sparse = renumbering_of(model)
    used = sparse and sparse.variables[sparse.variables <= len(values)].tolist()
    shown = range(1, len(values) + 1) if used is None else used
    for start in range(0, max(1, len(shown)), _NAMES_PER_LINE):
        variables = shown[start : start + _NAMES_PER_LINE]
        named = zip(variables, names_of(model, variables), strict=True)
        words = (name if values[each - 1] else f"-{name}" for each, name in named)
        yield " ".join(["v", *words]) + "\n"


def named_literals(model: Model, text: str, source: str) -> list[int] | None:
    """The literals of the v lines; None if those are absent, or hold only numbers.

    Some solvers print each of their solutions after its `o` line. The last of those counts.
    """
    parts = (_V_LINE.findall(part) for part in reversed(re.split(r"(?m)^[ \t]*[oO][ \t]", text)))
    words = " ".join(next(filter(None, parts), [])).split()
    if all(re.fullmatch(r"[-+]?\d+", word) for word in words):
        return None
    names = model.variable_names or ()
    numbered = model.shown_count - len(names)
    numbers = {name: number for number, name in enumerate(names, numbered + 1)}

    def literal_of(word: str) -> int:
        is_negated = word[0] in "-~"
        name = word[is_negated:]
        if (match := _NUMBERED_NAME.fullmatch(name)) and int(match[1]) <= numbered:
            variable = int(match[1])
        elif name in numbers:
            variable = numbers[name]
        else:
            raise InputError(f"{source}: the formula has no variable {quoted(name)}")
        return -variable if is_negated else variable

    return list(map(literal_of, words))
