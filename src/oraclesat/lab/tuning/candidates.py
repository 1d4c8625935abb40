"""The searches that `tune` tries, and the ranges in which it varies their parameters."""

import dataclasses
import itertools
import math
import random
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from oraclesat.portfolio.default_plan import FITTED_WALKS, PROBSAT
from oraclesat.portfolio.plan import Entry
from oraclesat.strategies.parameters import PARAMETERS

CADICAL = Entry("cadical", "cdcl", 1)
RC2 = Entry("rc2", "rc2", 1)
# The standard deviation of a step, as a share of a range on the logarithmic scale.
_STEP = 0.25


class _Range(NamedTuple):
    """Of whole numbers if the ends are."""

    lower: float
    upper: float
    # The default, where that does not depend on the formula.
    usual: float | None = None


_WALK = _Range(0.001, 0.05, 0.01)
_RANGES: dict[str, dict[str, _Range | list[Any]]] = {
    "probsat": {"cb": _Range(1.8, 30.0), "clause_choice": ["uniform", "cyclic"]},
    "walksat": {"noise": _Range(0.05, 0.6, 0.5)},
    "yalsat": {"restart_unit": _Range(10**4, 10**8, 10**5)},
    "ddfw": {
        "random_donor": _Range(0.003, 0.5, 0.1),
        "transfer_share": _Range(0.02, 0.5, 0.075),
        "transfer_constant": _Range(2.0, 80.0, 17.5),
        "neighbours": _Range(2, 512, 512),
    },
    "sparrow": {"c1": _Range(1.5, 30.0), "c3": _Range(1e2, 1e6), "smoothing": _Range(0.05, 1.0)},
    "ccanr": {"weight_limit": _Range(5, 3000, 300), "keep": _Range(0.05, 0.3, 0.3)},
    "novelty+": {"noise": _Range(0.03, 0.9), "walk": _WALK, "adaptive": [False, True]},
    "saps": {
        "alpha": _Range(1.02, 2.0, 1.3),
        "keep": _Range(0.2, 0.97, 0.8),
        "smoothing": _Range(0.005, 0.5, 0.05),
        "walk": _WALK,
    },
    # Its rule stays, since that names the candidate. Longer stalls than these never end a run.
    "cost walk": {"stall_steps": _Range(10**4, 10**9, 10**7)},
}
_FURTHER_SEARCHES: list[tuple[str, dict[str, Any]]] = [
    ("walk", {"algorithm": "ddfw"}),
    ("walk", {"algorithm": "walksat", "noise": 0.25}),
    ("walk", {"algorithm": "novelty+", "noise": 0.3}),
    ("walk", PROBSAT | {"function": "exponential", "cb": 5.0}),
    ("cdcl", {"mode": "sat"}),
    ("cdcl", {"mode": "unsat"}),
]
_COST_SEARCHES: list[tuple[str, dict[str, Any]]] = [
    *(("cost walk", {"rule": rule}) for rule in ("weighting", "undercut", "annealing")),
    ("cost walk", {"rule": "weighting", "additive": True}),
    ("neighbourhood", {}),
    ("linear search", {}),
]


class Family(NamedTuple):
    """What decides which searches can run on the formulas."""

    has_objective: bool
    has_constraints: bool


def first_candidates(default_entries: Iterable[Entry], family: Family) -> Iterator[Entry]:
    """The searches of the default plans, the complete one, and others. Some may repeat."""
    searches = [
        ("walk", PROBSAT) if each.traits.continues_prelude else (each.strategy, each.settings)
        for each in default_entries
    ]
    searches.append(("rc2" if family.has_objective else "cdcl", {}))
    if family.has_objective:
        searches += _COST_SEARCHES
    else:
        searches += [("walk", walk.settings) for walk in FITTED_WALKS.values()] + _FURTHER_SEARCHES
    if family.has_constraints:
        searches += [("row walk", {}), ("highs", {})]
    entries = itertools.starmap(candidate, searches)
    return (x for x in entries if x.traits.takes_constraints or not family.has_constraints)


def candidate(strategy: str, settings: Any) -> Entry:
    own = settings.get("rule") or (settings["algorithm"] if strategy == "walk" else strategy)
    return Entry(CADICAL.name if strategy == "cdcl" else own, strategy, 1, dict(settings))


def varied(parent: Entry, generator: random.Random) -> Entry:
    """The search with one of its parameters changed, and sometimes more."""
    settings: dict[str, Any] = dict(parent.settings)
    ranges = _own_ranges(parent.strategy) | _RANGES.get(settings.get("algorithm", ""), {})
    chosen = generator.choice(list(ranges)) if ranges else None
    for name, values in ranges.items():
        if name == chosen or generator.random() < 0.25:
            settings[name] = _neighbour(settings.get(name), values, generator)
    return dataclasses.replace(parent, settings=settings)


def _own_ranges(strategy: str) -> dict[str, _Range | list[Any]]:
    """From the table of parameters."""
    ranges: dict[str, _Range | list[Any]] = {}
    for each in PARAMETERS.get(strategy, ()):
        if each.kind in (int, float):
            ranges[each.name] = _Range(each.kind(each.lower), each.kind(each.upper), each.default)
        else:
            ranges[each.name] = list(each.choices or (False, True))
    return _RANGES.get(strategy, ranges)


def _neighbour(value: Any, values: _Range | list[Any], generator: random.Random) -> Any:
    if isinstance(values, list):
        return generator.choice([each for each in values if each != (value or False)])
    lower, upper = math.log(values.lower), math.log(values.upper)
    place = generator.uniform(lower, upper)
    if value := value or values.usual:
        place = generator.gauss(math.log(value), _STEP * (upper - lower))
    number = float(f"{math.exp(min(upper, max(lower, place))):.3g}")
    return round(number) if isinstance(values.lower, int) else number


def described(entry: Entry) -> str:
    shown = {x: value for x, value in entry.settings.items() if value != entry.name}
    return " ".join([entry.name, *(f"{name}={value}" for name, value in shown.items())])
