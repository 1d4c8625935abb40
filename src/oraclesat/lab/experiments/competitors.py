"""A competitor: an algorithm in an experiment, with its own settings, as in `probsat:cb=2.3`."""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple, TypeAlias

from oraclesat.native.compiler.snapshot import plain
from oraclesat.support.errors import InputError, one_of, printable, quoted
from oraclesat.walks.rules.custom import arguments_of
from oraclesat.walks.rules.registry import RULES

AlgorithmLike: TypeAlias = str | Callable[..., int]

# No competitor may set these for itself: runs are paired by seed, and must be measured alike.
_EXPERIMENT_OPTIONS = ("seed", "threads", "max_steps")
_BOOLEANS = {"true": True, "false": False}


class Competitor(NamedTuple):
    label: str
    algorithm: AlgorithmLike
    settings: dict[str, Any]

    def parameter_names(self) -> Collection[str]:
        if isinstance(self.algorithm, str):
            return [parameter.name for parameter in RULES[self.algorithm].parameters]
        return arguments_of(plain(self.algorithm))


def competitor_for(given: AlgorithmLike) -> Competitor:
    """Takes a name with settings, a flip rule, or `functools.partial` of a rule with keywords."""
    if isinstance(given, Collection) and not isinstance(given, str):
        raise InputError(
            "an algorithm must be a name such as 'probsat:cb=2.3' or a flip rule, "
            f"not {quoted(given)}"
        )
    if callable(given):
        settings = {}
        if isinstance(given, functools.partial) and not given.args:
            settings, given = given.keywords, given.func
        if not inspect.isfunction(plain(given)):
            raise InputError(f"a flip rule must be a function, not {quoted(given)}")
        words = ",".join(f"{name}={value}" for name, value in settings.items())
        competitor = Competitor(printable(f"{given.__name__}:{words}".rstrip(":")), given, settings)
    else:
        name, _, words = str(given).partition(":")
        items = re.split(r",|:(?=[a-z][\w-]*=)", words) if words else []
        competitor = Competitor(
            printable(str(given)), one_of("local search", name, RULES), dict(map(_setting, items))
        )
        if len(competitor.settings) < len(items):
            raise InputError(f"{quoted(given)} sets something twice")
    for name in competitor.settings.keys() & _EXPERIMENT_OPTIONS:
        raise InputError(
            f"{name} belongs to the whole experiment, not to {quoted(competitor.label)}"
        )
    return competitor


def _setting(item: str) -> tuple[str, Any]:
    name, has_value, text = (part.strip() for part in item.partition("="))
    value: Any = _BOOLEANS.get(text.lower(), text) if has_value else True
    for kind in (float, int):
        with contextlib.suppress(ValueError):
            value = kind(text)
    return name.replace("-", "_"), value
