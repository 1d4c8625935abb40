"""How many conflicts a CDCL solver gets in a slice, and what they count for as work."""

from collections.abc import Mapping

_FIRST_CONFLICTS = 500
# In the engine's unit of work, from the seconds that both take on SATLIB's formulas.
_CONFLICT_WORK, _PROPAGATION_WORK = 6000, 40
# Each call costs CaDiCaL a pass over the formula, so the calls grow.
_GROWTH, _LONE_GROWTH = 0.25, 30


class Pace:
    def __init__(self, literals: int, variables: int) -> None:
        # A propagation visits the clauses that watch its literal: many, in a dense formula.
        self._crowding = 1 + literals / (50 * max(1, variables))
        self._conflicts = self.work = 0

    def next_conflicts(self) -> int:
        return max(_FIRST_CONFLICTS, int(_GROWTH * self._conflicts))

    def conflicts_within(self, work: float) -> int:
        """For a slice that nothing waits for: up to this work in all, at the rate so far."""
        fitting = (work - self.work) * (1 + self._conflicts) / (1 + self.work)
        return max(_FIRST_CONFLICTS, int(min(fitting, _LONE_GROWTH * self._conflicts)))

    def charge_up_to(self, counts: Mapping[str, int]) -> int:
        """The work since the last time, from a solver's counts."""
        return self.charge(counts["conflicts"] - self._conflicts, counts["propagations"])

    def charge(self, conflicts: int, all_propagations: int) -> int:
        """The work of a slice of so many conflicts."""
        self._conflicts += conflicts
        before, each_propagation = self.work, self._crowding * _PROPAGATION_WORK
        self.work = int(_CONFLICT_WORK * self._conflicts + each_propagation * all_propagations)
        return self.work - before
