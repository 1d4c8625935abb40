"""CDCL near the best solution, after Nadel's Polosat (2020).

A move asks MiniSat to satisfy one violated soft unit, and a random part of the satisfied ones. The
phases are those of the current solution, but with every soft unit satisfied, so MiniSat changes
only what it must. That follows long chains of implications, as no single flip can.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.formula import Formula
from oraclesat.formula.solution import signed_literals
from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.base import CostStrategy
from oraclesat.strategies.solutions import NO_COST
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Python's work for a call, and for each literal that it passes in or out.
_CALL_WORK, _LITERAL_WORK = 15_000, 30
# The limits of a move. Its propagations also cover a few assignments of every variable.
_CONFLICTS, _PROPAGATIONS, _PROPAGATIONS_PER_VARIABLE = 200, 200_000, 4
# Each move keeps one of these shares of the satisfied soft units. Timetables do best with a small
# share, and most other formulas with a large one.
_KEPT_SHARES = 0, 0.5, 0.8, 0.95
# A rise in cost by this share of a violated soft unit's mean weight is accepted with chance 1/e.
_TEMPERATURE = 0.1


class _CurrentSolution:
    """For an objective whose soft clauses are all units. Costs are in its scaled weights."""

    def __init__(self, objective: Objective, deadline: Deadline) -> None:
        hard, size = objective.reduction.formula, objective.soft.variable_count
        self._solver = CdclSolver(Formula(hard, size), "minisat-forced-phases")
        self._solver.load(deadline)
        self._deadline = deadline
        self._limits = Limits(_CONFLICTS, _PROPAGATIONS + _PROPAGATIONS_PER_VARIABLE * size)
        self._units = objective.soft_units
        self._weights = objective.scaled_weights(objective.unit_weights)
        self._places, self._has_no_unit = np.abs(self._units) - 1, np.ones(size, bool)
        self._has_no_unit[self._places] = False
        self.values: Array = np.ones(size, bool)
        self._solver.set_phases(self._units.tolist())
        self._solver.set_phases(signed_literals(self.values)[self._has_no_unit].tolist())
        self.go_to(self.values)

    def _violated_by(self, values: Array) -> Array:
        is_violated: Array = values[self._places] != (self._units > 0)
        return is_violated

    def go_to(self, values: Array) -> None:
        changed = np.flatnonzero((values != self.values) & self._has_no_unit)
        self._solver.set_phases(np.where(values[changed], changed + 1, -changed - 1).tolist())
        self.values, self._is_violated = values, self._violated_by(values)
        self.cost = int(self._weights @ self._is_violated)

    def move(self, generator: np.random.Generator) -> int:
        """Try one move, and return its work."""
        kept = _KEPT_SHARES[generator.integers(len(_KEPT_SHARES))]
        violated = np.flatnonzero(self._is_violated)
        is_kept = ~self._is_violated & (generator.random(len(self._units)) < kept)
        wanted = int(self._units[violated[generator.integers(len(violated))]])
        assumptions = [wanted, *generator.permutation(self._units[is_kept]).tolist()]
        verdict = self._solver.solve(assumptions, self._limits, self._deadline)
        work = _CALL_WORK + self._solver.work
        if not verdict:
            return work + _LITERAL_WORK * len(assumptions)
        found = self._solver.values()
        rise = self._weights @ self._violated_by(found) - self.cost
        if rise <= _TEMPERATURE * self.cost / len(violated) * generator.exponential():
            self.go_to(found)
        return work + _LITERAL_WORK * len(found)


class Neighbourhood(CostStrategy):
    setup_work_per_literal = 100

    def slices(self) -> Iterator[int]:
        store, current = (
            self.task.store,
            _CurrentSolution(self.objective.relaxed, self.task.deadline),
        )
        generator = np.random.default_rng([self.task.options.seed, self.task.run])
        # The true and the scaled cost of the last solution that it took from or gave to the store.
        followed_cost, least_scaled_cost = NO_COST, 0
        while True:
            if store.cost < followed_cost:
                followed_cost = store.cost
                current.go_to(self.objective.with_relaxation_variables(self.best_known()))
                least_scaled_cost = current.cost
            if not current.cost:
                return
            work = current.move(generator)
            if current.cost < least_scaled_cost:
                least_scaled_cost = current.cost
                followed_cost = store.own_costs[self.finder] = self.publish(current.values)
            yield work


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Neighbourhood("neighbourhood", task) for task in tasks]
