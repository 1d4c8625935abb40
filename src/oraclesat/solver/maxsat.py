"""The front door for MaxSAT, and its steps after the pipeline has found a first solution."""

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from oraclesat.formula.formula import checked_model, concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.formula.weighted import WeightedFormula, WeightedLike, as_weighted
from oraclesat.oracles.given import guide_for
from oraclesat.portfolio.maxsat_plan import planned_optimisers
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.simplify.objective import simplified_objective
from oraclesat.solver.pipeline import run_pipeline
from oraclesat.solver.result import MaxsatResult, Result, Status
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.maxsat.incumbent import Incumbent
from oraclesat.strategies.maxsat.optimiser import Optimiser
from oraclesat.strategies.options import FOR_MAXSAT, Options, takes_options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import Board
from oraclesat.strategies.strategy import Task
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline, Stopped


@takes_options(FOR_MAXSAT)
def maxsat(
    formula: WeightedLike,
    *,
    start: Iterable[int] | None = None,
    on_improvement: Callable[[MaxsatResult], object] | None = None,
    **options: Any,
) -> MaxsatResult:
    """Look for the cheapest solution, until it is proved or a limit is reached.

    `formula` is a `WeightedFormula`, PySAT's `WCNF`, or clauses that are all soft. The search
    begins with the literals of `start` true. `on_improvement` is given each better result, on any
    thread but one at a time. Once there is a solution, Ctrl-C returns the best.

    >>> from oraclesat import WeightedFormula
    >>> result = maxsat(WeightedFormula([[-1, -2]], [[1], [2]], [3, 5]), timeout=10)
    >>> print(result.status, result.cost, result.model)
    OPTIMUM 3 [-1, 2]
    """
    checked = Options.of(options, FOR_MAXSAT)
    if on_improvement is not None and not callable(on_improvement):
        raise InputError("on_improvement must be a function")
    deadline = Deadline(checked.timeout, checked.progress)
    run = Optimisation(checked, deadline, on_improvement)
    try:
        return run.run(lambda: (as_weighted(formula), start))
    except KeyboardInterrupt:
        if not (result := run.result()):
            raise
        return result


class Optimisation:
    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        announce: Callable[[MaxsatResult], object] | None,
    ) -> None:
        self._options, self._deadline, self._announce = options, deadline, announce
        self._first = Result(status=Status.UNKNOWN, algorithm="auto", seed=options.seed)
        self._incumbent: Incumbent | None = None
        self._optimisers: list[Optimiser] = []
        self._started = deadline.clock.now()

    def run(self, read: Callable[[], tuple[WeightedFormula, Iterable[int] | None]]) -> MaxsatResult:
        """Read, solve the hard clauses, simplify, plan, and take turns. Any step may be stopped."""
        options, deadline = self._options, self._deadline
        with contextlib.suppress(Stopped), deadline:
            formula, start = read()
            self._started = deadline.clock.now()
            self._incumbent = incumbent = Incumbent(formula, self._improved)
            chances = _starting_chances(formula, start, options, deadline)
            for_hard = dataclasses.replace(options, oracle=chances)
            self._first = run_pipeline(lambda: formula.hard, for_hard, deadline)
            if self._first and self._first._values is not None:
                # What no hard clause names is as it was asked for, whoever found the model.
                values = np.random.default_rng(options.seed).random(len(chances)) < chances
                named = np.abs(formula.hard.literals) - 1
                values[named] = self._first._values[named]
                incumbent.offer(values, self._first.algorithm)
                if not incumbent.is_optimal():
                    self._improve(incumbent)
        return self.result()

    def _improve(self, incumbent: Incumbent) -> None:
        options, deadline = self._options, self._deadline
        objective = simplified_objective(incumbent.formula, deadline)
        incumbent.raise_bound(objective.constant)
        if incumbent.is_optimal():
            return
        threads = options.threads or available_cores()
        scheduler = Scheduler("maxsat", threads, deadline, incumbent.describe)
        budget = StepBudget(options.max_steps - self._first.steps)
        guide = guide_for(None, objective.reduction.formula)
        task = Task(
            options, Problem(), objective.reduction, guide, budget, scheduler.deadline, Board()
        )
        self._optimisers = planned_optimisers(task, objective, incumbent, threads)
        try:
            with contextlib.suppress(Stopped), scheduler:
                scheduler.take_turns(self._optimisers)
        except KeyboardInterrupt:
            self._finish()
            raise
        self._finish()

    def _finish(self) -> None:
        for optimiser in sorted(self._optimisers, key=lambda each: each.standing() or 0):
            optimiser.finish()

    def _improved(self) -> None:
        if self._announce:
            self._announce(self.result())

    def result(self) -> MaxsatResult:
        best, first = self._incumbent, self._first
        answer = functools.partial(
            MaxsatResult,
            seed=self._options.seed,
            steps=first.steps + sum(each.steps for each in self._optimisers),
            flips=first.flips + sum(each.flips for each in self._optimisers),
            search_seconds=self._deadline.clock.now() - self._started,
        )
        if best is None or best.values is None:
            is_refuted = self._first.status is Status.UNSATISFIABLE
            status = Status.UNSATISFIABLE if is_refuted else Status.UNKNOWN
            return answer(status=status, algorithm=self._first.algorithm)
        return answer(
            status=Status.OPTIMUM if best.is_optimal() else Status.SATISFIABLE,
            algorithm=best.finder,
            cost=best.cost,
            lower_bound=best.lower_bound,
            _values=best.values,
        )


def _starting_chances(
    formula: WeightedFormula, start: Iterable[int] | None, options: Options, deadline: Deadline
) -> Array:
    """Of each variable to be true: by the start, else by the oracle, else by the soft units."""
    soft, count = formula.soft, formula.variable_count
    if options.oracle is None:
        is_unit = np.diff(soft.offsets) == 1
        units = soft.literals[soft.offsets[:-1][is_unit]]
        pulls = np.bincount(np.abs(units) - 1, np.sign(units) * formula.weights[is_unit], count)
        chances: Array = (1 + np.sign(pulls)) / 2
    else:
        guide = guide_for(options.oracle, clauses := concatenated(formula.hard, soft))
        chances = guide.probabilities(index_clauses(clauses), deadline).copy()
    if start is not None:
        literals = checked_model(start, count, "the start")
        chances[np.abs(literals) - 1] = literals > 0
    return chances
