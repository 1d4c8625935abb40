"""The best solution that any strategy has found, and until then the closest assignment.

A solution satisfies every hard constraint. Each is checked here, against the model as it was read.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.bounds import NO_COST, Bounds, Finder
from oraclesat.strategies.problem import Problem
from oraclesat.support.arrays import Array


class Assignment(NamedTuple):
    """Values for the variables of a reduced formula, which may violate some of its clauses."""

    finder: Finder
    reduction: Reduction
    violated: int
    # A function, so that a walk copies its best values only if they are needed. It may be called
    # only while the finder is between two slices. Values of further variables are ignored.
    read: Callable[[], Array]

    def restored(self) -> Array:
        return self.reduction.restored(self.read()[: self.reduction.formula.variable_count])


class Solutions:
    def __init__(
        self, problem: Problem, bounds: Bounds, on_improvement: Callable[[], object] | None
    ) -> None:
        self._problem, self._bounds, self.on_improvement = problem, bounds, on_improvement
        # The best solution, for the variables of the model, with its cost and its finder.
        self.values: Array | None = None
        self.cost = NO_COST
        self.finder: Finder | None = None
        # Until there is a solution, the assignment that violates the fewest clauses.
        self.closest: Assignment | None = None
        # By how much each search has lowered the best cost.
        self.gains: dict[Finder, int] = {}
        # For `take_recent`: the formula that it is asked about, and the count with the values.
        self._watched: Reduction | None = None
        self._recent: tuple[int, Array | None] = NO_COST, None
        self._lock = threading.Lock()

    def offer_assignment(self, assignment: Assignment) -> None:
        """One that claims to violate no clause must be a solution."""
        if assignment.violated == 0:
            self.offer(self._with_start_values(assignment.restored()), assignment.finder)
            return
        with self._lock:
            if self.closest is None or assignment.violated < self.closest.violated:
                self.closest = assignment
            if assignment.reduction is self._watched and assignment.violated < self._recent[0]:
                self._recent = assignment.violated, assignment.read()

    def take_recent(self, reduction: Reduction) -> Array | None:
        """The best assignment of this reduced formula that was offered since the last call."""
        with self._lock:
            self._watched = reduction
            (_, values), self._recent = self._recent, (NO_COST, None)
        return values

    def _with_start_values(self, values: Array) -> Array:
        """A search of the hard clauses gives any value to a variable that only soft ones name."""
        problem = self._problem
        if problem.model.objective is None or problem.constraints:
            return values
        probabilities = problem.start_guide().known
        assert probabilities is not None
        # The seed is fixed because the search that follows has random numbers of its own.
        completed: Array = np.random.default_rng(0).random(len(values)) < probabilities
        named = np.abs(problem.given.formula.literals) - 1
        completed[named] = values[named]
        return completed

    def offer(self, values: Array, finder: Finder) -> int:
        """Check values for the variables of the model, and return their cost."""
        values, cost = self._problem.checked(values)
        with self._lock:
            if cost < self.cost:
                self._bounds.note_solution(cost)
                if self.values is not None:
                    self.gains[finder] = self.gains.get(finder, 0) + self.cost - cost
                # One statement, so that Ctrl-C cannot come between the three.
                self.values, self.cost, self.finder = values, cost, finder
                self.closest = None
                if self.on_improvement:
                    self.on_improvement()
        return cost
