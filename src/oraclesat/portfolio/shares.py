"""Moves work among the walks, towards those that have come closest to a model."""

from collections.abc import Sequence

# From benchmarks/choose_shares.py.
SHARPNESS = 2.0
# Of its planned share, relative to the leader's: so a misleading start costs a constant factor.
_FLOOR = 0.05


def adapted(
    shares: Sequence[float], fewest: Sequence[int | None], sharpness: float = SHARPNESS
) -> list[float]:
    """The shares, given each one's fewest violated clauses. Those without a count keep theirs."""
    counted = [(place, count) for place, count in enumerate(fewest) if count is not None]
    least, moved = min((count for _, count in counted), default=0), list(shares)
    for place, count in counted:
        moved[place] *= max(_FLOOR, ((1 + least) / (1 + count)) ** sharpness)
    before, after = (sum(each[place] for place, _ in counted) for each in (shares, moved))
    for place, _ in counted:
        moved[place] *= before / after
    return moved
