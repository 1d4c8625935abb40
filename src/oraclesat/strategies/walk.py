"""Local search as a strategy."""

from collections.abc import Iterator

from oraclesat.formula.index import Clauses
from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import ComputedGuide, Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.options import Options
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Needs, Progress, Statistics, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.layouts.state import Flipper
from oraclesat.walks.loop import STEP_WORK, Rule, RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.rules.registry import RULES
from oraclesat.walks.search import Search
from oraclesat.walks.source import UNIFORM_SOURCE

# For each literal: the work of setting up the state, and that of computing an oracle.
_STATE_WORK, _ORACLE_WORK = 10, 140
_BYTES_PER_LITERAL = 33


def new_search(
    options: Options,
    clauses: Clauses,
    guide: Guide,
    deadline: Deadline,
    max_runs: int = 1,
    profile: Profile | None = None,
) -> Search:
    """One thread's walk. Each of its runs ends at `options.max_steps`."""
    starts = guide.source(clauses, options.seed, deadline)
    for_steps = starts if options.oracle_use == "both" else UNIFORM_SOURCE
    if options.start_samples > 1:
        from oraclesat.walks.starts import filtered_source

        if for_steps.batches and options.algorithm == "moser-tardos":
            raise InputError("start_samples and moser-tardos cannot share an oracle with sample()")
        starts = filtered_source(clauses, starts, options.start_samples, options.seed, deadline)
    key, record_every = seed_key(options.seed), options.trajectory or 0
    settings = RunSettings(key, options.max_steps, options.restart, record_every)
    state, rule = state_and_rule(options.algorithm, options.parameters, clauses, for_steps, profile)
    return Search(state, rule, starts, settings, max_runs)


class Walker(Strategy):
    """A strategy that runs local searches, one after another."""

    # The current or last one.
    search: Search | None = None
    _walk_count = 0

    def typical_walk(self) -> tuple[Flipper, Rule] | None:
        """A new state and rule of the kind that its searches use, if that is known in advance."""
        options = self.task.options
        if options.algorithm not in RULES:
            return None
        return state_and_rule(options.algorithm, options.parameters, self.task.reduction.clauses())

    def new_stream(self) -> int:
        """The number of a random stream that no other search has."""
        self._walk_count += 1
        return self.task.run << 32 | self._walk_count

    def begin(self, search: Search) -> None:
        search.begin(self.new_stream())

    def walk_from(
        self, values: Array | None, reduction: Reduction, max_work: float
    ) -> Iterator[int]:
        """A fresh search by the task's algorithm, from these values or from random ones."""
        guide = Guide(self.finder.name, None if values is None else values.astype(float))
        search = new_search(self.task.options, reduction.clauses(), guide, self.task.deadline)
        self.begin(search)
        yield from self.walk(search, reduction, max_work)

    def walk(self, search: Search, reduction: Reduction, max_work: float = NEVER) -> Iterator[int]:
        """Like `run_search`, and offer its best assignment after each slice."""
        read = search.state.assignment.copy_best
        for work in self.run_search(search, max_work):
            if (violated := self.best_score()) is not None:
                self.task.shared.solutions.offer_assignment(
                    Assignment(self.finder, reduction, violated, read)
                )
            yield work

    def run_search(self, search: Search, max_work: float = NEVER) -> Iterator[int]:
        """Run a search that has begun, until it ends, or the budget or `max_work` is spent."""
        self.search = search
        position, assignment, budget = search.position, search.state.assignment, self.task.budget
        finished = False
        while not finished and assignment.counters.work < max_work:
            work, steps, flips = assignment.counters.work, position.steps, assignment.flips()
            # Even with no step allowed, a search draws its first assignment.
            allowed = budget.reserve(SLICE_WORK // STEP_WORK)
            position.pause_at_step = steps + allowed
            try:
                finished = search.advance()
            finally:
                self.steps += position.steps - steps
                self.flips += assignment.flips() - flips
                budget.settle(allowed, position.steps - steps)
            yield assignment.counters.work - work
            finished |= budget.is_spent()

    def best_score(self) -> int | None:
        """The last search's fewest violated clauses; for a rule that lowers a cost, its least."""
        search = self.search
        if search is None or not search.started():
            return None
        return int(search.state.assignment.counters.fewest_violated)

    def describe(self) -> str:
        violated = self.best_score()
        return super().describe() + ("" if violated is None else f", fewest violated {violated:,}")

    def best_values(self) -> Array:
        assert self.search is not None
        return self.search.state.assignment.copy_best()


class Walk(Walker):
    """One local search, with the task's oracle and restarts."""

    def needs(self) -> Needs:
        literals = len(self.task.reduction.formula.literals)
        rate = _STATE_WORK + _ORACLE_WORK * isinstance(self.task.guide, ComputedGuide)
        return Needs(SLICE_WORK + rate * literals, _BYTES_PER_LITERAL * literals)

    def slices(self) -> Iterator[int]:
        task = self.task
        search = new_search(task.options, task.reduction.clauses(), task.guide, task.deadline)
        search.begin(task.run)
        return self.walk(search, task.reduction)

    def progress(self) -> Progress:
        return Progress(self.best_score())

    def statistics(self) -> Statistics:
        search = self.search if self.task.options.trajectory else None
        return super().statistics()._replace(trajectory=search.trajectory() if search else None)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Walk(task.options.name(), task) for task in tasks]
