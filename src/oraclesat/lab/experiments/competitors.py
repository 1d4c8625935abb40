"""A competitor: an algorithm in an experiment, with its own settings, as in `probsat:cb=2.3`."""

import contextlib
import functools
import inspect
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from oraclesat.native.compiler.snapshot import plain
from oraclesat.strategies.options import FOR_RUNS
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.errors import InputError, one_of, printable, quoted
from oraclesat.support.suggestions import suggestion
from oraclesat.walks.rules.custom import arguments_of
from oraclesat.walks.rules.registry import RULES

AlgorithmLike: TypeAlias = str | Callable[..., int]

# No competitor may set these for itself: runs are paired by seed, and must be measured alike.
# Only `auto` may have threads, to show what they gain.
_EXPERIMENT_OPTIONS = ("seed", "threads", "max_steps")
_BOOLEANS = {"true": True, "false": False}


class Competitor(NamedTuple):
    label: str
    algorithm: AlgorithmLike
    settings: dict[str, Any]

    def is_local_search(self) -> bool:
        return callable(self.algorithm) or self.algorithm in RULES

    def parameter_names(self) -> Collection[str]:
        if isinstance(self.algorithm, str):
            row = ALGORITHMS.get(self.algorithm)
            return [parameter.name for parameter in row.parameters] if row else []
        return arguments_of(plain(self.algorithm))


def competitor_for(given: AlgorithmLike, is_plan: bool = False) -> Competitor:
    """Takes a name with settings, a flip rule, `functools.partial` of a rule, or a plan's path."""
    is_path = isinstance(given, str | os.PathLike)
    if is_plan or (is_path and re.fullmatch(r"(?is)(?!auto:).*\.json", str(given))):
        return Competitor(printable(os.path.basename(str(given))), "auto", {"plan": given})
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
            printable(str(given)),
            one_of("algorithm", name, ["auto", *ALGORITHMS]),
            dict(map(_setting, items)),
        )
        if len(competitor.settings) < len(items):
            raise InputError(f"{quoted(given)} sets something twice")
    for name in competitor.settings.keys() & _EXPERIMENT_OPTIONS:
        if (competitor.algorithm, name) != ("auto", "threads"):
            raise InputError(
                f"{name} belongs to the whole experiment, not to {quoted(competitor.label)}"
            )
    return competitor


def competitors_for(algorithms: Iterable[AlgorithmLike]) -> list[Competitor]:
    """An algorithm that is given twice counts once."""
    return list({each: competitor_for(each) for each in algorithms}.values())


def options_by_label(
    competitors: Iterable[Competitor], given: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Each one's arguments for `solve`. A given parameter goes to those that have such a one."""
    given = {name: value for name, value in given.items() if value is not None}
    found: dict[str, dict[str, Any]] = {}
    for each in competitors:
        names = [*FOR_RUNS, *each.parameter_names()]
        own = {name: value for name, value in given.items() if name in names} | each.settings
        if found.setdefault(each.label, own := own | {"algorithm": each.algorithm}) is not own:
            raise InputError(f"two of the algorithms are called {quoted(each.label)}")
    return found


def refuse_unused(
    competitors: Iterable[Competitor], given: Mapping[str, Any], keywords: Iterable[str] = ()
) -> None:
    """`keywords` are the caller's own, of which one may have been meant."""
    known = [*FOR_RUNS, *(name for each in competitors for name in each.parameter_names())]
    for name, value in given.items():
        if value is not None and name not in known:
            advice = suggestion(name, [*known, *keywords])
            raise InputError(f"none of the algorithms has a parameter {quoted(name)}{advice}")


def _setting(item: str) -> tuple[str, Any]:
    name, has_value, text = (part.strip() for part in item.partition("="))
    value: Any = _BOOLEANS.get(text.lower(), text) if has_value else True
    for kind in (float, int):
        with contextlib.suppress(ValueError):
            value = kind(text)
    return name.replace("-", "_"), value
