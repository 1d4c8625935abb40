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
# The bound is recorded whenever the work has grown by this factor.
_RECORDING_FACTOR = 1.05
# RC2's progress is judged once it has this many records.
_MIN_JUDGED_SLICES = 20
# The share factor if the later half of the work has closed as much of the gap as is left.
_SHARE_FACTOR_PER_CLOSED_SHARE = 8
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
        self._best_cost, self._improved_at = task.shared.solutions.cost, 0

    def progress(self) -> Progress:
        """Its share factor follows the share of the gap that the later half of its work has closed.

        It is high too if the cost has long stopped falling and the bound is near and rising,
        since then only the proof is likely to be missing.
        """
        if len(bounds := self._bounds) < _MIN_JUDGED_SLICES:
            return Progress()
        (work, bound), shared = bounds[-1], self.task.shared
        rise = bound - bounds[bisect.bisect_left(bounds, (work // 2, 0))][1]
        share_factor = _SHARE_FACTOR_PER_CLOSED_SHARE * rise / max(1, shared.solutions.cost - bound)
        stall = 1 - self._improved_at / self.spent if rise else 0
        floor, ceiling = (self.task.parameters[x] for x in ("min_share_factor", "max_share_factor"))
        for_proof = ceiling * (stall * bound / max(1, shared.solutions.cost)) ** _PROOF_POWER
        return Progress(share_factor=min(ceiling, max(floor, share_factor, for_proof)))

    def needs(self) -> Needs:
        needs, form = super().needs(), self.form
        own_bytes = _BYTES_PER_SOFT_CLAUSE * (len(form.soft_units) + len(form.soft))
        return needs._replace(memory_bytes=needs.memory_bytes + own_bytes)

    def describe(self) -> str:
        bound = self.task.problem.users_cost(self.task.shared.bounds.lower)
        return f"lower bound {bound:,}, {super().describe()}"

    def charge(self, work: int) -> None:
        shared, search = self.task.shared, self._search
        if shared.solutions.cost < self._best_cost:
            self._best_cost, self._improved_at = shared.solutions.cost, self.spent
        if search:
            shared.bounds.raise_lower(search.cost)
            if (
                not self._bounds
                or self.spent > _RECORDING_FACTOR * self._bounds[-1][0] + SLICE_WORK
            ):
                self._bounds.append((self.spent, search.cost))
        super().charge(work)
        if search:
            search.upper_bound = min(search.upper_bound, shared.solutions.cost)

    def search(self) -> None:
        problem, shared, due = UnitProblem.of(self.encoding), self.task.shared, 0
        try:
            with CoreGuided(problem, self.best_known(), self.task.deadline, self.charge, True) as x:
                self._search = x
                for values in x.solutions():
                    if problem.cost(values) < shared.solutions.cost:
                        self.publish(values)
                    if self.spent >= due and (reformulated := x.reformulated()):
                        shared.reformulation.post(reformulated)
                        due = _REFORMULATING_FACTOR * self.spent
                shared.bounds.raise_lower(x.cost)
        finally:
            self._search = None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Rc2(task) for task in tasks]
