"""A plan in a file: readable JSON that names built-in strategies, and so can run no code."""

import dataclasses
import json
import os
from collections.abc import Collection, Mapping
from typing import Any

from oraclesat.oracles.registry import NAMES
from oraclesat.portfolio.default_plan import PROBSAT
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.strategies.options import MAX_THREADS, Options
from oraclesat.strategies.parameters import PARAMETERS, SCHEDULER
from oraclesat.strategies.registry import STRATEGIES
from oraclesat.support.errors import (
    InputError,
    one_of,
    printable,
    quoted,
    real_number,
    whole_number,
)
from oraclesat.support.files.output import PathLike, compressed_output
from oraclesat.support.files.text import name_of, read_text
from oraclesat.walks.rules.registry import RULES

# Format 2 adds the parameters of `strategies/parameters.py`, and reads format 1 as it is.
FORMAT, FORMAT_VERSION = "oraclesat plan", 2
MAX_BYTES, MAX_ENTRIES = 1 << 20, 100
# The other options name files or Python objects, or belong to the whole search.
_WALK_OPTIONS = "algorithm", "oracle", "oracle_use", "restart", "start_samples"
_MIN_SHARE, _MAX_SHARE = 1e-6, 1e6


@dataclasses.dataclass(frozen=True)
class SavedPlan:
    """A plan for each stage of the search. A stage without one follows the default plan."""

    # For deciding the hard clauses, and for lowering the cost.
    sat: Plan | None = None
    maxsat: Plan | None = None
    # For people: where the plan came from.
    notes: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        stages = {"sat": self.sat, "maxsat": self.maxsat}
        return {"format": FORMAT, "version": FORMAT_VERSION, "notes": list(self.notes)} | {
            name: "default" if plan is None else _plan_as_json(plan)
            for name, plan in stages.items()
        }

    def write(self, path: PathLike) -> None:
        with compressed_output(path) as stream:
            stream.write(json.dumps(self.as_json(), indent=2).encode() + b"\n")


def _plan_as_json(plan: Plan) -> dict[str, Any]:
    return _changed_fields(plan) | {"entries": list(map(_changed_fields, plan.entries))}


def _changed_fields(value: Entry | Plan) -> dict[str, Any]:
    defaults = {field.name: field.default for field in dataclasses.fields(value)}
    fields = vars(value) | {"settings": dict(value.settings)}
    return {name: each for name, each in fields.items() if each not in (defaults[name], {})}


def saved_plan(given: object) -> SavedPlan:
    """From None for the default plan, the path of a file, or the content of one."""
    if given is None or isinstance(given, SavedPlan):
        return given or SavedPlan()
    name, content = "the plan", given
    if isinstance(given, str | os.PathLike):
        name, text = name_of(given), read_text(given, MAX_BYTES)
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid JSON ({error})") from None
    try:
        return _checked_file(content)
    except (InputError, OverflowError) as error:
        raise InputError(f"{name}: {error}") from None


def _checked_file(content: Any) -> SavedPlan:
    if not isinstance(content, Mapping) or content.get("format") != FORMAT:
        raise InputError("not an oraclesat plan")
    if (version := whole_number("version", content.get("version"), 1)) > FORMAT_VERSION:
        raise InputError(f"plan format {version} needs a newer oraclesat")
    _check_keys("a plan", content, ("format", "version", "notes", "sat", "maxsat"))
    notes = content.get("notes", [])
    return SavedPlan(
        _checked_plan(content.get("sat", "default"), "sat"),
        _checked_plan(content.get("maxsat", "default"), "maxsat"),
        tuple(map(str, notes if isinstance(notes, list) else [notes])),
    )


def _check_keys(owner: str, content: Any, known: Collection[str]) -> None:
    if not isinstance(content, Mapping):
        raise InputError(f"{owner} must be an object, not {quoted(content)}")
    for key in content:
        if key not in known:
            raise InputError(f"{owner} has no {quoted(key)}, only {', '.join(known) or 'nothing'}")


def _checked_plan(content: Any, stage: str) -> Plan | None:
    if content is None or content == "default":
        return None
    _check_keys(stage, content, list(vars(plan := Plan(()))))
    given, entries = vars(plan) | dict(content), []
    if not isinstance(given["entries"], list) or not 0 < len(given["entries"]) <= MAX_ENTRIES:
        raise InputError(f"{stage} must have a list of 1 to {MAX_ENTRIES} entries")
    for number, entry in enumerate(given["entries"], 1):
        try:
            entries.append(_checked_entry(entry, stage == "maxsat"))
        except InputError as error:
            raise InputError(f"entry {number} of {stage}: {error}") from None
    if sum(each.traits.continues_prelude for each in entries) > 1:
        raise InputError("there is only one first walk")
    if (log_odds := given["cdcl_log_odds"]) is not None:
        log_odds = real_number("cdcl_log_odds", log_odds, -100, 100)
    memory_bytes = whole_number("memory_bytes", given["memory_bytes"])
    settings = _checked_settings(given["settings"], SCHEDULER)
    return Plan(tuple(entries), memory_bytes, log_odds, settings)


def _checked_entry(content: Any, lowers_cost: bool) -> Entry:
    _check_keys("an entry", content, list(defaults := vars(Entry("", "", 1))))
    given = defaults | dict(content)
    names = [
        name
        for name, row in STRATEGIES.items()
        if (row.lowers_cost if lowers_cost else row.finds_first) and not row.needs_network
    ]
    strategy = one_of("strategy", given["strategy"], names)
    return Entry(
        printable(str(given["name"] or strategy)),
        strategy,
        real_number("share", given["share"], _MIN_SHARE, _MAX_SHARE),
        _checked_settings(given["settings"], strategy),
        str(given["group"]),
        whole_number("copies", given["copies"], 1, MAX_THREADS),
        bool(given["is_optional"]),
        None if given["starts_by"] is None else real_number("starts_by", given["starts_by"]),
    )


def _checked_settings(settings: Any, strategy: str) -> dict[str, Any]:
    row = STRATEGIES.get(strategy)
    own = {each.name: each for each in PARAMETERS.get(strategy, ())}
    known = list(own)
    if row and row.runs_walks and isinstance(settings, Mapping):
        settings = {**PROBSAT, **settings}
        rule = RULES[one_of("algorithm", settings["algorithm"], RULES)]
        known += [*_WALK_OPTIONS, *(each.name for each in rule.parameters)]
    _check_keys(strategy, settings, known)
    for name, value in settings.items():
        if not isinstance(value, bool | int | float | str):
            raise InputError(f"{name} must be a number or a word, not {quoted(value)}")
    one_of("built-in oracle", settings.get("oracle", "uniform"), NAMES)
    Options.of({name: value for name, value in settings.items() if name not in own})
    return {name: own[name].checked(x) if name in own else x for name, x in settings.items()}
