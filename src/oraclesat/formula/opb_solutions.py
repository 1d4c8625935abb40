"""Solutions of OPB files, whose v lines name the variables, as in `v x1 -x2`."""

import re
from collections.abc import Iterator, Sequence

from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted

_NAMES_PER_LINE = 10
_V_LINE = re.compile(r"^[ \t]*[vV][ \t]+(.*)$", re.MULTILINE)


def named_value_lines(values: Array, names: Sequence[str]) -> Iterator[str]:
    words = [
        name if value else f"-{name}" for name, value in zip(names, values.tolist(), strict=True)
    ]
    for start in range(0, max(1, len(words)), _NAMES_PER_LINE):
        yield " ".join(["v", *words[start : start + _NAMES_PER_LINE]]) + "\n"


def named_model(text: str, names: Sequence[str], source: str) -> list[int] | None:
    """The literals of the v lines; None if those are absent, or hold only numbers.

    Some solvers print each of their solutions after its `o` line. The last of those counts.
    """
    parts = (_V_LINE.findall(part) for part in reversed(re.split(r"(?m)^[ \t]*[oO][ \t]", text)))
    words = " ".join(next(filter(None, parts), [])).split()
    if all(re.fullmatch(r"[-+]?\d+", word) for word in words):
        return None
    numbers, model = {name: number for number, name in enumerate(names, 1)}, []
    for word in words:
        is_negated = word[0] in "-~"
        if (number := numbers.get(word[is_negated:])) is None:
            raise InputError(f"{source}: the formula has no variable {quoted(word[is_negated:])}")
        model.append(-number if is_negated else number)
    return model
