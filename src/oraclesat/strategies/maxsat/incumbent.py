"""The best solution so far, and the bound under it. Every solution is checked here."""

import threading
from collections.abc import Callable

from oraclesat.formula.formula import violated_by
from oraclesat.formula.weighted import WeightedFormula, total_weight
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model

# More than any cost.
NO_COST = 2**64


class Incumbent:
    def __init__(self, formula: WeightedFormula, announce: Callable[[], None]) -> None:
        self.formula, self._announce = formula, announce
        # For the formula as it was given.
        self.values: Array | None = None
        self.cost, self.lower_bound, self.finder = NO_COST, 0, ""
        # What each search has reached by itself.
        self.own_costs: dict[object, int] = {}
        self._lock = threading.Lock()

    def offer(self, values: Array, finder: str) -> int:
        """Returns its cost."""
        if len(violated_by(self.formula.hard, values)):
            raise wrong_model()
        cost = total_weight(self.formula.weights[violated_by(self.formula.soft, values)])
        with self._lock:
            if cost < self.cost:
                self._check(cost, self.lower_bound)
                # In one statement, so that Ctrl-C cannot part them.
                self.values, self.cost, self.finder = values, cost, finder
                self._announce()
        return cost

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            self._check(self.cost, bound)
            self.lower_bound = max(self.lower_bound, bound)

    @staticmethod
    def _check(cost: int, bound: int) -> None:
        if cost < bound:
            raise AssertionError("a solution costs less than the lower bound; please report it")

    def is_optimal(self) -> bool:
        return self.cost == self.lower_bound

    def describe(self) -> str:
        return f"cost {self.cost:,}, lower bound {self.lower_bound:,}"
