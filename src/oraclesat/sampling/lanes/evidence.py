"""The evidence that a proposal's weighted lanes stand for all solutions."""

import dataclasses
import functools
import math
from collections.abc import Generator

import numpy as np

from oraclesat.native.lanes import LANES
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.lanes.proposal import Proposal
from oraclesat.sampling.lanes.weights import effective_size, log_cap, relative
from oraclesat.sampling.planes import batch_of, words_of
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random

# The share of the weight that rejection leaves above its cap, in a trial for uniform samples.
_LOST_SHARE = 0.001
# The weights are trusted from this effective size on, if no lane has more than this share of them.
_MIN_EFFECTIVE_SIZE, _MAX_LANE_SHARE = 1000, 0.01
# A trial has this many batches, and up to the second number until its weights are trusted.
_MIN_BATCHES, _MAX_BATCHES = 16, 256
# CDCL finds this many models with random phases, and up to the second number for unseen literals.
_RANDOM_MODELS, _MAX_PROBES = 64, 2000
# A model whose weight passes that of every lane by this factor tells of a lost cluster.
_MAX_EXCESS = 20


@dataclasses.dataclass(frozen=True, eq=False)
class Evidence:
    proposal: Proposal
    # The logarithms of the weights of lanes that had no part in the fit, and the work of one lane.
    logs: Array
    lane_work: float
    # Whether CDCL has found no sign of solutions that the lanes miss.
    misses_nothing: bool = False

    @functools.cached_property
    def is_trusted(self) -> bool:
        return self.misses_nothing and _are_even(self.logs)

    @functools.cached_property
    def log_mean(self) -> float:
        """It estimates the logarithm of the total weight of the solutions."""
        return float(self.logs.max()) + math.log(relative(self.logs).mean())

    @functools.cached_property
    def relative_error(self) -> float:
        """The standard error of the mean weight, over that mean."""
        weights = relative(self.logs)
        return float(weights.std() / weights.mean() / math.sqrt(len(weights)))

    @functools.cached_property
    def uniform_cap(self) -> float:
        """The logarithm of the weight up to which lanes are rejected, for uniform samples."""
        return log_cap(self.logs, _LOST_SHARE)

    @functools.cached_property
    def work_per_uniform_sample(self) -> float:
        return self.work_per_sample(self.uniform_cap)

    def work_per_sample(self, cap: float) -> float:
        """With rejection up to the weight whose logarithm is `cap`."""
        accepted = np.exp((self.logs - cap).clip(max=0))
        return float(self.lane_work / accepted.mean())


def _are_even(logs: Array) -> bool:
    weights = relative(logs)
    return effective_size(weights) >= _MIN_EFFECTIVE_SIZE and weights.sum() >= 1 / _MAX_LANE_SHARE


def evidence_for(
    proposal: Proposal, finder: Finder, random: Random, generator: np.random.Generator
) -> Generator[int, None, Evidence]:
    """Yields its work."""
    shown, parts, work = proposal.space.shown, list[Array](), 0
    is_seen, is_decided = np.zeros((2, len(shown)), bool), True
    for count in range(1, _MAX_BATCHES + 1):
        draw = proposal.draw(random, finder)
        parts.append(proposal.log_weights(draw))
        for side, values in enumerate((draw.planes[shown], ~draw.planes[shown])):
            is_seen[side] |= (values & words_of(draw.is_model)).any(axis=1)
        work, is_decided = work + draw.work, is_decided and not draw.is_undecided.any()
        yield draw.work + 100 * len(shown)
        if count % _MIN_BATCHES == 0:
            logs = np.concatenate(parts)
            in_the_end = effective_size(relative(logs)) * _MAX_BATCHES / count
            if _are_even(logs) or in_the_end < _MIN_EFFECTIVE_SIZE:
                break
    evidence = Evidence(proposal, np.concatenate(parts), work / len(parts) / LANES)
    if not (is_decided and np.isfinite(evidence.logs).any()):
        return evidence
    unseen = np.append(shown[~is_seen[0]], -shown[~is_seen[1]])
    models = yield from _independent_models(finder, shown, unseen, generator)
    if models is None:
        return evidence
    for first in range(0, len(models), LANES):
        batch = batch_of(np.array(models[first : first + LANES]))
        draw = proposal.draw(random, None, batch.planes)
        yield draw.work
        if proposal.log_weights(draw)[batch.is_model].max() > evidence.logs.max() + np.log(
            _MAX_EXCESS
        ):
            return evidence
    return dataclasses.replace(evidence, misses_nothing=True)


def _independent_models(
    finder: Finder, shown: Array, unseen: Array, generator: np.random.Generator
) -> Generator[int, None, list[Array] | None]:
    """With each literal that no lane had, if a model has it. None if that cannot be settled."""
    models, wanted = list[Array](), generator.permutation(unseen)
    while len(wanted) or len(models) < _RANDOM_MODELS:
        earlier_work, assumed = finder.work(), wanted[:1].tolist()
        finder.shuffle(shown, 0.5, generator)
        verdict, wanted = finder.decide(assumed), wanted[1:]
        if verdict is None or len(models) > _MAX_PROBES:
            return None
        if verdict:
            models.append(model := finder.model())
            wanted = wanted[model[np.abs(wanted) - 1] != (wanted > 0)]
        else:
            finder.add([-assumed[0]])
        yield finder.work() - earlier_work
    return models
