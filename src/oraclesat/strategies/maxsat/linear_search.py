"""Solution-improving CDCL by levels of weight, after Nadel's TT-Open-WBO-Inc.

A round takes the levels from the heaviest on. It asks MiniSat for a solution that violates fewer
of a level's soft units, until a call fails or reaches a limit on conflicts, and then keeps that
count. MiniSat decides every soft unit as satisfied, and other variables as in the last solution.
Each round takes the latest objective that the cores have reformulated, as Loandra does.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.totalizer import Totalizer
from oraclesat.strategies.maxsat.base import CdclCostStrategy
from oraclesat.strategies.maxsat.charged_solver import CLAUSE_WORK, ChargedSolver
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array

# A level's weights are within this factor.
_LEVEL_FACTOR = 2
# A totalizer has about its inputs times its bound in clauses. PySAT makes this many in 0.1 s, and
# cannot be stopped meanwhile. So a level with more is split.
_MAX_TOTALIZER_CLAUSES = 200_000


class _Level:
    """Some of the soft units, with a totalizer that counts the violated ones."""

    def __init__(self, problem: UnitProblem, places: Array) -> None:
        self.units, self.weights = problem.units[places], problem.weights[places]
        self._places = np.abs(self.units) - 1
        self._totalizer = Totalizer((-self.units).tolist())

    def violated(self, values: Array) -> int:
        return int(np.count_nonzero(values[self._places] != (self.units > 0)))

    def at_most(self, count: int, solver: ChargedSolver) -> list[int] | None:
        """Assumptions that bound the violated units. None if the totalizer would be too large."""
        if not count:
            return self.units.tolist()  # type: ignore[no-any-return]
        if count >= len(self.units):
            return []
        if count * len(self.units) > 2 * _MAX_TOTALIZER_CLAUSES:
            return None
        solver.add_clauses(self._totalizer.extend(count + 1, solver.formula.variable_count))
        return [-self._totalizer.outputs[count]]


def _levels(problem: UnitProblem, values: Array) -> Iterator[_Level]:
    rest, is_violated = np.arange(len(problem.units)), problem.violated_by(values)
    while len(rest):
        weights = problem.weights[rest]
        is_inside = weights > weights.max() // np.uint64(_LEVEL_FACTOR)
        places, rest = rest[is_inside], rest[~is_inside]
        size = len(places) * np.count_nonzero(is_violated[places])
        for part in np.array_split(places, 1 + int((size / _MAX_TOTALIZER_CLAUSES) ** 0.5)):
            yield _Level(problem, part)


def _are_lexicographic(levels: list[_Level]) -> bool:
    """Whether each level has one weight, which no sum over the later levels exceeds."""
    lighter = 0
    for level in reversed(levels):
        if not level.weights.max() == (weight := int(level.weights.min())) >= lighter:
            return False
        lighter += weight * len(level.weights)
    return True


class LinearSearch(CdclCostStrategy):
    def search(self) -> None:
        shared, original = self.task.shared, UnitProblem.of(self.encoding)
        conflicts, problem = self.task.parameters["first_conflicts"], None
        while True:
            if (latest := shared.reformulation.latest or original) is not problem:
                problem, levels = latest, None
                solver = ChargedSolver(
                    problem.hard, "minisat-forced-phases", self.task.deadline, self.charge
                )
                heaviest_first = np.abs(problem.units[problem.weights.argsort(stable=True)[::-1]])
                solver.solver.decide_first(heaviest_first.tolist(), self.task.deadline, True)
                self.charge(CLAUSE_WORK * len(problem.hard))
            values = self._best_for(problem, solver)
            levels = levels or list(_levels(problem, values))
            if self._round(problem, levels, solver, values, conflicts):
                return
            conflicts *= 2

    def _best_for(self, problem: UnitProblem, solver: ChargedSolver) -> Array:
        """The best known solution, with values for the variables that a reformulation adds."""
        values, count = self.best_known(), problem.hard.variable_count
        if len(values) == count:
            return values
        solver.set_phases(problem.phases(np.append(values, np.zeros(count - len(values), bool))))
        return solver.completed(values)[:count]

    def _round(
        self,
        problem: UnitProblem,
        levels: list[_Level],
        solver: ChargedSolver,
        values: Array,
        conflicts: int,
    ) -> bool:
        """True if it has proved that no solution of this problem costs less."""
        shared, kept, is_exact = self.task.shared, list[int](), _are_lexicographic(levels)
        solver.set_phases(problem.phases(values))
        for level in levels:
            while count := level.violated(values):
                fewer = level.at_most(count - 1, solver)
                verdict = None if fewer is None else solver.solve(kept + fewer, conflicts)
                if not verdict:
                    is_exact &= verdict is False
                    break
                values = solver.values()[: problem.hard.variable_count]
                solver.set_phases(problem.phases(values))
                if problem.cost(values) < shared.solutions.cost:
                    self.publish(values)
            bound = level.at_most(count, solver)
            kept, is_exact = kept + (bound or []), is_exact and bound is not None
            self.charge(CLAUSE_WORK * len(level.units))
        if is_exact:
            if problem.cost(values) < shared.solutions.cost:
                self.publish(values)
            shared.bounds.raise_lower(problem.cost(values))
        return is_exact and shared.is_optimal()


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [LinearSearch("linear search", task) for task in tasks]
