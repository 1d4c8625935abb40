"""A trial: one run of the solver's pipeline in this process, on one thread."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from oraclesat.formula.formula import Formula
from oraclesat.formula.model import Model
from oraclesat.lab.runs.record import Effort, Outcome, Run
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import Features
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.planner import PlanRequest
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.problems import problem_of
from oraclesat.solver.result import Result
from oraclesat.solver.searching import Question, SearchRun
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import progress_line


def solve_quietly(formula: Formula, deadline: Deadline, **options: Any) -> Result:
    """For work that needs the answer and no record. The progress line of that work stays."""
    with progress_line(False):
        search = SearchRun(Options(threads=1, **options), Deadline(outer=deadline))
        result = search.answer(lambda: Question(Model(formula))).sat_result()
    deadline.check()
    return result


@dataclasses.dataclass(frozen=True)
class Trial:
    """Its seconds leave out compiling, for which the deadline's clock pauses."""

    model: Model
    # Arguments of `solve`, such as `seed` and `timeout`.
    options: Mapping[str, Any]
    # For the last stage, which under an objective lowers the cost. None is the default plan.
    plan: Plan | None = None
    # The cost at which the run counts as solved without a proof.
    goal: int | None = None
    # The work of the plan's last entry at which the run is cut off.
    max_work: float | None = None
    # For the caller.
    key: tuple[int, int] = 0, 0

    def __call__(self, outer: Deadline) -> Run:
        options = Options(threads=1, **self.options)
        deadline = Deadline(options.timeout, outer=outer)
        recorder = _Recorder(self, deadline)
        request = PlanRequest(recorder.make_plan)
        pipeline = Pipeline(options, deadline, request, is_enough=recorder.observe)
        with progress_line(False), pipeline:
            pipeline.run(lambda: problem_of(self.model, options, deadline))
            run = recorder.run(pipeline)
        outer.check()
        return run


class _Recorder:
    def __init__(self, trial: Trial, deadline: Deadline) -> None:
        self._trial, self._now = trial, deadline.clock.now
        self._has_objective = trial.model.objective is not None
        self._started_at = self._now()
        self._planned_at: float | None = None
        self._improvements: list[tuple[int, int]] = []
        self._default_entries: tuple[Entry, ...] = ()

    def make_plan(self, features: Features, threads: int) -> Plan:
        plan = default_plan(features, threads)
        if bool(features.soft) != self._has_objective:
            return plan
        self._planned_at = self._now()
        self._default_entries = () if self._trial.plan else plan.entries
        return self._trial.plan or plan

    def observe(self, pipeline: Pipeline) -> bool:
        """Note the progress, and tell whether the trial is over."""
        slots = pipeline.schedulers[-1].slots
        if slots and self._planned_at is not None:
            slot, known = slots[-1], self._improvements
            fewest = None if self._has_objective else slot.strategy.progress().distance
            if fewest is not None and (not known or fewest < known[-1][1]):
                known.append((slot.work, fewest))
            if self._trial.max_work and slot.work >= self._trial.max_work:
                return True
        return self._answer(pipeline).is_solved()

    def _answer(self, pipeline: Pipeline) -> Run:
        shared, goal = pipeline.shared, self._trial.goal
        if shared.solutions.values is None:
            return Run(Outcome.UNSATISFIABLE if shared.bounds.refutation else Outcome.UNKNOWN)
        if not self._has_objective:
            return Run(Outcome.SATISFIABLE)
        cost = int(shared.problem.users_cost(shared.solutions.cost))
        if shared.is_optimal():
            return Run(Outcome.OPTIMUM, cost=cost)
        return Run(
            Outcome.SOLVED if goal is not None and cost <= goal else Outcome.FEASIBLE, cost=cost
        )

    def run(self, pipeline: Pipeline) -> Run:
        run, (steps, flips, _) = self._answer(pipeline), pipeline.totals()
        run = run._replace(seconds=self._now() - self._started_at, steps=steps, flips=flips)
        if self._planned_at is None:
            return run
        distance = self._improvements[-1][1] if self._improvements else None
        if run.cost is not None and self._trial.goal is not None:
            distance = max(0, run.cost - self._trial.goal)
        # The entry that found the best answer is the most promising, and then the busiest ones.
        slots, finder = pipeline.schedulers[-1].slots, pipeline.shared.best_finder()
        ranks = {x.entry.name: (x.strategy.finder != finder, -x.work) for x in slots}
        effort = Effort(
            setup_work=slots[-1].spent - slots[-1].work if slots else 0,
            work=slots[-1].work if slots else 0,
            seconds=self._now() - self._planned_at,
            steps=slots[-1].strategy.steps if slots else 0,
            improvements=self._improvements,
            distance=distance,
            default_entries=sorted(
                self._default_entries, key=lambda x: ranks.get(x.name, (True, 0))
            ),
        )
        return run._replace(effort=effort)
