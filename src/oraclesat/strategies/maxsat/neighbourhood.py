"""CDCL near the best solution, after Nadel's Polosat (2020).

A move asks MiniSat for one unmet wish, and for a random part of those that are met. Its phases are
the current solution's, but with every wish met, so it changes only what it must. That follows long
chains of implications, as no flip can.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.minisat import Minisat
from oraclesat.cdcl.slicing import Pace
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.solution import signed_literals
from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.incumbent import NO_COST
from oraclesat.strategies.maxsat.optimiser import Optimiser
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# The work of a call, and of each variable in a model.
_CALL_WORK, _VARIABLE_WORK = 15_000, 30
_CONFLICTS, _PROPAGATIONS = 200, 200_000
# Each move keeps one of these shares of the met wishes. Timetables want few, and others many.
_KEPT_SHARES = 0, 0.5, 0.8, 0.95
# A rise by this much of an unmet wish's mean price is taken with chance 1/e.
_WARMTH = 0.1


class _Mover:
    """Holds the current solution of a formula whose soft clauses are all wishes."""

    def __init__(self, objective: Objective, deadline: Deadline) -> None:
        (clauses := GrowingFormula()).extend(objective.reduction.formula)
        clauses.variable_count = size = objective.soft.variable_count
        self._solver = Minisat(has_firm_phases=True)
        self._solver.catch_up(clauses, deadline)
        self._solver.prefer(objective.soft_units.tolist())
        self._pace = Pace(len(clauses.literals), size)
        self._wishes, self._prices = (
            objective.soft_units,
            objective.scaled_weights(objective.unit_weights),
        )
        self._places, self._has_no_wish = np.abs(self._wishes) - 1, np.ones(size, bool)
        self._has_no_wish[self._places] = False
        self.values: Array = np.ones(size, bool)
        self._solver.prefer(signed_literals(self.values)[self._has_no_wish].tolist())
        self.go_to(self.values)

    def _unmet_by(self, values: Array) -> Array:
        is_unmet: Array = values[self._places] != (self._wishes > 0)
        return is_unmet

    def go_to(self, values: Array) -> None:
        changed = np.flatnonzero((values != self.values) & self._has_no_wish)
        self._solver.prefer(np.where(values[changed], changed + 1, -changed - 1).tolist())
        self.values, self._is_unmet = values, self._unmet_by(values)
        self.price = int(self._prices @ self._is_unmet)

    def move(self, generator: np.random.Generator) -> int:
        """Returns its work."""
        kept = _KEPT_SHARES[generator.integers(len(_KEPT_SHARES))]
        unmet, size = np.flatnonzero(self._is_unmet), len(self.values)
        is_kept = ~self._is_unmet & (generator.random(len(self._wishes)) < kept)
        wanted = int(self._wishes[unmet[generator.integers(len(unmet))]])
        assumptions = [wanted, *generator.permutation(self._wishes[is_kept]).tolist()]
        verdict = self._solver.solve(assumptions, _CONFLICTS, _PROPAGATIONS + 4 * size, True)
        work = _CALL_WORK + self._pace.charge_up_to(self._solver.counts())
        if not verdict:
            return work + _VARIABLE_WORK * len(assumptions)
        found, allowance = self._solver.values(), _WARMTH * self.price / len(unmet)
        if self._prices @ self._unmet_by(found) - self.price <= allowance * generator.exponential():
            self.go_to(found)
        return work + _VARIABLE_WORK * size


class Neighbourhood(Optimiser):
    is_comparable, entry_rate = True, 100

    def slices(self) -> Iterator[int]:
        mover, followed, least = _Mover(self.objective.relaxed, self.task.deadline), NO_COST, 0
        generator = np.random.default_rng([self.task.options.seed, self.task.run])
        while True:
            if self.incumbent.cost < followed:
                followed = self.incumbent.cost
                mover.go_to(self.objective.with_relaxation_variables(self.best_known()))
                least = mover.price
            if not mover.price:
                return
            work = mover.move(generator)
            if mover.price < least:
                least = mover.price
                followed = self.incumbent.own_costs[self] = self.publish(mover.values)
            yield work


Strategy = Neighbourhood
