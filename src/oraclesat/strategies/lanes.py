"""The lanes as a strategy: 256 walks at once."""

from collections.abc import Iterator

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.walks.lanes.search import LaneSearch, memory_bytes
from oraclesat.walks.restarts import NEVER

# For each literal, the work of ordering the terms.
_SETUP_WORK = 20
# The share factor on a formula with bundles, from which the single walks gain nothing.
_BUNDLE_FACTOR = 8
# On larger formulas the lanes often come close but do not finish, so they take no walk's work.
_MAX_RANKED_VARIABLES = 2000


def run_lanes(
    strategy: Strategy,
    search: LaneSearch,
    reduction: Reduction,
    guide: Guide,
    max_work: float = NEVER,
) -> Iterator[int]:
    """Search on the strategy's account, and offer the best assignment after each slice."""
    task, position = strategy.task, search.position
    search.start(guide.source(reduction.clauses(), task.options.seed, task.deadline), task.deadline)
    work = 0
    while True:
        assert search.fewest_violated is not None
        best = Assignment(strategy.finder, reduction, search.fewest_violated, search.best.copy)
        task.shared.solutions.offer_assignment(best)
        yield position.work - work
        if not search.fewest_violated or task.budget.is_spent() or position.work >= max_work:
            return
        work, steps, flips = position.work, position.visits, position.flips
        allowed = task.budget.reserve(SLICE_WORK // 4)
        try:
            search.advance(allowed)
        finally:
            strategy.steps += position.visits - steps
            strategy.flips += position.flips - flips
            task.budget.settle(allowed, position.visits - steps)


class Lanes(Strategy):
    _search: LaneSearch | None = None

    def needs(self) -> Needs:
        clauses = self.task.reduction.clauses()
        return Needs(_SETUP_WORK * len(clauses.literals), memory_bytes(clauses))

    def slices(self) -> Iterator[int]:
        task = self.task
        parameters = {**task.parameters, **task.options.parameters}
        self._search = LaneSearch(
            task.reduction.clauses(), task.options.seed, task.run, **parameters
        )
        return run_lanes(self, self._search, task.reduction, task.guide)

    def progress(self) -> Progress:
        if self._search is None:
            return Progress()
        terms = self._search.sweeper.terms
        distance = (
            self._search.fewest_violated if len(terms.order) <= _MAX_RANKED_VARIABLES else None
        )
        return Progress(distance, _BUNDLE_FACTOR if len(terms.pairs) else 1)

    def describe(self) -> str:
        violated = self._search.fewest_violated if self._search else None
        return super().describe() + ("" if violated is None else f", fewest violated {violated:,}")


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Lanes("lanes", task) for task in tasks]
