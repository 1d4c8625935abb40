"""Improves a proposal: by clauses that its dead lanes teach, and by the cross-entropy method."""

from collections.abc import Generator

import numpy as np

from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import WORDS
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.lanes.proposal import Draw, Proposal
from oraclesat.sampling.lanes.weights import effective_size, relative
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random

# No fitted chance is nearer than this to 0 or 1.
MIN_CHANCE = 1 / 512
_MAX_LEARNING_ROUNDS, _MAX_FITTING_ROUNDS, _BATCHES_PER_ROUND = 30, 24, 8
# Neither goes on past this share of the lanes: of models, and of effective ones.
_GOOD_SHARE = 0.7
# The dead lanes that a round of learning looks at, and the widest clause that it keeps.
_LESSONS, _MAX_WIDTH = 48, 8
# Fitting ends after this many rounds without a gain of this factor.
_PATIENCE, _MIN_GAIN = 6, 1.1
# The old chance counts as this many lanes, and moves only by this many standard errors or more.
_PRIOR_LANES, _MIN_DEVIATIONS = 30, 2.5
# The weights are flattened until this share of the models is effective.
_TEMPERED_SHARE = 1 / 8
_WEIGHT_UNIT = 2**20


def with_few_conflicts(
    proposals: list[Proposal], finder: Finder, random: Random
) -> Generator[int, None, tuple[Proposal, float]]:
    """The best of them, with learned clauses; and its work for each model. Yields its work."""
    draws = [each.draw(random, None) for each in proposals]
    yield sum(each.work for each in draws)
    proposal, draw = max(zip(proposals, draws, strict=True), key=lambda x: x[1].is_model.sum())
    for _ in range(_MAX_LEARNING_ROUNDS):
        if draw.is_model.mean() > _GOOD_SHARE:
            break
        earlier_work, learned = finder.work(), set[tuple[int, ...]]()
        for lane in np.flatnonzero(~draw.is_model)[:_LESSONS].tolist():
            if finder.decide(draw.decisions(proposal.order, lane)) is False:
                core = finder.core()
                learned.add(tuple(sorted(-each for each in core)))
        yield finder.work() - earlier_work
        if not (short := [list(each) for each in sorted(learned) if len(each) <= _MAX_WIDTH]):
            break
        proposal = proposal.with_clauses(short)
        draw = proposal.draw(random, None)
        yield draw.work + 50 * len(proposal.formula.literals)
    # Propagating after many draws at once is much cheaper, and few lanes die of it.
    proposal = proposal._replace(waits=draw.was_implied)
    draw = proposal.draw(random, None)
    yield draw.work
    return proposal, draw.work / max(1e-3, draw.is_model.sum())


def fitted(proposal: Proposal, finder: Finder, random: Random) -> Generator[int, None, Proposal]:
    """The proposal with the greatest effective share. Yields its work."""
    best, best_share, stalls = proposal, 0.0, 0
    for _ in range(_MAX_FITTING_ROUNDS):
        draws = []
        for _ in range(_BATCHES_PER_ROUND):
            draws.append(proposal.draw(random, finder))
            yield draws[-1].work + 200 * len(proposal.order)
        logs = np.concatenate([proposal.log_weights(each) for each in draws])
        share = effective_size(relative(logs)) / len(logs)
        stalls = 0 if share > _MIN_GAIN * best_share else stalls + 1
        if share > best_share:
            best, best_share = proposal, share
        if not 0 < share < _GOOD_SHARE or stalls == _PATIENCE:
            break
        proposal = proposal._replace(probabilities=refitted(proposal.probabilities, draws, logs))
    return best


def refitted(probabilities: Array, draws: list[Draw], logs: Array) -> Array:
    """Each chance becomes the weighted share of the variable's draws that were true."""
    while effective_size(weights := relative(logs)) < _TEMPERED_SHARE * np.isfinite(logs).sum():
        logs = 0.7 * logs
    whole = np.rint(_WEIGHT_UNIT * weights).astype(np.int64).reshape(len(draws), -1)
    heads, totals = np.zeros((2, len(probabilities)), np.int64)
    for draw, own in zip(draws, whole, strict=True):
        _tally(draw.planes.ravel(), draw.is_drawn.ravel(), own, heads, totals)
    # In the unit of one effective lane.
    unit = whole.sum() / effective_size(weights)
    true_count, count = heads / unit, totals / unit
    variances = count * probabilities * (1 - probabilities)
    has_moved = (true_count - count * probabilities) ** 2 > _MIN_DEVIATIONS**2 * variances
    moved = (true_count + _PRIOR_LANES * probabilities) / (count + _PRIOR_LANES)
    # Rounding keeps the last digits of the logarithms out of the run.
    moved = np.rint(moved.clip(MIN_CHANCE, 1 - MIN_CHANCE) * 4096) / 4096
    return np.where(has_moved, moved, probabilities)


@kernel("the fitting of the sampling lanes")
def _tally(values: Array, is_drawn: Array, weights: Array, heads: Array, totals: Array) -> None:
    for word in range(len(values)):
        first, drawn, true = 64 * (word % WORDS), is_drawn[word], is_drawn[word] & values[word]
        own_heads = own_total = 0
        for bit in range(64 if drawn else 0):
            own_heads += weights[first + bit] & -(true >> bit & 1)
            own_total += weights[first + bit] & -(drawn >> bit & 1)
        heads[word // WORDS] += own_heads
        totals[word // WORDS] += own_total
