"""CP-SAT as a strategy: clause learning with a linear relaxation whose bounds it explains exactly.

It cannot be paused, so it gets calls of growing length. Each starts from the best solution.
On plain clauses it runs only if they hold cardinality constraints that suggest a counting argument.
"""

import contextlib
import itertools
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from oraclesat.cpsat.messages import Ending
from oraclesat.cpsat.solver import CpSat
from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import Constraints
from oraclesat.mip.results import TIGHT_RATIO
from oraclesat.simplify.normal_form import NormalForm, normal_form
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.bounds import NO_COST
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Stopped

_SEARCHES: dict[str, dict[str, Any]] = {
    "lp": {"linearization_level": 2},
    "default": {},
    "no lp": {"linearization_level": 0},
    "cores": {"linearization_level": 0, "optimize_with_core": True},
}
# Each call presolves anew. Under this deterministic time for each literal, it does so only briefly.
_MIN_PRESOLVING_SECONDS = 2e-5
_BRIEF_PRESOLVE = {
    "max_presolve_iterations": 1,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "find_big_linear_overlap": False,
    "presolve_inclusion_work_limit": 0,
}
# A call keeps the other strategies waiting, so this share of it is paid in advance.
_ADVANCE_SHARE = 0.25
# The share factor is the first of these, plus the second times (bound / cost) to the third.
_MIN_SHARE_FACTOR, _NEAR_SHARE_FACTOR, _NEARNESS_POWER = 0.25, 2, 4
# In the unit of `native.work`: for starting the process, and for a second of deterministic time.
_STARTING_WORK, _SECOND_WORK = 30_000_000, 1_200_000_000
# The work of each call that its deterministic time leaves out, for each literal and variable.
_CALL_WORK = 2000
_PROCESS_BYTES, _BYTES_PER_LITERAL = 80_000_000, 400
# On plain clauses, at least this share of the variables must be in a counting argument.
_MIN_OPPOSED_SHARE = 0.3
# Such an argument comes in the first calls or never. These are the share factors by calls so far.
_COUNTING_SHARE_FACTORS = 1, 1, 0.15, 0.04
# In a counting argument, the recovered rows replace all but about this share of the binary clauses.
_KEPT_BINARY_SHARE = 0.1


def _size_after_recovery(formula: Formula) -> int:
    binary_literals = 2 * np.count_nonzero(np.diff(formula.offsets) == 2)
    return int(len(formula.literals) - (1 - _KEPT_BINARY_SHARE) * binary_literals)


class CpSatSearch(Strategy):
    def __init__(self, task: Task) -> None:
        super().__init__("cp-sat", task)
        self._size = task.form.size() if task.form else _size_after_recovery(task.reduction.formula)
        self._calls = 0

    def needs(self) -> Needs:
        return Needs(
            _STARTING_WORK + _CALL_WORK * self._size // 4,
            _PROCESS_BYTES + _BYTES_PER_LITERAL * self._size,
        )

    def progress(self) -> Progress:
        """The nearer the bound is to the best cost, the likelier is a proof."""
        cost, bound = self.task.shared.solutions.cost, self.task.shared.bounds.lower
        if not self.task.form:
            return Progress(share_factor=_COUNTING_SHARE_FACTORS[: self._calls + 1][-1])
        if not (self.task.lowers_cost and self._calls):
            return Progress()
        nearness = (bound / max(1, cost)) ** _NEARNESS_POWER
        return Progress(share_factor=_MIN_SHARE_FACTOR + _NEAR_SHARE_FACTOR * nearness)

    def describe(self) -> str:
        return f"{self._calls} calls"

    def slices(self) -> Iterator[int]:
        form = self.task.form or (yield from self._counting_form())
        if form is None or form.shift:
            return
        self._form, self._size = form, form.size()
        with contextlib.closing(CpSat(self.task.deadline)) as solver:
            solver.load(form.relaxed)
            try:
                yield from self._calls_of(solver)
            except Stopped:
                if len(form.relaxed.soft_units):
                    for news in solver.last_news():
                        self._take(news)
                raise

    def _counting_form(self) -> Generator[int, None, NormalForm | None]:
        from oraclesat.simplify.cardinalities import recover_cardinalities

        recovered = yield from recover_cardinalities(self.task.reduction.formula)
        if recovered.opposed_share() < _MIN_OPPOSED_SHARE:
            return None
        constraints = Constraints(recovered.rows, Formula())
        return normal_form(Reduction(recovered.others), None, constraints, self.task.deadline)

    def _calls_of(self, solver: CpSat) -> Iterator[int]:
        parameters, solutions = self.task.parameters, self.task.shared.solutions
        has_cuts = False
        for number in itertools.count():
            seed = derived_seed(self.task.options.seed, self.task.run, number) % 2**31
            seconds = parameters["first_seconds"] * parameters["growth"] ** number
            skips_lp = number % 2 == 1 and self._has_loose_integers()
            search = _SEARCHES["no lp" if skips_lp else parameters["search"]]
            settings = search | {"max_deterministic_time": seconds, "random_seed": seed}
            if seconds < _MIN_PRESOLVING_SECONDS * self._size:
                settings |= _BRIEF_PRESOLVE
            paid = int(_ADVANCE_SHARE * _SECOND_WORK * seconds) if number else 0
            yield paid
            # Another thread may improve the solution meanwhile, so the cost is read first.
            max_cost, hint = solutions.cost, None
            if max_cost < NO_COST and (values := solutions.values) is not None:
                hint = self._form.with_relaxation_variables(self.task.reduction.projected(values))
            if not has_cuts and (cuts := self.task.shared.cuts_for(self.task.reduction)):
                solver.add_clauses(cuts)
                has_cuts = True
            self._calls += 1
            for news in solver.solve(settings, None if hint is None else max_cost, hint):
                self._take(news)
                if not isinstance(news, Ending):
                    yield 0
                elif news.is_invalid:
                    return
                else:
                    work = int(_SECOND_WORK * news.deterministic_time) + _CALL_WORK * self._size
                    yield max(0, work - paid)

    def _has_loose_integers(self) -> bool:
        """As in a schedule, where the relaxation only slows the search."""
        cost, bound = self.task.shared.solutions.cost, self.task.shared.bounds.lower
        return self._form.bits is not None and bound < TIGHT_RATIO * cost

    def _offer(self, values: Array) -> None:
        solutions = self.task.shared.solutions
        if self.task.form:
            solutions.offer(self.task.form.restored(values), self.finder)
        else:
            solutions.offer_assignment(Assignment(self.finder, self.task.reduction, 0, values.copy))

    def _take(self, news: Array | Ending) -> None:
        shared = self.task.shared
        if not isinstance(news, Ending):
            self._offer(news)
        elif news.is_infeasible:
            # A limit on the cost always admits the best solution, so it is never the cause.
            shared.bounds.refute(self.finder)
        elif news.lower_bound is not None:
            shared.bounds.raise_lower(news.lower_bound)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [CpSatSearch(task) for task in tasks]
