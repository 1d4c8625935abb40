"""The rule for turns: how the progress that strategies report moves their shares of the work.

The scheduler follows it, and so does the replay by which plans are tuned.
"""

from collections.abc import Sequence
from typing import NamedTuple

from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.parameters import SCHEDULER, parameters_of
from oraclesat.strategies.strategy import Progress

# Distance scales a share by no less than this, so a misleading start costs a constant factor.
_MIN_FACTOR = 0.05
# A low share factor lowers no share below this.
_MIN_SHARE = 0.003


class Pacing(NamedTuple):
    """The scheduler's parameters, which `strategies/parameters.py` explains."""

    turn_growth: float
    sharpness: float
    stall_weight: float

    def current_shares(self, planned: Sequence[float], reports: Sequence[Progress]) -> list[float]:
        """Each planned share is multiplied by the strategy's share factor.

        Those that report a distance then divide their total anew, in favour of the closest.
        """
        shares = [
            max(min(share, _MIN_SHARE), share * report.share_factor)
            for share, report in zip(planned, reports, strict=True)
        ]
        distances = {place: x.distance for place, x in enumerate(reports) if x.distance is not None}
        closest = min(distances.values(), default=0)
        total = sum(shares[place] for place in distances)
        for place, distance in distances.items():
            shares[place] *= max(_MIN_FACTOR, ((1 + closest) / (1 + distance)) ** self.sharpness)
        scaled_total = sum(shares[place] for place in distances)
        for place in distances:
            shares[place] *= total / scaled_total
        return shares

    def next_turn(self, spent: Sequence[float], shares: Sequence[float]) -> tuple[int, float]:
        """The place of the strategy that is furthest behind its share, and the work of its turn."""
        place = min(range(len(spent)), key=lambda each: spent[each] / shares[each])
        # Turns grow, so that the processor's caches are refilled seldom.
        return place, max(SLICE_WORK, self.turn_growth * spent[place])


DEFAULT_PACING = Pacing(**parameters_of(SCHEDULER, {}))
