"""A trial: one run of one plan on one formula, on one thread, and the record of its progress."""

import dataclasses
import math
import time
from typing import NamedTuple

from oraclesat.formula.model import Model
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import Features
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.planner import PlanRequest
from oraclesat.portfolio.scheduler import Slot
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.problems import problem_of
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


class Goal(NamedTuple):
    """For a weighted formula: a cost to reach, and whether to prove it optimal too."""

    cost: int
    must_prove: bool


class Trace(NamedTuple):
    is_answered: bool
    # Of the whole run, without compiling; and of compiling.
    seconds: float
    compiling_seconds: float
    # The fewest violated clauses at the end, or the cost above the goal.
    distance: int | None
    # What a run on a weighted formula has reached, if it has a solution.
    reached: Goal | None
    # The rest describes the plan's last entry, and is meant for a plan of one.
    # The work that the scheduler charges before its first turn, its work, and its seconds.
    setup_work: float
    work: int
    own_seconds: float
    steps: int
    # Its work at each improvement, with its fewest violated clauses.
    improvements: list[tuple[int, int]]
    # If the trial followed the default plan: its entries, from the most promising on.
    default_entries: tuple[Entry, ...]


@dataclasses.dataclass(frozen=True)
class Trial:
    formula: Model
    # For the stage that is tuned, which on a weighted formula lowers the cost. None is the default.
    plan: Plan | None
    seed: int
    max_seconds: float = math.inf
    goal: Goal | None = None
    max_work: float = math.inf
    # For the caller.
    key: tuple[int, int] = 0, 0

    def __call__(self, outer: Deadline) -> Trace:
        deadline, wall_start = Deadline(self.max_seconds, outer=outer), time.perf_counter()
        started, formula = deadline.clock.now(), self.formula
        recorder, options = _Recorder(self, deadline), Options(seed=self.seed, threads=1)
        request = PlanRequest(recorder.make_plan)
        with Pipeline(options, deadline, request, is_enough=recorder.observe) as pipeline:
            pipeline.run(lambda: problem_of(formula, options, deadline))
            seconds = deadline.clock.now() - started
            compiling = time.perf_counter() - wall_start - seconds
            trace = recorder.trace(pipeline, seconds, compiling)
        outer.check()
        return trace


class _Recorder:
    def __init__(self, trial: Trial, deadline: Deadline) -> None:
        self._trial, self._clock = trial, deadline.clock
        self._is_weighted = trial.formula.objective is not None
        self._planned_at: float | None = None
        self._improvements: list[tuple[int, int]] = []
        self._default_entries: tuple[Entry, ...] = ()

    def make_plan(self, features: Features, threads: int) -> Plan:
        if bool(features.soft) != self._is_weighted:
            return default_plan(features, threads)
        self._planned_at = self._clock.now()
        if (plan := self._trial.plan) is None:
            self._default_entries = (plan := default_plan(features, threads)).entries
        return plan

    def _slot(self, pipeline: Pipeline) -> Slot | None:
        slots = pipeline.schedulers[-1].slots
        return slots[-1] if slots and self._planned_at is not None else None

    def observe(self, pipeline: Pipeline) -> bool:
        """Note the progress, and tell whether the trial is over."""
        if (slot := self._slot(pipeline)) and not self._is_weighted:
            fewest, known = slot.strategy.progress().distance, self._improvements
            if fewest is not None and (not known or fewest < known[-1][1]):
                known.append((slot.work, fewest))
        return self._is_answered(pipeline) or bool(slot and slot.work >= self._trial.max_work)

    def _is_answered(self, pipeline: Pipeline) -> bool:
        shared, goal = pipeline.shared, self._trial.goal
        has_reached = (
            goal is not None and not goal.must_prove and shared.solutions.cost <= goal.cost
        )
        return has_reached or shared.is_optimal() or shared.bounds.refutation is not None

    def trace(self, pipeline: Pipeline, seconds: float, compiling_seconds: float) -> Trace:
        shared, goal, slot = pipeline.shared, self._trial.goal, self._slot(pipeline)
        reached, distance = None, self._improvements[-1][1] if self._improvements else None
        if self._is_weighted and shared.solutions.values is not None:
            reached = Goal(shared.solutions.cost, shared.is_optimal())
            distance = max(0, shared.solutions.cost - goal.cost) if goal else None
        return Trace(
            *(self._is_answered(pipeline), seconds, compiling_seconds, distance, reached),
            slot.spent - slot.work if slot else 0,
            slot.work if slot else 0,
            0 if self._planned_at is None else self._clock.now() - self._planned_at,
            slot.strategy.steps if slot else 0,
            self._improvements,
            self._by_promise(pipeline),
        )

    def _by_promise(self, pipeline: Pipeline) -> tuple[Entry, ...]:
        """The entry that found the best answer, and then those that the scheduler favoured."""
        slots, finder = pipeline.schedulers[-1].slots, pipeline.shared.best_finder()
        ranks = {x.entry.name: (x.strategy.finder != finder, -x.work) for x in slots}
        return tuple(sorted(self._default_entries, key=lambda x: ranks.get(x.name, (True, 0))))
