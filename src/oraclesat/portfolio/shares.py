"""How the progress that strategies report moves their shares of the work."""

from collections.abc import Sequence

from oraclesat.strategies.strategy import Progress

# The power of the ratio of two distances. It comes from benchmarks/choose_shares.py.
SHARPNESS = 2.0
# Distance scales a share by no less than this, so a misleading start costs a constant factor.
_MIN_FACTOR = 0.05
# A low share factor lowers no share below this.
_MIN_SHARE = 0.003


def current_shares(
    planned: Sequence[float], reports: Sequence[Progress], sharpness: float = SHARPNESS
) -> list[float]:
    """Each planned share is multiplied by the strategy's share factor.

    The strategies that report a distance then divide their total anew, in favour of the closest.
    """
    shares = [
        max(min(share, _MIN_SHARE), share * report.share_factor)
        for share, report in zip(planned, reports, strict=True)
    ]
    distances = {place: x.distance for place, x in enumerate(reports) if x.distance is not None}
    least, total = min(distances.values(), default=0), sum(shares[place] for place in distances)
    for place, distance in distances.items():
        shares[place] *= max(_MIN_FACTOR, ((1 + least) / (1 + distance)) ** sharpness)
    scaled_total = sum(shares[place] for place in distances)
    for place in distances:
        shares[place] *= total / scaled_total
    return shares
