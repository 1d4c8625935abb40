"""A limit on steps that several searches draw from."""

import threading

from oraclesat.walks.restarts import NEVER


class StepBudget:
    def __init__(self, max_steps: int = NEVER) -> None:
        self._unreserved = self._unspent = max_steps
        self._lock = threading.Lock()

    def reserve(self, steps: int) -> int:
        """Grant as many of `steps` as are left. A call of `settle` must follow."""
        with self._lock:
            granted = min(steps, self._unreserved)
            self._unreserved -= granted
        return granted

    def settle(self, granted: int, spent: int) -> None:
        with self._lock:
            self._unreserved += granted - spent
            self._unspent -= spent

    def split(self, parts: int) -> list["StepBudget"]:
        """Divide the steps into budgets that are spent apart, so that each thread's run repeats."""
        return [StepBudget((self._unspent + parts - 1 - part) // parts) for part in range(parts)]

    def is_spent(self) -> bool:
        return self._unspent <= 0
