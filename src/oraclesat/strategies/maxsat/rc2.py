"""Core-guided search as a strategy: a lower bound that rises to the optimum."""

import bisect
import contextlib

from oraclesat.formula.units import shown
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.strategies.maxsat.base import CdclCostStrategy
from oraclesat.strategies.maxsat.charged_solver import CLAUSE_WORK, ChargedSolver
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task

# The search keeps each soft clause in several of Python's lists and tables.
_BYTES_PER_SOFT_CLAUSE = 700
# The objective is handed to the other searches again once its work has grown by this factor.
_REFORMULATING_FACTOR = 2
# The bound is recorded whenever the work has grown by this factor.
_RECORDING_FACTOR = 1.05
# Its progress is judged once it has this many records.
_MIN_JUDGED_SLICES = 20
# The share factor if the later half of the work has closed as much of the gap as is left.
_SHARE_FACTOR_PER_CLOSED_SHARE = 8
# With this many cores still to come, a young search has half of its greatest share factor.
_FEW_CORES = 50
# A stall is the share of its work since the cost last fell. This power ignores a short one.
_STALL_POWER = 3
# In a stall it gets this share of its greatest factor even if the bound is far below the cost.
_FAR_SHARE = 0.02
# To that is added the ratio of the bound to the cost, to this power.
_NEARNESS_POWER = 4


class Rc2(CdclCostStrategy):
    def __init__(self, task: Task) -> None:
        super().__init__("rc2", task)
        self._search: CoreGuided | None = None
        self._has_cuts = False
        # Its work and its bound whenever its work has grown by `_RECORDING_FACTOR`.
        self._bounds: list[tuple[int, int]] = []
        # The best cost, and its own work when it first saw that cost.
        self._best_cost, self._improved_at = task.shared.solutions.cost, 0

    def progress(self) -> Progress:
        """Its share factor is the greatest of those for its youth, its pace, and a stalled cost."""
        floor, ceiling = (self.task.parameters[x] for x in ("min_share_factor", "max_share_factor"))
        for_youth = ceiling * self._chance_of_an_early_proof()
        if len(bounds := self._bounds) < _MIN_JUDGED_SLICES:
            return Progress(share_factor=max(1, for_youth))
        (work, bound), shared = bounds[-1], self.task.shared
        rise = bound - bounds[bisect.bisect_left(bounds, (work // 2, 0))][1]
        for_pace = _SHARE_FACTOR_PER_CLOSED_SHARE * rise / max(1, shared.solutions.cost - bound)
        # Once the cost has long stopped falling, only the proof is likely to be missing. That is
        # the job of the search with the best bound.
        leads = self._search and self._search.lower_bound >= shared.bounds.lower
        stall = 1 - self._improved_at / self.spent if leads else 0
        nearness = bound / max(1, shared.solutions.cost)
        for_stall = ceiling * stall**_STALL_POWER * (_FAR_SHARE + nearness**_NEARNESS_POWER)
        return Progress(share_factor=min(ceiling, max(floor, for_youth, for_pace, for_stall)))

    def _chance_of_an_early_proof(self) -> float:
        """Most proofs by cores that come at all come early, and from few cores."""
        if (search := self._search) is None:
            return 0
        cores_so_far = 1 + (search.lower_bound - self.encoding.constant) / search.core_weight
        cores_to_come = (search.upper_bound - search.lower_bound) / search.core_weight
        total_work = self.spent * (1 + cores_to_come / cores_so_far)
        lateness: float = total_work / self.task.parameters["patience"]
        return 1 / (1 + (cores_to_come / _FEW_CORES) ** 2) / (1 + lateness**4)

    def needs(self) -> Needs:
        needs, form = super().needs(), self.form
        own_bytes = _BYTES_PER_SOFT_CLAUSE * (len(form.soft_units) + len(form.soft))
        return needs._replace(memory_bytes=needs.memory_bytes + own_bytes)

    def describe(self) -> str:
        shared, own = self.task.shared, super().describe()
        bound = None if shared.solutions.values is None else shared.cost_and_bound()[1]
        return own if bound is None else f"bound {shown(bound):,}, {own}"

    def charge(self, work: int) -> None:
        shared, search = self.task.shared, self._search
        if shared.solutions.cost < self._best_cost:
            self._best_cost, self._improved_at = shared.solutions.cost, self.spent
        if search:
            if search.lower_bound > shared.bounds.lower:
                shared.bounds.raise_lower(search.lower_bound)
            if (
                not self._bounds
                or self.spent > _RECORDING_FACTOR * self._bounds[-1][0] + SLICE_WORK
            ):
                self._bounds.append((self.spent, search.lower_bound))
        super().charge(work)
        if search:
            search.upper_bound = min(search.upper_bound, shared.solutions.cost)

    @property
    def encoding(self) -> NormalForm:
        return self.form.eliminated if self.task.parameters["eliminates"] else self.form.as_clauses

    def search(self) -> None:
        problem, shared = UnitProblem.of(self.encoding), self.task.shared
        backend = self.task.parameters["backend"]
        solver = ChargedSolver(problem.hard, backend, self.task.deadline, self.charge)
        with contextlib.closing(solver):
            self.charge(CLAUSE_WORK * len(problem.hard))
            solver.set_phases(problem.phases(self.best_phases()))
            self._search = CoreGuided(problem, solver, shared.solutions.cost, self.charge, True)
            try:
                self._follow(self._search, problem, solver)
            finally:
                self._search = None

    def _follow(self, search: CoreGuided, problem: UnitProblem, solver: ChargedSolver) -> None:
        shared, due = self.task.shared, 0
        for values in search.solutions(lambda: self._take_cuts(solver)):
            if problem.cost(values) < shared.solutions.cost:
                self.publish(values)
            # The other searches need their own encoding, and the best solution must satisfy it.
            is_due = self.task.parameters["eliminates"] and not self._has_cuts and self.spent >= due
            if is_due and (reformulated := search.reformulated()):
                shared.reformulation.post(reformulated)
                due = _REFORMULATING_FACTOR * self.spent
        shared.bounds.raise_lower(search.lower_bound)

    def _take_cuts(self, solver: ChargedSolver) -> None:
        """Those on a variable that has been eliminated are left out."""
        if not self._has_cuts and (cuts := self.task.shared.cuts_for(self.task.reduction)):
            pairs = self.encoding.reduction.as_reduced(cuts.literals).reshape(-1, 2)
            solver.add_clauses(pairs[pairs.all(axis=1)].tolist())
            self._has_cuts = True


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Rc2(task) for task in tasks]
