"""What runs on a MaxSAT formula once it has a solution, with what shares of the work, and why."""

import importlib
import itertools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.incumbent import Incumbent
from oraclesat.strategies.maxsat.optimiser import Optimiser
from oraclesat.strategies.strategy import Task

# All strategies together stop at about a gigabyte, but there are always two.
_MOST_BYTES, _FEWEST_STRATEGIES = 900_000_000, 2
_LEAST_SHARE = 0.01


class Shape(NamedTuple):
    """Two shares, which a few odd clauses or variables hardly move."""

    # Of the literals in clauses, those in soft ones.
    softness: float
    # Of the variables, those with no wish. They mostly serve an encoding.
    freedom: float


class Row(NamedTuple):
    name: str
    why: str
    # A module of `strategies.maxsat`, and its settings.
    strategy: str
    settings: Mapping[str, Any]
    share: Callable[[Shape], float]


PLAN = (
    Row(
        "weighting",
        "The best single search where there are hard clauses.",
        "walk",
        {"rule": "weighting"},
        lambda shape: 1 - shape.softness**4,
    ),
    Row(
        "undercut",
        "Best where each variable has a price: coverings and independent sets.",
        "walk",
        {"rule": "undercut", "is_relaxed": True},
        lambda shape: (1 - shape.softness) * (1.1 - shape.freedom),
    ),
    Row(
        "annealing",
        "Best with no hard clause and many violated soft ones, as in cuts.",
        "walk",
        {"rule": "annealing", "patience": 2**61},
        lambda shape: shape.softness**4,
    ),
    Row(
        "soft weighting",
        "Best with no hard clause and few violated soft ones.",
        "walk",
        {"rule": "weighting", "is_additive": True},
        lambda shape: 0.5 * shape.softness**4,
    ),
    Row(
        "neighbourhood",
        "CDCL follows the long implications of an encoding, as in timetables.",
        "neighbourhood",
        {},
        lambda shape: (1 - shape.softness**4) * (0.03 + shape.freedom),
    ),
    Row(
        "rc2",
        "It gives the lower bound, and solves encodings whose cores are small.",
        "rc2",
        {},
        lambda shape: 0.05 + 0.35 * shape.freedom * (1 - shape.softness**4),
    ),
)


def planned_optimisers(
    task: Task, objective: Objective, incumbent: Incumbent, threads: int
) -> list[Optimiser]:
    """Each with its share, and charged in advance for setting up."""
    soft, hard = len(objective.soft.literals), len(objective.reduction.formula.literals)
    shape = Shape(
        soft / max(1, soft + hard), 1 - len(objective.soft_units) / objective.soft.variable_count
    )
    rows = [row for row in PLAN if task.options.complete or row.strategy == "walk"]
    rows = [row for row in rows if row.share(shape) >= _LEAST_SHARE]
    rows.sort(key=lambda row: (row.strategy != "walk", -row.share(shape)))
    # Each further thread brings a further copy of a search, so that the best one can fill them.
    rows += itertools.islice(
        itertools.cycle(x for x in rows[:] if x.name != "rc2"), 2 * threads - 2
    )
    optimisers, room = list[Optimiser](), _MOST_BYTES
    for run, row in enumerate(rows, 1):
        kind = importlib.import_module(f"oraclesat.strategies.maxsat.{row.strategy}").Strategy
        optimiser = kind(row.name, task._replace(run=run), objective, incumbent, **row.settings)
        optimiser.share, optimiser.spent = row.share(shape), optimiser.entry_cost()
        if optimiser.memory() <= room or len(optimisers) < _FEWEST_STRATEGIES:
            optimisers.append(optimiser)
            room -= optimiser.memory()
    return optimisers
