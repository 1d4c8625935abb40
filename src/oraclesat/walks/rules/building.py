"""From the name of a rule, or a user's function, to a state and a rule for the search loop."""

import functools
import importlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from oraclesat.formula.index import Clauses
from oraclesat.walks.layouts.state import Flipper
from oraclesat.walks.loop import Rule
from oraclesat.walks.rules.profile import Profile, profile_of
from oraclesat.walks.rules.registry import COST_RULES, ROW_RULES, RULES
from oraclesat.walks.source import UNIFORM_SOURCE, Source

if TYPE_CHECKING:
    from oraclesat.simplify.normal_form import NormalForm


def state_and_rule(
    algorithm: str | Callable[..., int],
    parameters: Mapping[str, Any],
    subject: "Clauses | NormalForm",
    source: Source = UNIFORM_SOURCE,
    profile: Profile | None = None,
) -> tuple[Flipper, Rule]:
    """The `subject` is a `NormalForm` for one of the `COST_RULES`, and else the clauses."""
    build: Any
    if callable(algorithm):
        from oraclesat.walks.rules import custom

        build = functools.partial(custom.build, algorithm, subject, source)  # type: ignore[arg-type]
    else:
        row = RULES.get(algorithm) or (COST_RULES | ROW_RULES)[algorithm]
        module = importlib.import_module(f"oraclesat.walks.rules.{row.module}")
        build = functools.partial(module.build, subject)
        if isinstance(subject, Clauses):
            build = functools.partial(build, source)
            if row.takes_profile:
                build = functools.partial(build, profile=profile or profile_of(subject))
    state, rule = build(**parameters)
    return state, rule
