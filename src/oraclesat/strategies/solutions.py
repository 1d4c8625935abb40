"""The store in which strategies meet: the best solution, the lower bound, or a refutation.

A solution satisfies every hard clause. Each is checked here, against the formula as it was read.
"""

import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import violated_by
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.problem import Problem
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.strategies.maxsat.units import UnitProblem

# More than any cost, and than any count of violated clauses.
NO_COST = 2**64

# Gives the steps of a proof that follow the simplifier's, in the numbering of the given formula.
Refutation: TypeAlias = Callable[[Deadline], Iterable[ProofSteps]]


class Finder(NamedTuple):
    """Tells a strategy from the others, and from its own copies."""

    name: str
    run: int = 0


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


class SolutionStore:
    # Set once the formula has been read.
    problem: Problem

    def __init__(self, on_improvement: Callable[[], object] | None = None) -> None:
        self.on_improvement = on_improvement
        # The best solution, for the variables of the given formula.
        self.values: Array | None = None
        self.cost, self.lower_bound = NO_COST, 0
        self.refutation: Refutation | None = None
        # Of the solution or the refutation.
        self.finder: Finder | None = None
        # Until there is a solution, the assignment that violates the fewest clauses.
        self.closest: Assignment | None = None
        # The least cost that each search has reached by itself.
        self.own_costs: dict[Finder, int] = {}
        # By how much each search has lowered the best cost.
        self.gains: dict[Finder, int] = {}
        # The latest problem in which cores have raised the constant, for other searches to take.
        self.reformulated: UnitProblem | None = None
        # The values of the linear relaxation, for the objective's variables.
        self.relaxed_values: Array | None = None
        # For `take_recent`: the formula that it is asked about, and the count with the values.
        self._shared_reduction: Reduction | None = None
        self._recent: tuple[int, Array | None] = NO_COST, None
        self._lock = threading.Lock()

    def offer_assignment(self, assignment: Assignment) -> None:
        """One that claims to violate no clause must be a solution."""
        if assignment.violated == 0:
            self.offer_solution(self._with_start_values(assignment.restored()), assignment.finder)
            return
        with self._lock:
            if self.closest is None or assignment.violated < self.closest.violated:
                self.closest = assignment
            is_shared = assignment.reduction is self._shared_reduction
            if is_shared and assignment.violated < self._recent[0]:
                self._recent = assignment.violated, assignment.read()

    def take_recent(self, reduction: Reduction) -> Array | None:
        """The best assignment of this reduced formula that was offered since the last call."""
        with self._lock:
            self._shared_reduction = reduction
            (_, values), self._recent = self._recent, (NO_COST, None)
        return values

    def _with_start_values(self, values: Array) -> Array:
        """A search of the hard clauses gives any value to a variable that only soft ones name."""
        problem = self.problem
        if problem.weighted is None or problem.start is None or problem.constraints:
            return values
        # The seed is fixed because the search that follows has random numbers of its own.
        completed: Array = np.random.default_rng(0).random(len(values)) < problem.start
        named = np.abs(problem.formula.literals) - 1
        completed[named] = values[named]
        return completed

    def offer_solution(self, values: Array, finder: Finder) -> int:
        """Check values for the variables of the given formula, and return their cost."""
        if self.problem.count_violated(values):
            raise wrong_model()
        cost = 0
        if weighted := self.problem.weighted:
            from oraclesat.formula.weighted import total_weight

            cost = total_weight(weighted.weights[violated_by(weighted.soft, values)])
        with self._lock:
            if cost < self.cost:
                _check_bound(cost, self.lower_bound)
                if self.values is not None:
                    self.gains[finder] = self.gains.get(finder, 0) + self.cost - cost
                # One statement, so that Ctrl-C cannot come between the three.
                self.values, self.cost, self.finder = values, cost, finder
                self.closest = None
                if self.on_improvement:
                    self.on_improvement()
        return cost

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            _check_bound(self.cost, bound)
            self.lower_bound = max(self.lower_bound, bound)

    def refute(self, finder: Finder, refutation: Refutation) -> None:
        """Only after a complete argument that the hard clauses have no model."""
        with self._lock:
            if self.values is not None:
                raise AssertionError("a formula with a model was refuted; please report it")
            if self.refutation is None:
                self.refutation, self.finder = refutation, finder

    def is_decided(self) -> bool:
        """Whether it is known if the hard clauses have a model."""
        return self.values is not None or self.refutation is not None

    def best_finder(self) -> Finder | None:
        """Of the solution or the refutation, or else of the closest assignment."""
        return self.finder or (closest.finder if (closest := self.closest) else None)

    def is_optimal(self) -> bool:
        return self.cost == self.lower_bound

    def rank_of(self, finder: Finder) -> int:
        """How many different costs other searches have reached below this one's."""
        costs = self.own_costs.copy()
        own = costs.get(finder, NO_COST)
        return len({cost for cost in costs.values() if cost < own})

    def describe(self) -> str:
        if self.values is not None:
            offset = self.problem.cost_offset()
            return f"cost {offset + self.cost:,}, lower bound {offset + self.lower_bound:,}"
        return f"fewest violated {closest.violated if (closest := self.closest) else '?'}"


def _check_bound(cost: int, bound: int) -> None:
    if cost < bound:
        raise AssertionError("a solution costs less than the lower bound; please report it")
