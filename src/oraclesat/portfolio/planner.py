"""Makes the strategies that a plan names, within its limit on memory."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.given import guide_for
from oraclesat.portfolio.default_plan import PROBSAT
from oraclesat.portfolio.features import Features
from oraclesat.portfolio.plan import FIRST_WALK, Entry, Plan
from oraclesat.portfolio.scheduler import Slot
from oraclesat.strategies.options import Options
from oraclesat.strategies.registry import STRATEGIES, strategy_module
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walk

# From the features and the number of threads.
PlanMaker: TypeAlias = Callable[[Features, int], Plan]

# This many optional strategies run whatever memory they need, if they are local searches. With an
# objective each of them takes several times as much, so only one does.
_MIN_OPTIONAL, _MIN_WITH_OBJECTIVE = 2, 1
# Past this, loading MiniSat takes seconds and hundreds of megabytes, which the walks may not need.
_MAX_FIRST_LITERALS = 5_000_000


def first_walk(task: Task) -> tuple[Slot, float]:
    """The walk that decides easy formulas before anything else is loaded, and the work it gets.

    It alone has the user's restarts and trajectory.
    """
    options = dataclasses.replace(
        task.options, proof=None, plan=None, algorithm=PROBSAT["algorithm"]
    )
    work = SLICE_WORK + 5 * len(task.reduction.formula.literals)
    return Slot(Walk(options.name(), task._replace(options=options))), work


def first_minisat(task: Task) -> tuple[Slot, float] | None:
    """What finds the first solution of most encodings, and the work it gets."""
    if not task.options.complete or len(task.reduction.formula.literals) > _MAX_FIRST_LITERALS:
        return None
    strategy = strategy_for(Entry("", "minisat", 1), task)
    return Slot(strategy, name="first minisat"), 100 * SLICE_WORK + 6 * strategy.needs().setup_work


def named_algorithm(task: Task, threads: int) -> list[Slot]:
    """The algorithm of the options, as published: alone, with one copy for each thread."""
    budgets = task.budget.split(threads)
    tasks = [task._replace(budget=budget, run=run) for run, budget in enumerate(budgets)]
    return list(map(Slot, strategy_module(task.options.strategy()).strategies(tasks)))


def planned(plan: Plan, task: Task, threads: int, first: Slot | None = None) -> list[Slot]:
    """Each strategy is charged in advance for setting up, so that none starts before it may pay."""
    slots, runs, free_bytes, optional_count = list[Slot](), itertools.count(1), plan.memory_bytes, 0
    fewest = _MIN_WITH_OBJECTIVE if task.objective else _MIN_OPTIONAL
    for entry, is_optional in _copies_by_priority(plan):
        if entry.strategy == FIRST_WALK:
            if first:
                first.name, first.share, first.group = entry.name, entry.share, entry.group
                slots.append(first)
            continue
        row = STRATEGIES[entry.strategy]
        fits = row.takes_constraints if task.store.problem.constraints else row.takes_clauses
        fits &= bool(task.objective) or not row.lowers_cost
        if not fits or (row.is_complete and not task.options.complete):
            continue
        strategy = strategy_for(entry, task._replace(run=next(runs)), threads)
        needs = strategy.needs()
        if is_optional:
            is_needed = optional_count < fewest and not row.is_complete
            if needs.memory_bytes > free_bytes and not is_needed:
                continue
            free_bytes, optional_count = free_bytes - needs.memory_bytes, optional_count + 1
        charge = needs.setup_work * max(1, entry.share)
        slots.append(
            Slot(strategy, entry.share, entry.group, needs.cores, charge, entry.name, row.side)
        )
    return slots


def _copies_by_priority(plan: Plan) -> Iterator[tuple[Entry, bool]]:
    """All first copies, then all second ones, and so on; each with whether it is optional."""
    for copy in range(max((each.copies for each in plan.entries), default=0)):
        yield from ((x, x.is_optional or copy > 0) for x in plan.entries if x.copies > copy)


def strategy_for(entry: Entry, task: Task, threads: int = 1) -> Strategy:
    row, settings = STRATEGIES[entry.strategy], dict(entry.settings)
    own = {x.name: x.checked(settings.pop(x.name)) for x in row.parameters if x.name in settings}
    # A strategy with a small share may not take a second core from one with a large share.
    options = Options.of(
        settings, seed=task.options.seed, threads=threads if entry.share >= 1 else 1
    )
    guide = guide_for(options.oracle, task.reduction.formula) if options.oracle else task.guide
    task = task._replace(options=options, guide=guide, parameters=own)
    strategy: Strategy = strategy_module(row.module).strategies([task])[0]
    return strategy
