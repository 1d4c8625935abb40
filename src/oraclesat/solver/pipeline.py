"""From a formula to a result: the one function that every front door calls."""

import contextlib
from collections.abc import Callable
from typing import TypeAlias

from oraclesat.formula.formula import Formula
from oraclesat.native.cache.waiting import while_waiting
from oraclesat.oracles.given import guide_for
from oraclesat.portfolio.default_plan import as_published, foresee_lucky_walk, lucky_walk, planned
from oraclesat.portfolio.features import Features, measure
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.solver.reporting import closest, proven, reported, verified
from oraclesat.solver.result import Result
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import Board
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.trivial import Trivial
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.walks.rules.custom_errors import rule_errors_reported

# Makes one more strategy, which is to run beside those of the plan.
Rival: TypeAlias = Callable[[Task, Features, list[Strategy]], Strategy]


def run_pipeline(
    read: Callable[[], Formula],
    options: Options,
    deadline: Deadline,
    kept: Problem | None = None,
    rival: Rival | None = None,
) -> Result:
    """Read, walk a little, simplify, measure, plan, take turns, restore, verify and report.

    An answer, a limit or a stop request raises `Stopped` in any step, and skips on to restoring.
    A `kept` problem holds on to what was made for it, for the next call.
    """
    problem, is_auto = kept or Problem(options.proof), options.algorithm == "auto"
    threads = options.threads or (available_cores() if is_auto else 1)
    scheduler = Scheduler(options.name(), threads, deadline)
    with contextlib.nullcontext() if kept else contextlib.closing(problem):
        with (
            contextlib.suppress(Stopped),
            rule_errors_reported(options.algorithm),
            deadline,
            scheduler,
        ):
            with while_waiting([foresee_lucky_walk] * is_auto):
                problem.pose(formula := read())
            guide, budget = guide_for(options.oracle, formula), StepBudget(options.max_steps)
            task = Task(options, problem, problem.given, guide, budget, scheduler.deadline, Board())
            scheduler.accept(Trivial(options.name(), task))

            if is_auto:
                lucky, its_work = lucky_walk(task)
                scheduler.run_alone(lucky, its_work)
                with while_waiting(pastime=scheduler.go_on):
                    simplified = problem.simplified(scheduler.deadline)
                scheduler.accept(Trivial("simplification", task._replace(reduction=simplified)))
                features = measure(simplified.clauses())
                strategies = planned(task, lucky, simplified, features, threads)
                strategies += [rival(task, features, strategies)] if rival else []
            else:
                strategies = as_published(task, threads)
            scheduler.take_turns(strategies)

        best = closest(scheduler.strategies)
        if best is None or best.refuted:
            return reported(options, scheduler, proven(best, problem.proof, deadline))
    values = best.reduction.restored(best.best())
    violated = verified(problem.given.formula, values, best)
    return reported(options, scheduler, best, values, violated)
