"""How long the slices of a CDCL call are, and how much work they count for."""

import math
from typing import NamedTuple

from oraclesat.cdcl.backend import Counts, Limits

# In the unit of `native.work`, from the seconds that CDCL and the walks take on SATLIB's formulas.
_CONFLICT_WORK, _PROPAGATION_WORK = 6000, 40
# On a tiny formula, whose learned clauses are short, a conflict takes only this much.
_MIN_CONFLICT_WORK = 1500
# The limits of a search that takes some milliseconds. The last bounds conflicts times literals.
_BRIEF_CONFLICTS, _BRIEF_PROPAGATIONS, _BRIEF_SIZE = 300, 100_000, 100_000_000
# The least limits of a growing slice. Its propagations cover a few assignments of every variable.
_MIN_CONFLICTS = 500
_MIN_PROPAGATIONS, _PROPAGATIONS_PER_VARIABLE = 200_000, 4
# Between two pauses. This is some tens of milliseconds, beside which a round trip is cheap.
_PAUSE_WORK = 10_000_000


class Slicing(NamedTuple):
    """For a formula of this size."""

    literals: int
    variables: int

    def work_of(self, spent: Counts) -> int:
        conflict_work = min(_CONFLICT_WORK, _MIN_CONFLICT_WORK + self.literals // 4)
        return int(conflict_work * spent.conflicts + self._propagation_work() * spent.propagations)

    def _propagation_work(self) -> float:
        # A propagation visits the clauses that watch its literal: many, in a dense formula.
        return _PROPAGATION_WORK * (1 + self.literals / (50 * max(1, self.variables)))

    def brief(self) -> Limits:
        """For a search that nothing can stop, and that is tried before anything is set up."""
        # With more variables no model is in reach, so only a quick refutation is worth a try.
        is_model_in_reach = 2 * self.variables <= _BRIEF_PROPAGATIONS
        return Limits(
            min(_BRIEF_CONFLICTS, 1 + _BRIEF_SIZE // (1 + self.literals)),
            _BRIEF_PROPAGATIONS if is_model_in_reach else _BRIEF_PROPAGATIONS // 50,
        )

    def between_pauses(self) -> Limits:
        half = _PAUSE_WORK // 2
        return Limits(half // _CONFLICT_WORK, 1 + int(half / self._propagation_work()))

    def growing(self, spent: Counts, max_work: float = math.inf) -> Limits:
        """For a back end that cannot pause: as much again as the call has `spent` so far.

        Each new search resets the limit on learned clauses and the schedule of restarts. With
        slices of a fixed length, MiniSat needs 17 to 32 times the conflicts.
        """
        scale = min(1.0, max_work / (1 + self.work_of(spent)))
        least_propagations = _MIN_PROPAGATIONS + _PROPAGATIONS_PER_VARIABLE * self.variables
        return Limits(
            max(_MIN_CONFLICTS, int(scale * spent.conflicts)),
            least_propagations + int(2 * scale * spent.propagations),
        )
