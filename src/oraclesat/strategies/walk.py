"""Local search as a strategy."""

import functools
import importlib
from collections.abc import Iterator
from typing import Any

from oraclesat.formula.index import Clauses
from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import ComputedGuide, Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.options import Options
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.layouts.state import State
from oraclesat.walks.loop import STEP_WORK, Rule, RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER
from oraclesat.walks.rules.profile import Profile, profile_of
from oraclesat.walks.rules.registry import RULES
from oraclesat.walks.search import Search, order_search
from oraclesat.walks.source import COINS, Source

# The work of setting up, for each literal: of the state, and of an oracle that must be computed.
_STATE_COST, _ORACLE_COST = 10, 140


def state_and_rule(
    options: Options, clauses: Clauses, source: Source, profile: Profile | None = None
) -> tuple[State, Rule]:
    build: Any
    if isinstance(options.algorithm, str):
        row = RULES[options.algorithm]
        build = importlib.import_module(f"oraclesat.walks.rules.{row.module}").build
        if row.takes_profile:
            build = functools.partial(build, profile=profile or profile_of(clauses))
    else:
        from oraclesat.walks.rules import custom

        build = functools.partial(custom.build, options.algorithm)
    state, rule = build(clauses, source, **options.parameters)
    return state, rule


def new_search(
    options: Options,
    clauses: Clauses,
    guide: Guide,
    deadline: Deadline,
    most_runs: int = 1,
    profile: Profile | None = None,
) -> Search:
    """One thread's walk. Each of its runs ends at `options.max_steps`."""
    starts = guide.source(clauses, options.seed, deadline)
    for_steps = starts if options.oracle_use == "both" else COINS
    if options.start_samples > 1:
        from oraclesat.walks.starts import filtered_source

        if for_steps.batches and options.algorithm == "moser-tardos":
            raise InputError("start_samples and moser-tardos cannot share an oracle with sample()")
        starts = filtered_source(clauses, starts, options.start_samples, options.seed, deadline)
    plan = RunSettings(
        seed_key(options.seed), options.max_steps, options.restart, options.trajectory or 0
    )
    return Search(*state_and_rule(options, clauses, for_steps, profile), starts, plan, most_runs)


class Walker(Strategy):
    """A strategy made of local searches, one after another."""

    search: Search | None = None
    _walks = 0

    def foresee(self) -> None:
        if self.task.options.algorithm in RULES and self.search is None:
            order_search(*state_and_rule(self.task.options, self.task.reduction.clauses(), COINS))

    def walk_from(
        self, values: Array | None, reduction: Reduction, most_work: float
    ) -> Iterator[int]:
        """A fresh search by the task's algorithm, from these values or from random ones."""
        task, guide = self.task, Guide(self.name, None if values is None else values.astype(float))
        search = new_search(task.options, reduction.clauses(), guide, task.deadline)
        self._walks += 1
        search.begin(task.run << 32 | self._walks)
        yield from self.walk(search, reduction, most_work)

    def walk(self, search: Search, reduction: Reduction, most_work: float = NEVER) -> Iterator[int]:
        """Run a search that has begun, until it ends, or the budget or `most_work` does."""
        self.search, self.reduction = search, reduction
        position, assignment, budget = search.position, search.state.assignment, self.task.budget
        finished = False
        while not finished and assignment.counters.work < most_work:
            work, steps, flips = assignment.counters.work, position.steps, assignment.flips()
            # With nothing allowed, a search still draws its first assignment.
            allowed = budget.reserve(SLICE_WORK // STEP_WORK)
            position.pause_at_step = steps + allowed
            try:
                finished = search.advance()
            finally:
                self.steps += position.steps - steps
                self.flips += assignment.flips() - flips
                budget.settle(allowed, position.steps - steps)
            if search.started():
                fewest = assignment.counters.fewest_violated
                self.task.board.offer(reduction, fewest, assignment.copy_best)
            yield assignment.counters.work - work
            finished |= budget.is_spent()

    def fewest_violated(self) -> int | None:
        search = self.search
        if search is None or not search.started():
            return None
        return int(search.state.assignment.counters.fewest_violated)

    def best(self) -> Array:
        assert self.search is not None
        return self.search.state.assignment.copy_best()


class Walk(Walker):
    is_comparable = True

    def entry_cost(self) -> float:
        rate = _STATE_COST + _ORACLE_COST * isinstance(self.task.guide, ComputedGuide)
        return SLICE_WORK + rate * len(self.reduction.formula.literals)

    def prepare(self) -> None:
        if self.search is None:
            task = self.task
            search = new_search(task.options, self.reduction.clauses(), task.guide, task.deadline)
            search.begin(task.run)
            self.search = search

    def slices(self) -> Iterator[int]:
        self.prepare()
        assert self.search is not None
        yield from self.walk(self.search, self.reduction)

    def trajectory(self) -> Array | None:
        return self.search.trajectory() if self.search and self.task.options.trajectory else None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Walk(task.options.name(), task) for task in tasks]
