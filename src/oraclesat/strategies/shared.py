"""Where the strategies of one search meet: a small object for each thing that they exchange."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar

from oraclesat.strategies.bounds import NO_COST, Bounds, Finder
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import Solutions
from oraclesat.support.arrays import Array

if TYPE_CHECKING:
    from oraclesat.strategies.maxsat.units import UnitProblem

Value = TypeVar("Value")


class Board(Generic[Value]):
    """One strategy posts a value, and others take the latest one when it suits them."""

    latest: Value | None = None

    def post(self, value: Value) -> None:
        self.latest = value


class Standings:
    """The least cost that each walk has reached by itself."""

    def __init__(self) -> None:
        self.costs: dict[Finder, int] = {}

    def note(self, finder: Finder, cost: int) -> None:
        self.costs[finder] = min(cost, self.costs.get(finder, NO_COST))

    def rank_of(self, finder: Finder) -> int:
        """How many different costs other walks have reached below this one's."""
        costs = self.costs.copy()
        own = costs.get(finder, NO_COST)
        return len({cost for cost in costs.values() if cost < own})


class Shared:
    def __init__(
        self, problem: Problem, on_improvement: Callable[[], object] | None = None
    ) -> None:
        self.problem = problem
        self.bounds = Bounds()
        self.solutions = Solutions(problem, self.bounds, on_improvement)
        self.standings = Standings()
        # The values of the linear relaxation, for the variables of the normal form.
        self.relaxation = Board[Array]()
        # The problem in which cores have raised the constant of the objective.
        self.reformulation: Board[UnitProblem] = Board()

    def is_decided(self) -> bool:
        """Whether it is known if the hard constraints have a solution."""
        return self.solutions.values is not None or self.bounds.refutation is not None

    def is_optimal(self) -> bool:
        return self.solutions.cost == self.bounds.lower

    def finder(self) -> Finder | None:
        """Of the solution or the refutation."""
        return self.solutions.finder or self.bounds.refuter

    def best_finder(self) -> Finder | None:
        """Of the solution or the refutation, or else of the closest assignment."""
        closest = self.solutions.closest
        return self.finder() or (closest.finder if closest else None)

    def describe(self) -> str:
        if self.solutions.values is not None:
            cost, bound = map(self.problem.users_cost, (self.solutions.cost, self.bounds.lower))
            return f"cost {cost:,}, lower bound {bound:,}"
        closest = self.solutions.closest
        return f"fewest violated {closest.violated if closest else '?'}"
