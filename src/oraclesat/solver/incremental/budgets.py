"""PySAT's limits on conflicts, propagations and decisions."""

from collections.abc import Mapping
from typing import TypeAlias

# What `accum_stats` returns.
Counts: TypeAlias = Mapping[str, int]

NO_COUNTS: Counts = dict.fromkeys(["restarts", "conflicts", "decisions", "propagations"], 0)
# How many steps the walks may take for each.
_STEPS = {"conflicts": 100, "propagations": 1, "decisions": 100}


def added(*parts: Counts) -> dict[str, int]:
    return {name: sum(part[name] for part in parts) for name in NO_COUNTS}


class Budgets:
    """As in MiniSat, calls share a budget until it is spent. The next call then has it anew."""

    def __init__(self) -> None:
        self.given: dict[str, int] = {}
        self._ends: dict[str, int] = {}

    def set(self, name: str, budget: int, spent: Counts) -> None:
        """0 or less lifts it. For conflicts or propagations that lifts both, as in MiniSat."""
        if budget > 0:
            self.given[name], self._ends[name] = budget, spent[name] + budget
            return
        for each in [name] if name == "decisions" else ["conflicts", "propagations"]:
            self.given.pop(each, None)

    def renew_if_spent(self, spent: Counts) -> None:
        if self.are_spent(spent):
            self._ends = {name: spent[name] + budget for name, budget in self.given.items()}

    def are_spent(self, spent: Counts) -> bool:
        return any(spent[name] >= self._ends[name] for name in self.given)

    def left(self, name: str, most: int, spent: Counts) -> int:
        """How much of `most` may be used; at least 1."""
        return max(1, min(most, self._ends[name] - spent[name])) if name in self.given else most

    def steps(self, most: int) -> int:
        return min([most, *(_STEPS[name] * budget for name, budget in self.given.items())])
