"""The table of the parameters that steer `auto`: their defaults, their ranges and their meaning.

A plan sets those of a strategy in the `settings` of its entry, and those of the scheduler in its
own `settings`. `tune` varies a strategy's parameters within these ranges. Work is in the units of
`native/work.py`, of which a core does some hundred million in a second.
"""

from collections.abc import Mapping
from typing import Any

from oraclesat.support.parameters import Parameter
from oraclesat.walks.rules.registry import COST_RULES

SCHEDULER = "scheduler"


def _number(name: str, default: float, lower: float, upper: float, meaning: str) -> Parameter:
    """It takes whole numbers if the default is one."""
    return Parameter(name, type(default), meaning, lower, upper, default=default)


def _choice(name: str, choices: tuple[str, ...], meaning: str) -> Parameter:
    """The first choice is the default."""
    return Parameter(name, str, meaning, choices=choices, default=choices[0])


def _switch(name: str, meaning: str, default: bool = False) -> Parameter:
    return Parameter(name, bool, meaning, default=default)


# fmt: off
PARAMETERS: dict[str, tuple[Parameter, ...]] = {
    SCHEDULER: (
        _number("turn_growth", 0.25, 0.01, 1, "a turn's work, as a share of its strategy's work so far"),
        _number("sharpness", 2.0, 0, 10, "the power by which work moves to the walks that come closest"),
        _number("stall_weight", 1.8, 0, 10, "what a stall of the walks adds to CDCL's log odds"),
    ),
    "cdcl": (
        _choice("mode", ("usual", "sat", "unsat", "rephasing"), "CaDiCaL's settings"),
        _switch("adds_variables", "whether CaDiCaL uses bounded variable addition"),
    ),
    "minisat": (
        _number("short_run_conflicts", 600, 10, 10**5, "conflicts before variables are eliminated"),
    ),
    "guided cdcl": (
        _number("round_conflicts", 500, 50, 10**5, "the fewest conflicts between two walks"),
        _number("round_growth", 0.25, 0.02, 2, "a round's conflicts, as a share of all earlier ones"),
    ),
    "lanes": (
        Parameter("noise", float, "chance to accept one more break (default: by clause width)", 0.001, 1),
        Parameter("rise", float, "chance that a tolerance rises (default: by clause width)", 0.01, 1),
    ),
    "surveys": (
        _number("pace", 5.5, 1, 30, "the speed of decimation, for each unit of complexity per edge"),
        _number("walk_work", 600, 50, 10**4, "the walk's work after decimation, for each literal"),
    ),
    "planted": (
        _number("walk_work", 150, 10, 10**4, "the walk's work after an attempt, for each literal"),
    ),
    "symmetry": (
        _number("walk_work", 300, 30, 10**4, "the walk's work on the first guess, for each literal"),
        _number("walk_growth", 1.3, 1, 3, "the factor by which that work grows with each guess"),
        _number("lanes_factor", 5.0, 0.01, 30, "the lanes' work on a small guess, over the walk's"),
    ),
    "cost walk": (
        _choice("rule", ("weighting", *sorted(COST_RULES.keys() - {"weighting"})), "the flip rule"),
        _switch("additive", "whether `weighting` adds to soft weights, and does not scale them"),
        _number("stall_steps", 10**7, 1, 2**63, "steps with no improvement that end a run"),
    ),
    "cost lanes": (
        _number("hot", 0.38, 0.1, 1, "the first temperature, over a flip's typical change of cost"),
        _number("cold", 0.09, 0.01, 0.3, "the last temperature, in the same unit"),
        _number("growth", 2.5, 1.1, 4, "the factor from each cooling's length to the next one's"),
    ),
    "row walk": (
        _number("stall_steps", 10**5, 10**3, 10**8, "steps with no improvement that end a short run"),
        _number("stall_steps_per_variable", 100, 1, 10**4, "further such steps for each variable"),
    ),
    "jump walk": (
        _number("stall_steps", 10**5, 10**3, 10**8, "steps with no improvement that end a short run"),
        _number("stall_steps_per_variable", 100, 1, 10**4, "further such steps for each variable"),
        _number("samples", 30, 1, 200, "the improving moves that a step compares"),
        _number("tenure", 4, 0, 30, "the steps for which a column that has moved mends no row"),
        _number("noise", 0.2, 0, 1, "the chance that a random column mends a row"),
        _number("mending", 0.5, 0, 1, "the chance that a broken equation is mended at once"),
        _number("flat_penalty", 0.003, 0, 0.99, "the part of a row's penalty that ignores the distance"),
        _number("cost_increment", 8.0, 0.01, 100, "what the cost's weight gains when all rows hold"),
    ),
    "neighbourhood": (
        _number("min_work", 8 * 10**6, 10**6, 10**9, "the least limit on a subproblem's work"),
        _number("stall_share", 0.01, 0.001, 0.3, "that limit's share of the work since the cost fell"),
    ),
    "linear search": (
        _number("first_conflicts", 1000, 50, 10**5, "a call's limit in the first round; it doubles"),
    ),
    "rc2": (
        _choice("backend", ("minisat", "cadical"), "its CDCL solver"),
        _switch("eliminates", "whether it eliminates variables first", default=True),
        _number("patience", 1, 1, 10**10, "the estimated work of a proof for which it gets most turns"),
        _number("min_share_factor", 0.6, 0.05, 1, "the factor of its share while the bound stalls"),
        _number("max_share_factor", 8.0, 1, 50, "the factor of its share when a proof seems near"),
    ),
    "cp-sat": (
        _choice("search", ("lp", "default", "no lp", "cores"), "CP-SAT's kind of search"),
        _number("first_seconds", 0.1, 0.02, 30, "its deterministic time in the first call"),
        _number("growth", 3.5, 1.5, 30, "the factor by which that time grows with each call"),
    ),
    "highs": (
        _number("neighbourhood_work", 6 * 10**7, 10**7, 10**9, "the least work for a neighbourhood"),
        _number("whole_work", 4 * 10**8, 10**7, 10**10, "the least work for the whole program"),
        _number("neighbourhood_factor", 1.5, 0.1, 10, "neighbourhoods' work, over the whole's"),
    ),
}
# fmt: on


def parameters_of(owner: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each of the owner's parameters. Its other settings are ignored."""
    return {
        each.name: each.checked(settings[each.name]) if each.name in settings else each.default
        for each in PARAMETERS.get(owner, ())
    }
