"""From a problem to its solutions and bounds: the one pipeline, for SAT and MaxSAT alike."""

import collections
import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Self

from oraclesat.oracles.given import guide_for
from oraclesat.portfolio.explanation import feature_lines, plan_lines, prelude_line, work_lines
from oraclesat.portfolio.features import measure, with_integers
from oraclesat.portfolio.planner import FinalPlan, Planner, PlanRequest, named_algorithm
from oraclesat.portfolio.prefetch import prefetching
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.solver.reporting import Totals, before_reading
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.strategies.trivial import decide_if_trivial
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import describing
from oraclesat.support.timing.scope import work_scope
from oraclesat.walks.rules.custom_errors import rule_errors_reported

if TYPE_CHECKING:
    from oraclesat.simplify.normal_form import NormalForm


class Pipeline:
    """One search. Its findings can be read at any time, and a proof until the `with` block ends."""

    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        request: PlanRequest | None = None,
        on_improvement: Callable[[], object] | None = None,
        explain: Callable[[str], None] | None = None,
        is_enough: "Callable[[Pipeline], bool] | None" = None,
    ) -> None:
        """The `plan` of the options is None or a `SavedPlan`.

        `explain` is given lines that tell the features, the plan and where the work went.
        `is_enough` is asked after each slice of work, and may end the search.
        """
        self.options, self.deadline = options, deadline
        self._on_improvement, self._explain, self._is_enough = on_improvement, explain, is_enough
        self.shared = before_reading()
        # One for the hard constraints, and with an objective a second one.
        self.schedulers: list[Scheduler] = []
        self._is_auto = options.algorithm == "auto"
        self._threads = options.threads or (available_cores() if self._is_auto else 1)
        self._planner = Planner(request or PlanRequest(), self._threads)
        self._budget = StepBudget(options.max_steps)
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        # The callback refers to this pipeline, and the cycle would keep every search's memory.
        self._on_improvement = self.shared.solutions.on_improvement = None

    def run(self, read: Callable[[], Problem]) -> None:
        """Decide the hard constraints, and then lower the cost if there is an objective.

        Each of the two stages ends wherever it is, once its goal or a limit has been reached.
        """
        with work_scope(self.deadline), rule_errors_reported(self.options.algorithm):
            with self._stage(self.options.name(), Shared.is_decided, self._is_auto) as scheduler:
                self.shared = Shared(read(), self._on_improvement)
                self._decide(scheduler)
            is_close = functools.partial(Shared.is_within, gap=self.options.gap)
            if self.shared.solutions.values is not None and not self._is_over(is_close):
                with self._stage("maxsat", is_close) as scheduler:
                    self._lower_cost(scheduler)

    def _decide(self, scheduler: Scheduler) -> None:
        problem = self.shared.problem
        task = self._task(scheduler)._replace(guide=problem.start_guide())
        decide_if_trivial(self.options.name(), problem.given, self.shared)
        scheduler.check()
        if not self._is_auto:
            self._take_turns(scheduler, named_algorithm(task, self._threads))
            return
        if task.guide.network:  # It takes turns of its own, and holds up no other search.
            task = task._replace(guide=guide_for(None, problem.given.formula))
        self._run_prelude(scheduler, task)
        # The searches for constraints heed the objective from the start.
        has_constraints = bool(problem.constraints)
        reduction = problem.forms.simplified(scheduler.deadline, keeps_costs=has_constraints)
        decide_if_trivial("simplification", reduction, self.shared)
        scheduler.check()
        form = problem.forms.normal_form(scheduler.deadline) if has_constraints else None
        task = task._replace(reduction=reduction, guide=task.guide.projected(reduction), form=form)
        self._follow_plan(scheduler, task)

    def _lower_cost(self, scheduler: Scheduler) -> None:
        forms, deadline = self.shared.problem.forms, scheduler.deadline
        self._run_prelude(scheduler, self._cost_task(scheduler, forms.first_form(deadline)))
        self._follow_plan(scheduler, self._cost_task(scheduler, forms.normal_form(deadline)))

    def _cost_task(self, scheduler: Scheduler, form: "NormalForm") -> Task:
        self.shared.bounds.raise_lower(form.constant)
        scheduler.check()
        task = self._task(scheduler)._replace(reduction=form.reduction, form=form, lowers_cost=True)
        if form.constraints:
            return task._replace(guide=task.problem.start_guide().projected(form.reduction))
        return task

    def _run_prelude(self, scheduler: Scheduler, task: Task) -> None:
        for slot in self._planner.final_plan(task, None).slots:
            self._tell([prelude_line(slot)])
            scheduler.run_alone(slot)

    def _follow_plan(self, scheduler: Scheduler, task: Task) -> None:
        scheduler.check()
        features = measure(task.reduction.clauses(), task.form, task.lowers_cost)
        if task.problem.forms.bits:
            features = with_integers(features, task.problem.forms.whole_form(task.deadline))
        self._tell(feature_lines(features))
        self._take_turns(scheduler, self._planner.final_plan(task, features))

    def _take_turns(self, scheduler: Scheduler, final: FinalPlan) -> None:
        self._tell(plan_lines(final.plan))
        scheduler.take_turns(final.slots, final.plan)

    def _tell(self, lines: Iterable[str]) -> None:
        if self._explain:
            for line in lines:
                self._explain(line)

    def _is_over(self, goal: Callable[[Shared], bool]) -> bool:
        return bool(self._is_enough and self._is_enough(self)) or goal(self.shared)

    @contextlib.contextmanager
    def _stage(
        self, name: str, goal: Callable[[Shared], bool], has_first_walk: bool = False
    ) -> Iterator[Scheduler]:
        scheduler = Scheduler(name, self._threads, self.deadline, lambda: self._is_over(goal))
        self.schedulers.append(scheduler)
        with (
            scheduler,
            describing(lambda: scheduler.describe(self.shared.describe())),
            prefetching(scheduler, has_first_walk),
        ):
            yield scheduler
        self._tell(work_lines(scheduler))

    def _task(self, scheduler: Scheduler) -> Task:
        given = self.shared.problem.given
        return Task(
            self.options,
            self.shared,
            given,
            guide_for(None, given.formula),
            self._budget,
            scheduler.deadline,
            self._cleanup,
        )

    def strategies(self) -> list[Strategy]:
        return [slot.strategy for scheduler in self.schedulers for slot in scheduler.slots]

    def totals(self) -> Totals:
        strategies, seconds = self.strategies(), sum(each.seconds for each in self.schedulers)
        return Totals(sum(x.steps for x in strategies), sum(x.flips for x in strategies), seconds)

    def statistics(self) -> Statistics:
        strategies, finder = self.strategies(), self.shared.best_finder()
        reports, counts = [each.statistics() for each in strategies], collections.Counter[str]()
        for report in reports:
            counts.update(report.counts)
        best = [x for x, each in zip(reports, strategies, strict=True) if each.finder == finder]
        trajectory = next((x.trajectory for x in best + reports if x.trajectory is not None), None)
        return Statistics(counts, dict(best[0].findings) if best else {}, trajectory)
