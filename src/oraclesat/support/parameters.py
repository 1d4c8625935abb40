"""A named value that a user may set: its type, its help and its bounds, in one place."""

import math
from typing import Any, NamedTuple

from oraclesat.support.errors import InputError, one_of, quoted, real_number, whole_number


class Parameter(NamedTuple):
    name: str
    kind: type
    help: str
    lower: float = 0
    upper: float = math.inf
    choices: tuple[str, ...] = ()
    # None where it depends on the formula, or where the parameter's owner has it.
    default: Any = None

    def checked(self, value: object) -> Any:
        if self.kind is bool:
            if value not in (True, False):
                raise InputError(f"{self.name} must be True or False, not {quoted(value)}")
            return bool(value)
        if self.kind is int:
            return whole_number(self.name, value, int(self.lower), int(min(self.upper, 2**63 - 1)))
        if self.kind is float:
            return real_number(self.name, value, self.lower, self.upper)
        return one_of(self.name, value, self.choices)
