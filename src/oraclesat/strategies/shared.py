"""Where the strategies of one search meet: a small object for each thing that they exchange."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from oraclesat.formula.formula import Formula
from oraclesat.formula.units import Exact, shown
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.bounds import NO_COST, Bounds, Finder, relative_gap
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


class Cuts(NamedTuple):
    """Binary clauses that keep an optimal solution, but not every one. No walk may see them."""

    # They are over the variables of this formula, and the relaxation variables of its soft clauses.
    reduction: Reduction
    clauses: Formula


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
        # The values of the linear relaxation, for the columns of the form that HiGHS has.
        self.relaxation = Board[Array]()
        # The problem in which cores have raised the constant of the objective.
        self.reformulation: Board[UnitProblem] = Board()
        self.cuts = Board[Cuts]()

    def cuts_for(self, reduction: Reduction) -> Formula | None:
        cuts = self.cuts.latest
        return cuts.clauses if cuts and cuts.reduction is reduction else None

    def is_decided(self) -> bool:
        """Whether it is known if the hard constraints have a solution."""
        return self.solutions.values is not None or self.bounds.refutation is not None

    def is_optimal(self) -> bool:
        return self.solutions.cost == self.bounds.lower

    def is_within(self, gap: float) -> bool:
        """Whether there is a solution whose relative gap to the lower bound is at most this."""
        if self.solutions.values is None or not gap:
            return self.is_optimal()
        cost, bound = self.cost_and_bound()
        return self.is_optimal() or (bound is not None and relative_gap(cost, bound) <= gap)

    def cost_and_bound(self) -> tuple[Exact, Exact | None]:
        """Once there is a solution, in the user's units. A bound may rest on made-up domains."""
        problem, bound, cost = self.problem, self.bounds.lower, self.solutions.cost
        is_trusted = problem.trusts_bounds(cost)
        return problem.users_cost(cost), problem.users_cost(bound) if is_trusted else None

    def finder(self) -> Finder | None:
        """Of the solution or the refutation."""
        return self.solutions.finder or self.bounds.refuter

    def best_finder(self) -> Finder | None:
        """Of the solution or the refutation, or else of the closest assignment."""
        closest = self.solutions.closest
        return self.finder() or (closest.finder if closest else None)

    def describe(self) -> str:
        if self.solutions.values is not None:
            cost, bound = self.cost_and_bound()
            if bound is None:
                return f"cost {shown(cost):,}"
            return (
                f"cost {shown(cost):,}, bound {shown(bound):,}, gap {relative_gap(cost, bound):.2%}"
            )
        closest = self.solutions.closest
        return f"fewest violated {closest.violated if closest else '?'}"
