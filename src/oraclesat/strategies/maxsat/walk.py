"""Local search for a lower cost, as a strategy."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.incumbent import NO_COST, Incumbent
from oraclesat.strategies.maxsat.optimiser import Optimiser
from oraclesat.strategies.strategy import Task
from oraclesat.strategies.walk import Walker
from oraclesat.walks.layouts.state import INFEASIBLE
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.search import Search, order_search
from oraclesat.walks.source import Source

# A check of a solution takes about a fifth of so much work, for each literal.
_CHECKING_PAUSE = 20


def state_and_rule(objective: Objective, rule: str, parameters: Mapping[str, Any]) -> Any:
    module = importlib.import_module(f"oraclesat.walks.rules.maxsat.{rule}")
    return module.build(objective, **parameters)


class CostWalk(Optimiser, Walker):
    """Its runs start from the best solution, and in turn from all wishes met."""

    is_comparable = True

    def __init__(
        self,
        name: str,
        task: Task,
        objective: Objective,
        incumbent: Incumbent,
        rule: str,
        is_relaxed: bool = False,
        patience: int = 10**7,
        **parameters: Any,
    ) -> None:
        """A run ends after `patience` steps with no improvement."""
        super().__init__(name, task, objective, incumbent)
        self._rule, self._is_relaxed, self._patience = rule, is_relaxed, patience
        self._parameters: Mapping[str, Any] = parameters
        # The run's least price, and whether its solution is still to be published.
        self._price, self._holds_back = INFEASIBLE, False

    def _own_objective(self) -> Objective:
        return self.objective.relaxed if self._is_relaxed else self.objective

    def foresee(self) -> None:
        if self.search is None:
            order_search(*state_and_rule(self._own_objective(), self._rule, self._parameters))

    def slices(self) -> Iterator[int]:
        own = self._own_objective()
        sampler = ProductSampler(chances := np.zeros(own.soft.variable_count))
        plan = RunSettings(seed_key(self.task.options.seed), NEVER, Schedule(), 0)
        state, rule = state_and_rule(own, self._rule, self._parameters)
        search = Search(state, rule, Source(sampler, lambda: sampler), plan)
        while not self.task.budget.is_spent() and self._price:
            best = self.best_known()
            chances[:] = (
                self.objective.with_relaxation_variables(best) if self._is_relaxed else best
            )
            if self._walks % 2:
                chances[:] = 0.5
                chances[np.abs(own.soft_units) - 1] = own.soft_units > 0
            self._walks += 1
            search.begin(self.task.run << 32 | self._walks)
            yield from self._run(search)

    def _run(self, search: Search) -> Iterator[int]:
        self._price, improved_at, unchecked_work = INFEASIBLE, self.steps, NEVER
        for work in self.walk(search, self.reduction):
            if self._note_best():
                improved_at = self.steps
            unchecked_work += work
            if self._holds_back and unchecked_work >= _CHECKING_PAUSE * self.size:
                self.finish()
                unchecked_work = 0
            yield work
            if self.steps - improved_at > self._patience:
                break
        self.finish()

    def _note_best(self) -> bool:
        price, costs = self.fewest_violated(), self.incumbent.own_costs
        if price is None or price >= self._price:
            return False
        self._price, cost = price, self.objective.cost_of(price)
        self._holds_back = cost < self.incumbent.cost or self.objective.shift > 0
        # Its start from another's solution is no merit of its own.
        if cost != self.incumbent.cost or self._walks % 2 == 0:
            costs[self] = min(cost, costs.get(self, NO_COST))
        return True

    def finish(self) -> None:
        self._note_best()
        if self._holds_back:
            self._holds_back = False
            self.publish(self.best())


Strategy = CostWalk
