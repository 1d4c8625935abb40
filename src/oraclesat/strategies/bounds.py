"""What has been proved about a problem: a lower bound on its cost, or that it has no solution.

Only a complete argument in exact arithmetic may call `raise_lower` or `refute`.
docs/architecture.md lists every caller with its argument, and a test keeps that list whole.
"""

import threading
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from oraclesat.formula.drat import ProofSteps
from oraclesat.support.timing.deadline import Deadline

# More than any cost, and than any count of violated clauses.
NO_COST = 2**64

# Gives the steps of a proof that follow the simplifier's, in the numbering of the given formula.
Refutation: TypeAlias = Callable[[Deadline], Iterable[ProofSteps]]


def relative_gap(cost: "float | Fraction", bound: "float | Fraction") -> float:
    """Of two values of the user's objective. Near a cost of 0 it is their plain difference."""
    return float(max(cost - bound, bound - cost) / max(1, cost, -cost))


class Finder(NamedTuple):
    """Tells a strategy from the others, and from its own copies."""

    name: str
    run: int = 0


class Bounds:
    """A proof that contradicts a checked solution is a fault, and raises `AssertionError`."""

    def __init__(self) -> None:
        self.lower = 0
        self.refutation: Refutation | None = None
        self.refuter: Finder | None = None
        # The least cost of a checked solution.
        self._upper = NO_COST
        self._lock = threading.Lock()

    def note_solution(self, cost: int) -> None:
        with self._lock:
            self._upper = min(self._upper, cost)
            self._check()

    def raise_lower(self, bound: int) -> None:
        with self._lock:
            self.lower = max(self.lower, bound)
            self._check()

    def refute(self, finder: Finder, refutation: Refutation = lambda _: ()) -> None:
        """The hard constraints have no solution. Without a `refutation`, there is no DRAT proof."""
        with self._lock:
            if self.refutation is None:
                self.refutation, self.refuter = refutation, finder
            self._check()

    def _check(self) -> None:
        if self._upper < self.lower:
            raise AssertionError("a solution costs less than the lower bound; please report it")
        if self.refutation and self._upper < NO_COST:
            raise AssertionError("a formula with a model was refuted; please report it")
