"""Divides the work between CDCL and the searches, by the chance that CDCL answers first.

That chance is a logistic function of the formula's features and of how long the walks have not
improved. If one side wins and the other never would, giving each side its chance as its fraction of
the work minimises the expected logarithm of the time. The weights come from
benchmarks/choose_balance.py.
"""

import math
from collections.abc import Sequence

from oraclesat.portfolio.features import Features
from oraclesat.portfolio.shares import DEFAULT_PACING
from oraclesat.strategies.registry import Side

# What each piece of evidence adds to the log odds that CDCL answers first.
WEIGHTS = {
    "constant": -2.13,
    "circuit": 2.64,
    "high_overlap": 2.54,
    "exactly_ones": -1.23,
    "binary_share": 2.07,
    "mixed_widths": 2.48,
    "random_like": 3.25,
    "random_size": -1.50,
}
# This halves the fitted odds. Among published puzzles the walks win more often than among the
# generated ones, and on those the correction costs only 1%.
CORRECTION = -0.7
# Each side keeps this fraction of the work, so a wrong guess costs a constant factor. The searches
# are many, and need more.
MIN_CDCL_FRACTION, MIN_SEARCH_FRACTION = 0.02, 0.08
# Work that counts as progress at the start, so that the first few slices do not look like a stall.
_STALL_GRACE_WORK = 10_000_000
# Past this multiple of CDCL's reach, a random formula's size changes nothing more.
_MAX_RANDOM_SIZE = 2.0
# Puzzles have up to this overlap. Circuits have more once their variables have been eliminated.
_MAX_PUZZLE_OVERLAP = 0.55


def evidence(formula: Features) -> dict[str, float]:
    structure, binary = formula.structure, formula.binary_share
    return {
        "constant": 1.0,
        # The square root gives weight to a small share of gates, because variable elimination
        # leaves only a few.
        "circuit": math.sqrt(min(1.0, structure.gates + structure.xors)),
        "high_overlap": 4 * max(0.0, structure.overlap - _MAX_PUZZLE_OVERLAP),
        "exactly_ones": structure.exactly_ones,
        "binary_share": binary,
        # Binary clauses beside as many longer ones make long chains of implications.
        "mixed_widths": 4 * binary * (1 - binary),
        "random_like": float(formula.random_like),
        "random_size": formula.random_like * min(_MAX_RANDOM_SIZE, formula.size_for_cdcl) ** 2,
    }


def prior_log_odds(formula: Features) -> float:
    return CORRECTION + sum(WEIGHTS[name] * value for name, value in evidence(formula).items())


def stall(search_work: float, work_at_best: float) -> float:
    """The share of the searches' work that came after their best assignment."""
    return (search_work - work_at_best) / (search_work + _STALL_GRACE_WORK)


def fraction_for(log_odds: float) -> float:
    chance = (1 + math.tanh(log_odds / 2)) / 2
    return min(1 - MIN_SEARCH_FRACTION, max(MIN_CDCL_FRACTION, chance))


class Balance:
    def __init__(
        self, prior_log_odds: float, stall_weight: float = DEFAULT_PACING.stall_weight
    ) -> None:
        self._prior, self._stall_weight = prior_log_odds, stall_weight
        self._min_distance, self._work_at_best = math.inf, 0.0
        self.cdcl_fraction = fraction_for(prior_log_odds)

    def observe(self, distance: float, search_work: float) -> None:
        """Take note of the walks' fewest violated clauses, after this much work of all searches."""
        if distance < self._min_distance or distance == math.inf:
            self._min_distance, self._work_at_best = distance, search_work
        stalled = stall(search_work, self._work_at_best)
        self.cdcl_fraction = fraction_for(self._prior + self._stall_weight * stalled)

    def applied(self, shares: Sequence[float], sides: Sequence[Side]) -> list[float]:
        """The shares, scaled within each side so that the two divide the searches' total."""
        totals = dict.fromkeys(Side, 0.0)
        for share, side in zip(shares, sides, strict=True):
            totals[side] += share
        cdcl, search = totals[Side.CDCL], totals[Side.SEARCH]
        if not (cdcl and search):
            return list(shares)
        factors = {
            Side.CDCL: self.cdcl_fraction * search / cdcl,
            Side.SEARCH: 1 - self.cdcl_fraction,
            Side.NEITHER: 1.0,
        }
        return [share * factors[side] for share, side in zip(shares, sides, strict=True)]
