"""The one place that decides what runs: from a request to the final plan and its strategies."""

import dataclasses
import importlib.util
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.given import guide_for
from oraclesat.portfolio import adjustments
from oraclesat.portfolio.default_plan import PROBSAT, default_plan
from oraclesat.portfolio.features import Features
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.scheduler import Slot
from oraclesat.strategies.options import Options
from oraclesat.strategies.parameters import parameters_of
from oraclesat.strategies.registry import Side, strategy_module
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walk

# From the features and the number of threads.
PlanMaker: TypeAlias = Callable[[Features, int], Plan]

# This many optional strategies run whatever memory they need, if they are local searches.
_MIN_OPTIONAL = 2
# On a normal form each of them takes several times as much memory, so only this many do.
_MIN_OPTIONAL_ON_A_FORM = 1
# Past this, loading MiniSat takes seconds and hundreds of megabytes, which the walks may not need.
_MAX_PRELUDE_LITERALS = 5_000_000
# The first core-guided search runs on forms of up to this many literals and variables.
_MAX_FIRST_CORE_SIZE = 1_000_000
# Up to this size it runs alone at first, since loading it hardly delays the other searches,
_MAX_PRELUDE_CORE_SIZE = 250_000
# and gets this work, and this much more for each literal and variable.
_PRELUDE_CORE_WORK, _PRELUDE_CORE_WORK_PER_LITERAL = 25_000_000, 60
# It gets that work again while it makes progress, up to this many times in all.
_MAX_CORE_HEAD_STARTS = 12
# If the plan continues it, it has most of the work for some seconds while few cores are missing.
_FIRST_CORES = {
    "eliminates": False,
    "patience": 12 * 10**8,
    "min_share_factor": 0.1,
    "max_share_factor": 50,
}
# A plan for more threads than this has no further kinds of entry, only further copies.
_MAX_CLUSTER_THREADS = 4


class PlanRequest(NamedTuple):
    """What a caller asks of the plan, beside the options."""

    # For a trial or a test: what it gives is followed in place of the saved or the default plan.
    make_plan: PlanMaker | None = None
    # What the history of a caller's own CDCL solver adds to the log odds that it answers first.
    extra_log_odds: float | None = None
    # On a cluster: the number of this worker, and the count of workers.
    part: tuple[int, int] | None = None


class FinalPlan(NamedTuple):
    """`plan` lists exactly the strategies of `slots`."""

    plan: Plan
    slots: list[Slot]


class Planner:
    def __init__(self, request: PlanRequest, threads: int) -> None:
        self._request, self._threads = request, threads
        # The search of this stage's prelude that the plan may continue.
        self._continuable: Slot | None = None

    def final_plan(self, task: Task, features: Features | None) -> FinalPlan:
        """Without features, the prelude: what runs before the formula is simplified."""
        if features is None:
            slots = list(self._cost_prelude(task) if task.lowers_cost else self._prelude(task))
            return FinalPlan(Plan(tuple(each.entry for each in slots)), slots)
        plan, problem, request = self._requested(task, features), task.problem, self._request
        if request.extra_log_odds is not None:
            plan = adjustments.with_lent_solver(plan, request.extra_log_odds)
        if request.part:
            plan = adjustments.part_of(plan, *request.part)
        if not task.form and problem.oracle and problem.oracle.network:
            plan = adjustments.with_network(plan)
        if not task.form and problem.model.objective:
            plan = adjustments.for_first_solution(plan)
        return self._as_it_runs(plan, task)

    def _prelude(self, task: Task) -> Iterator[Slot]:
        """A short walk decides easy formulas before anything else is loaded.

        That walk alone has the user's restarts and trajectory. MiniSat follows it if there is an
        objective, since it finds the first solution of most encodings. With other constraints than
        clauses, a greedy pass takes the place of both.
        """
        if task.problem.constraints:
            from oraclesat.strategies.linear.jumps import Greedy

            greedy = Greedy("greedy pass", _with_whole_form(task))
            yield Slot(greedy, Entry("greedy pass", "jump walk", 1), head_start=1)
            return
        literals = len(task.reduction.formula.literals)
        algorithm = PROBSAT["algorithm"]
        options = dataclasses.replace(task.options, proof=None, plan=None, algorithm=algorithm)
        walk = Walk(algorithm, task._replace(options=options))
        entry = Entry("first probsat", "first walk", 1)
        self._continuable = Slot(walk, entry, head_start=SLICE_WORK + 5 * literals)
        yield self._continuable
        if task.problem.model.objective and options.complete and literals <= _MAX_PRELUDE_LITERALS:
            minisat = strategy_for(entry := Entry("first minisat", "minisat", 1), task)
            work = 100 * SLICE_WORK + 6 * minisat.needs().setup_work
            yield Slot(minisat, entry, head_start=work)

    def _cost_prelude(self, task: Task) -> Iterator[Slot]:
        """Many problems fall to their first cores, before simplifying would have ended.

        Other constraints than clauses would first have to be encoded, so CP-SAT comes first there.
        """
        assert task.form is not None
        self._continuable, size = None, task.form.size()
        if not task.options.complete or task.form.constraints or size > _MAX_FIRST_CORE_SIZE:
            return
        cores = strategy_for(Entry("", "rc2", 1, _FIRST_CORES), task)
        slot = self._continuable = Slot(cores, Entry("first cores", "first cores", 1))
        if size > _MAX_PRELUDE_CORE_SIZE or task.budget.is_spent():
            slot.spent = cores.needs().setup_work
            return
        slot.head_start = _PRELUDE_CORE_WORK + _PRELUDE_CORE_WORK_PER_LITERAL * size
        slot.max_head_starts = _MAX_CORE_HEAD_STARTS
        yield slot

    def _requested(self, task: Task, features: Features) -> Plan:
        part = self._request.part
        threads = min(part[1], _MAX_CLUSTER_THREADS) if part else self._threads
        if self._request.make_plan:
            return self._request.make_plan(features, threads)
        saved, lowers_cost = task.options.plan, bool(features.soft)
        plan: Plan | None = saved and (saved.maxsat if lowers_cost else saved.sat)
        # A plan that was made for clauses is of no use for other constraints.
        if plan and (not features.linear or any(x.traits.walks_constraints for x in plan.entries)):
            return adjustments.spread_over(adjustments.with_prover(plan, lowers_cost), threads)
        return default_plan(features, threads)

    def _as_it_runs(self, plan: Plan, task: Task) -> FinalPlan:
        """Without the entries that cannot run here, and the copies that the memory cannot hold."""
        slots, runs = list[Slot](), itertools.count(1)
        free_bytes, optional_count = plan.memory_bytes, 0
        min_optional = _MIN_OPTIONAL_ON_A_FORM if task.form else _MIN_OPTIONAL
        for entry, is_optional in _copies_by_priority(plan):
            if entry.traits.continues_prelude:
                slots += self._continued(entry)
                continue
            if not _can_run(entry, task):
                continue
            strategy = strategy_for(entry, task._replace(run=next(runs)), self._threads)
            needs = strategy.needs()
            if is_optional:
                is_needed = optional_count < min_optional and not entry.traits.is_complete
                if needs.memory_bytes > free_bytes and not is_needed:
                    continue
                free_bytes -= needs.memory_bytes
                optional_count += 1
            # Setting up is charged in advance, so that no strategy starts before it may pay.
            slots.append(Slot(strategy, entry, needs.cores, needs.setup_work * max(1, entry.share)))
        counted = ((x, sum(slot.entry is x for slot in slots)) for x in plan.entries)
        plan = plan.with_entries(*(dataclasses.replace(x, copies=n) for x, n in counted if n))
        if not any(each.side is Side.CDCL for each in slots):
            plan = dataclasses.replace(plan, cdcl_log_odds=None)
        return FinalPlan(plan, slots)

    def _continued(self, entry: Entry) -> list[Slot]:
        slot, self._continuable = self._continuable, None
        if slot is None or slot.has_ended or slot.entry.strategy != entry.strategy:
            return []
        slot.entry = entry
        return [slot]


def _can_run(entry: Entry, task: Task) -> bool:
    traits = entry.traits
    if traits.is_complete and not task.options.complete:
        return False
    if traits.needs_form and not task.form:
        return False
    if traits.defeats_proof and task.problem.proof:
        return False
    if traits.removes_solutions and task.problem.cdcl:
        return False
    if traits.library and importlib.util.find_spec(traits.library) is None:
        return False
    return traits.takes_constraints if task.problem.constraints else traits.takes_clauses


def _copies_by_priority(plan: Plan) -> Iterator[tuple[Entry, bool]]:
    """All first copies, then all second ones, and so on; each with whether it is optional."""
    for copy in range(max((each.copies for each in plan.entries), default=0)):
        yield from ((x, x.is_optional or copy > 0) for x in plan.entries if x.copies > copy)


def named_algorithm(task: Task, threads: int) -> FinalPlan:
    """The algorithm of the options, as published: alone, with one copy for each thread."""
    budgets = task.budget.split(threads)
    tasks = [task._replace(budget=budget, run=run) for run, budget in enumerate(budgets)]
    strategies = strategy_module(task.options.strategy()).strategies(tasks)
    entry = Entry(task.options.name(), "walk", 1, copies=len(strategies))
    return FinalPlan(Plan((entry,)), [Slot(each, entry) for each in strategies])


def _with_whole_form(task: Task) -> Task:
    form = task.problem.forms.whole_form(task.deadline)
    return task._replace(form=form, reduction=form.reduction)


def strategy_for(entry: Entry, task: Task, threads: int = 1) -> Strategy:
    traits = entry.traits
    if traits.needs_whole_form or (traits.takes_integers and task.problem.forms.bits):
        task = _with_whole_form(task)
    own = parameters_of(entry.strategy, entry.settings)
    settings = {name: value for name, value in entry.settings.items() if name not in own}
    # A strategy with a small share may not take a second core from one with a large share.
    threads = threads if entry.share >= 1 else 1
    options = Options.of(settings, seed=task.options.seed, threads=threads)
    guide = guide_for(options.oracle, task.reduction.formula) if options.oracle else task.guide
    task = task._replace(options=options, guide=guide, parameters=own)
    strategy: Strategy = strategy_module(entry.traits.module).strategies([task])[0]
    return strategy
