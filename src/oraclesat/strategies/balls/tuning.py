"""The radius, threshold and budgets of sample-and-test."""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.walks.restarts import NEVER

# The costs of testing a sample, starting a ball search and visiting a node of it. They are in
# nanoseconds, as measured by benchmarks/sample_and_test.py, but only their ratios matter.
_TEST_PER_LITERAL, _START_PER_LITERAL, _NODE, _NODE_PER_OCCURRENCE = 0.006, 1.5, 60.0, 2.5
# Frozen variables leave a node about this share of its clause's literals to branch on.
_BRANCHING_SHARE = 0.62
_MAX_RADIUS, _MAX_VIOLATED = 60, 5000
# The least share of the samples that pass. The cost model assumes a single solution, and with many
# solutions it pays to search more often than the model advises.
_MIN_PASS_RATE = 1e-5
# The budget of samples is set to expect this many true positives: passing samples within the radius
# of the solution.
_EXPECTED_HITS = 100


class Tuning(NamedTuple):
    radius: int
    # A sample passes the test if it violates at most this many clauses.
    max_violated: int
    max_samples: int
    max_searches: int


def _log_choose(total: int, most: int) -> Array:
    """The logarithms of the binomial coefficients C(total, 0) to C(total, most)."""
    chosen = np.arange(1, most + 1)
    return np.append(0, np.cumsum(np.log((total - chosen + 1) / chosen)))


def _capped(log_value: float) -> int:
    return math.ceil(math.exp(log_value)) if log_value < math.log(NEVER) else NEVER


def by_cost_model(clauses: Clauses, radius: int | None, max_violated: int | None) -> Tuning:
    """Choose whichever of `radius` and `max_violated` is None, to minimise the expected cost.

    That cost is (test cost + pass rate * search cost) / true-positive rate. The model is a planted
    formula: at distance d from its solution, a clause of width k is violated with chance (1 - (1 -
    d / n) ^ k) / (2 ^ k - 1).
    """
    count, literals = clauses.clause_count(), len(clauses.literals)
    size = int(np.count_nonzero(clauses.degrees()))
    if not count:
        return Tuning(0, 0, NEVER, NEVER)
    distinct, counts = np.unique(clauses.widths().clip(max=500), return_counts=True)
    shares, widths = counts / count, distinct.astype(float)
    uniform_chance = float(shares @ 2**-widths)
    if count * uniform_chance > _MAX_VIOLATED / 2 or (radius or 0) > _MAX_RADIUS:
        # This is far beyond what sampling can solve, and beyond the range of the cost model.
        limit = int(count * uniform_chance) if max_violated is None else max_violated
        return Tuning(min(size, _MAX_RADIUS) if radius is None else radius, limit, NEVER, NEVER)
    limits = np.arange(min(count, _MAX_VIOLATED) + 1)
    log_ways = _log_choose(count, limits[-1])

    def log_passing(chance: float) -> Array:
        chance = min(max(chance, 1e-300), 1 - 1e-12)
        terms = log_ways + limits * math.log(chance) + (count - limits) * math.log1p(-chance)
        return np.asarray(np.logaddexp.accumulate(terms))

    radii = np.arange(min(size, _MAX_RADIUS) + 1)
    log_shells = _log_choose(size, radii[-1])
    chances = [shares @ ((1 - (1 - each / size) ** widths) / (2**widths - 1)) for each in radii]
    near = np.array(list(map(log_passing, chances))) + log_shells[:, None] - size * math.log(2)
    log_true = np.logaddexp.accumulate(near)
    pass_rates = np.minimum(1, np.exp(log_passing(uniform_chance)) + np.exp(log_true))
    branching = max(1.2, _BRANCHING_SHARE * literals / count)
    nodes = np.cumsum(np.exp(np.minimum(radii * math.log(branching), log_shells)))
    searches = _START_PER_LITERAL * literals + nodes * (
        _NODE + _NODE_PER_OCCURRENCE * literals / size
    )
    log_costs = np.log(_TEST_PER_LITERAL * literals + pass_rates * searches[:, None]) - log_true

    allowed = pass_rates >= _MIN_PASS_RATE
    if max_violated is not None:
        allowed = np.broadcast_to(limits == np.clip(max_violated, 0, limits[-1]), allowed.shape)
    if radius is not None:
        allowed = allowed & (radii == min(radius, size))[:, None]
    best = np.unravel_index(np.where(allowed, log_costs, np.inf).argmin(), log_costs.shape)
    limit = int(best[1]) if max_violated is None else max_violated
    return Tuning(int(best[0]), limit, _capped(math.log(_EXPECTED_HITS) - log_true[best]), NEVER)


def by_paper(clauses: Clauses) -> Tuning:
    """The constants of Lincoln and Yedidia, reconstructed, for n variables and m k-clauses.

    The radius is r = floor(n lg k / 16k). With a = r / n, the threshold is
    m (1 - (1 - (1 - a)^2k) / (2^k - 1)). There are at most n^2 2^n / C(n, r) samples, and
    4 n^3 2^n / (C(n, r) k^r) + 1 searches.
    """
    size, width = max(1, clauses.variable_count), min(1000, max(1, clauses.max_width))
    radius = math.floor(size * math.log2(width) / (16 * width))
    violated_share = (1 - (1 - radius / size) ** (2 * width)) / (2**width - 1)
    log_balls = size * math.log(2) - _log_choose(size, radius)[-1]
    return Tuning(
        radius,
        math.floor(clauses.clause_count() * violated_share),
        _capped(2 * math.log(size) + log_balls),
        _capped(math.log(4 * size**3) + log_balls - radius * math.log(width)) + 1,
    )
