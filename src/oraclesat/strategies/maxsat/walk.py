"""Local search for a lower cost, as a strategy."""

from collections.abc import Iterator

import numpy as np

from oraclesat.simplify.normal_form import NormalForm
from oraclesat.strategies.maxsat.base import CostSearch
from oraclesat.strategies.strategy import Needs, Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import INFEASIBLE, Flipper
from oraclesat.walks.loop import Rule, RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.rules.building import state_and_rule
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.search import Search
from oraclesat.walks.source import Source

# For each literal, the least work between two solutions that are published. Checking a solution
# takes about a fifth of that.
_WORK_BETWEEN_CHECKS = 20
# Giving each soft clause a relaxation variable copies the formula and its index.
_RELAXED_MEMORY_FACTOR = 2


class CostWalk(CostSearch, Walker):
    """Its runs start in turn from the best solution, and from all soft units satisfied."""

    def __init__(self, task: Task) -> None:
        self._rule = task.parameters["rule"]
        self._is_additive = self._rule == "weighting" and task.parameters["additive"]
        super().__init__("soft weighting" if self._is_additive else self._rule, task)
        # The least scaled cost of this run, and whether its solution is still to be published.
        self._least_cost, self._is_unpublished = INFEASIBLE, False
        self.starts_from_best = False

    def needs(self) -> Needs:
        needs, is_relaxed = super().needs(), self._rule == "undercut" and len(self.form.soft)
        factor = _RELAXED_MEMORY_FACTOR if is_relaxed else 1
        return needs._replace(memory_bytes=factor * needs.memory_bytes)

    def _own_form(self) -> NormalForm:
        """The rule `undercut` knows no soft clauses but units."""
        return self.form.relaxed if self._rule == "undercut" else self.form

    def typical_walk(self) -> tuple[Flipper, Rule]:
        parameters = {"is_additive": True} if self._is_additive else {}
        return state_and_rule(self._rule, parameters, self._own_form())

    def slices(self) -> Iterator[int]:
        own = self._own_form()
        sampler = ProductSampler(start := np.zeros(own.soft.variable_count))
        settings = RunSettings(seed_key(self.task.options.seed), NEVER, Schedule(), 0)
        search = Search(*self.typical_walk(), Source(sampler, lambda: sampler), settings)
        while not self.task.budget.is_spent() and self._least_cost:
            self.choose_start(start)
            self.begin(search)
            yield from self._run(search)

    def choose_start(self, start: Array) -> None:
        """Write each variable's chance to be true at the start of the next run."""
        own, self.starts_from_best = self._own_form(), not self.starts_from_best
        if not self.starts_from_best:
            start[:] = 0.5
            start[np.abs(own.soft_units) - 1] = own.soft_units > 0
        elif own is self.form:
            start[:] = self.best_known()
        else:
            start[:] = self.form.with_relaxation_variables(self.best_known())

    def stall_steps(self) -> int:
        """After this many steps with no improvement, the run that has just begun ends."""
        return int(self.task.parameters["stall_steps"])

    def _run(self, search: Search) -> Iterator[int]:
        self._least_cost, improved_at, unchecked_work = INFEASIBLE, self.steps, NEVER
        stall_steps = self.stall_steps()
        try:
            for work in self.run_search(search):
                if self._note_best():
                    improved_at = self.steps
                unchecked_work += work
                if self._is_unpublished and unchecked_work >= _WORK_BETWEEN_CHECKS * self.size:
                    self._publish_best()
                    unchecked_work = 0
                yield work
                if self.steps - improved_at > stall_steps:
                    break
        finally:
            self._note_best()
            self._publish_best()

    def _note_best(self) -> bool:
        """Tell whether the run has improved since the last call."""
        scaled_cost, shared = self.best_score(), self.task.shared
        if scaled_cost is None or scaled_cost >= self._least_cost:
            return False
        self._least_cost, self._is_unpublished = scaled_cost, True
        cost = self.form.cost_of(scaled_cost)
        # Starting from another search's solution is no progress of this one.
        if cost != shared.solutions.cost or not self.starts_from_best:
            shared.standings.note(self.finder, cost)
        return True

    def _publish_best(self) -> None:
        was_unpublished, self._is_unpublished = self._is_unpublished, False
        # With a shift, the walk's cost is only an estimate of the true one.
        may_be_best = self.form.cost_of(self._least_cost) < self.task.shared.solutions.cost
        if was_unpublished and (may_be_best or self.form.shift):
            self.publish(self.best_values())


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [CostWalk(task) for task in tasks]
