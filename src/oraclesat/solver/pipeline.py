"""From a formula to a store of its solutions: the one pipeline, for SAT and MaxSAT alike."""

import collections
import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import Self

from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.portfolio.default_plan import default_plan, for_first_solution, with_network
from oraclesat.portfolio.explanation import feature_lines, plan_lines, work_lines
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.planner import (
    PlanMaker,
    first_minisat,
    first_walk,
    named_algorithm,
    planned,
)
from oraclesat.portfolio.prefetch import prefetching
from oraclesat.portfolio.scheduler import Scheduler, Slot
from oraclesat.solver.reporting import Totals
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import SolutionStore
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.strategies.trivial import decide_if_trivial
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing
from oraclesat.support.timing.scope import work_scope
from oraclesat.walks.rules.custom_errors import rule_errors_reported


def with_plan_read(options: Options) -> Options:
    """The options with a `SavedPlan` in place of the path or the content of a plan."""
    if options.plan is None:
        return options
    from oraclesat.portfolio.saved_plan import saved_plan

    return dataclasses.replace(options, plan=saved_plan(options.plan))


class Pipeline:
    """One search. Its findings can be read at any time, and a proof until the `with` block ends."""

    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        make_plan: PlanMaker | None = None,
        on_improvement: Callable[[], object] | None = None,
        explain: Callable[[str], None] | None = None,
    ) -> None:
        """`explain` is given lines that tell the features, the plan and where the work went.

        The options have been through `with_plan_read`.
        """
        self.options, self.deadline, self._explain = options, deadline, explain
        self.store = SolutionStore(on_improvement)
        # One for the hard clauses, and for MaxSAT a second one.
        self.schedulers: list[Scheduler] = []
        self._make_plan = make_plan or options.plan or default_plan
        self._is_auto = options.algorithm == "auto"
        # Called after each slice of work. If it gives true, the search ends.
        self.has_done_enough: Callable[[], bool] = bool
        self._threads = options.threads or (available_cores() if self._is_auto else 1)
        self._budget, self._cleanup = StepBudget(options.max_steps), contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        # The callback refers to this pipeline, and the cycle would keep every search's memory.
        self.store.on_improvement, self.has_done_enough = None, bool

    def run(self, read: Callable[[], Problem]) -> None:
        """Decide the hard clauses, and then lower the cost if there are soft ones.

        Each of the two stages ends wherever it is, once its goal or a limit has been reached.
        """
        store, options = self.store, self.options
        with work_scope(self.deadline), rule_errors_reported(options.algorithm):
            with self._stage(options.name(), store.is_decided, self._is_auto) as scheduler:
                store.problem = problem = read()
                task = self._task(scheduler, problem.guide(options.oracle))
                decide_if_trivial(options.name(), problem.given, store)
                scheduler.check()
                if not self._is_auto:
                    scheduler.take_turns(named_algorithm(task, self._threads))
                    return
                if problem.constraints:
                    objective = problem.objective(scheduler.deadline)
                    self._follow_plan(scheduler, task._replace(objective=objective))
                else:
                    self._decide_clauses(scheduler, task)

            if store.values is None or store.is_optimal() or self.has_done_enough():
                return
            with self._stage("maxsat", store.is_optimal) as scheduler:
                objective = store.problem.objective(scheduler.deadline)
                store.raise_bound(objective.constant)
                oracle = store.problem.start if objective.constraints else None
                task = self._task(scheduler, guide_for(oracle, objective.reduction.formula))
                task = task._replace(reduction=objective.reduction, objective=objective)
                self._follow_plan(scheduler, task, lowers_cost=True)

    def _decide_clauses(self, scheduler: Scheduler, task: Task) -> None:
        problem = self.store.problem
        if network := task.guide.network:
            problem.network = network
            task = task._replace(guide=guide_for(None, problem.formula))
        first, first_work = first_walk(task)
        scheduler.run_alone(first, first_work)
        if problem.weighted and (minisat := first_minisat(task)):
            scheduler.run_alone(*minisat)
        simplified = problem.simplified(scheduler.deadline)
        decide_if_trivial("simplification", simplified, self.store)
        known = task.guide.known
        guide = Guide(task.guide.name, None if known is None else simplified.projected(known))
        self._follow_plan(scheduler, task._replace(reduction=simplified, guide=guide), first)

    def _follow_plan(
        self, scheduler: Scheduler, task: Task, first: Slot | None = None, lowers_cost: bool = False
    ) -> None:
        scheduler.check()
        features = measure(task.reduction.clauses(), task.objective, lowers_cost)
        plan = self._make_plan(features, self._threads)
        if task.store.problem.network and not task.objective:
            plan = with_network(plan)
        if task.store.problem.weighted and not task.objective:
            plan = for_first_solution(plan)
        self._tell(itertools.chain(feature_lines(features), plan_lines(plan)))
        scheduler.take_turns(planned(plan, task, self._threads, first), plan.cdcl_log_odds)

    def _tell(self, lines: Iterator[str]) -> None:
        if self._explain:
            for line in lines:
                self._explain(line)

    @contextlib.contextmanager
    def _stage(
        self, name: str, is_done: Callable[[], bool], has_first_walk: bool = False
    ) -> Iterator[Scheduler]:
        is_enough = self.has_done_enough
        scheduler = Scheduler(
            name,
            self._threads,
            self.deadline,
            lambda: is_enough() or is_done(),
            self.store.describe,
        )
        self.schedulers.append(scheduler)
        with scheduler, describing(scheduler.describe), prefetching(scheduler, has_first_walk):
            yield scheduler
        self._tell(work_lines(scheduler))

    def _task(self, scheduler: Scheduler, guide: Guide) -> Task:
        given, deadline = self.store.problem.given, scheduler.deadline
        return Task(self.options, self.store, given, guide, self._budget, deadline, self._cleanup)

    def strategies(self) -> list[Strategy]:
        return [slot.strategy for scheduler in self.schedulers for slot in scheduler.slots]

    def totals(self) -> Totals:
        strategies, seconds = self.strategies(), sum(each.seconds for each in self.schedulers)
        return Totals(sum(x.steps for x in strategies), sum(x.flips for x in strategies), seconds)

    def statistics(self) -> Statistics:
        strategies, finder = self.strategies(), self.store.best_finder()
        reports, counts = [each.statistics() for each in strategies], collections.Counter[str]()
        for report in reports:
            counts.update(report.counts)
        best = [x for x, each in zip(reports, strategies, strict=True) if each.finder == finder]
        trajectory = next((x.trajectory for x in best + reports if x.trajectory is not None), None)
        return Statistics(counts, dict(best[0].findings) if best else {}, trajectory)
