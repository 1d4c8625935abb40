"""Core-guided search as a strategy: a lower bound that rises to the optimum."""

import bisect

from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.maxsat.base import CdclCostStrategy
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task

# RC2 keeps each soft clause in several of Python's lists and tables.
_BYTES_PER_SOFT_CLAUSE = 700
# The objective is handed to the other searches again once RC2's work has grown by this factor.
_REFORMULATING_FACTOR = 2
_RECORDING_FACTOR, _MIN_JUDGED_SLICES = 1.05, 20
_SHARE_FACTOR_PER_CLOSED_SHARE, _MIN_SHARE_FACTOR, _MAX_SHARE_FACTOR = 8, 0.6, 8.0
# RC2 is favoured by (the share of its work since the cost last fell) * (bound / cost), to this
# power. A high power leaves the shares alone until both are near 1.
_PROOF_POWER = 5


class Rc2(CdclCostStrategy):
    def __init__(self, task: Task) -> None:
        super().__init__("rc2", task)
        self._search: CoreGuided | None = None
        # Its work and its bound whenever its work has grown by `_RECORDING_FACTOR`.
        self._bounds: list[tuple[int, int]] = []
        # The best cost, and RC2's work when it first saw that cost.
        self._best_cost, self._improved_at = task.store.cost, 0

    def progress(self) -> Progress:
        """Its share factor follows the share of the gap that the later half of its work has closed.

        It is high too if the cost has long stopped falling and the bound is near and rising,
        since then only the proof is likely to be missing.
        """
        if len(bounds := self._bounds) < _MIN_JUDGED_SLICES:
            return Progress()
        (work, bound), store = bounds[-1], self.task.store
        rise = bound - bounds[bisect.bisect_left(bounds, (work // 2, 0))][1]
        share_factor = _SHARE_FACTOR_PER_CLOSED_SHARE * rise / max(1, store.cost - bound)
        stall = 1 - self._improved_at / self.spent if rise else 0
        for_proof = _MAX_SHARE_FACTOR * (stall * bound / max(1, store.cost)) ** _PROOF_POWER
        return Progress(
            share_factor=min(_MAX_SHARE_FACTOR, max(_MIN_SHARE_FACTOR, share_factor, for_proof))
        )

    def needs(self) -> Needs:
        needs, objective = super().needs(), self.objective
        own_bytes = _BYTES_PER_SOFT_CLAUSE * (len(objective.soft_units) + len(objective.soft))
        return needs._replace(memory_bytes=needs.memory_bytes + own_bytes)

    def describe(self) -> str:
        store = self.task.store
        return (
            f"lower bound {store.problem.cost_offset() + store.lower_bound:,}, {super().describe()}"
        )

    def charge(self, work: int) -> None:
        store, search = self.task.store, self._search
        if store.cost < self._best_cost:
            self._best_cost, self._improved_at = store.cost, self.spent
        if search:
            store.raise_bound(search.cost)
            if (
                not self._bounds
                or self.spent > _RECORDING_FACTOR * self._bounds[-1][0] + SLICE_WORK
            ):
                self._bounds.append((self.spent, search.cost))
        super().charge(work)
        if search:
            search.upper_bound = min(search.upper_bound, store.cost)

    def search(self) -> None:
        problem, store, due = UnitProblem.of(self.encoding), self.task.store, 0
        try:
            with CoreGuided(problem, self.best_known(), self.task.deadline, self.charge, True) as x:
                self._search = x
                for values in x.solutions():
                    if problem.cost(values) < store.cost:
                        self.publish(values)
                    if self.spent >= due and (reformulated := x.reformulated()):
                        store.reformulated, due = reformulated, _REFORMULATING_FACTOR * self.spent
                store.raise_bound(x.cost)
        finally:
            self._search = None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Rc2(task) for task in tasks]
