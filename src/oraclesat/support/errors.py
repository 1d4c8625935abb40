"""The error and the warning for bad input, and the checks that raise the error."""

import math
import numbers
from collections.abc import Iterable


class InputError(ValueError):
    """A file, formula, oracle or option that cannot be used. The message is one line."""


class UnsupportedError(InputError):
    """A valid file that uses a part of its format which oraclesat does not have."""


class InputWarning(UserWarning):
    """A flaw in a file that has only one sensible reading."""


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot drive a terminal or break a line."""
    return "".join(
        character if character.isprintable() else repr(character)[1:-1] for character in text
    )


def quoted(value: object) -> str:
    """A short, printable rendering of something that a user supplied."""
    text = str(value)
    return f"'{printable(text[:40])}{'...' if len(text) > 40 else ''}'"


def whole_number(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """`value` as an int within bounds. 1e6 passes, since people write limits that way."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least:,}, not {number:,}")
    if number > most:
        raise InputError(f"{name} is past the limit of {most:,}")
    return number


def real_number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    """`value` as a float within bounds; NaN is always refused."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {quoted(value)}")
    if not least <= float(value) <= most:
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {bounds}, not {value}")
    return float(value)


def require_extra(extra: str, purpose: str, *modules: str) -> None:
    """Raise an error that says what to install, unless the optional modules are there."""
    from importlib.util import find_spec

    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"{purpose} needs {' and '.join(missing)}: install oraclesat[{extra}], "
            f"in a checkout with pip install '.[{extra}]'"
        )


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """`value`, if it is among `choices`."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {quoted(value)}; choose from {', '.join(choices)}")
    return value


def wrong_model() -> AssertionError:
    return AssertionError("the search found a model that fails the check; please report it")
