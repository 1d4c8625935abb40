"""Where a study's samples come from, and what may be said about their distribution."""

import contextlib
import enum
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.native.lanes import LANES
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.lanes.evidence import Evidence
from oraclesat.sampling.lanes.proposal import Proposal
from oraclesat.sampling.lanes.weights import effective_size, relative
from oraclesat.sampling.planes import Batch, batch_of
from oraclesat.sampling.space import Space
from oraclesat.sampling.study import HEAD_START, Study
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.walks.random import Random, seeded_random

# In the unit of `native.work`: the most that a study for uniform samples takes, about ten seconds.
MAX_STUDY_WORK = 3_000_000_000
# Under a timeout: the shares of the time left for the study, and for trying the lanes after it.
_STUDY_SHARE, _LEARNING_SHARE = 0.6, 0.2
# Below this many solutions a test could tell weighted samples from exact ones, so the compiler gets
# at least the second number of work.
_FEW_SOLUTIONS, _PATIENT_WORK = 1e8, 600_000_000
# If samples cannot be uniform, this share of the models has a weight above the cap.
_SHARE_ABOVE_CAP = 0.05
# Below this effective size, a trial's weights say too little to be of use.
_MIN_USEFUL_SIZE = 20
# A weighted sample that is not uniform may take this multiple of CDCL's work for a model.
_MAX_SLOWDOWN = 3
# The most work for clauses that keep lanes alive, once the study is over.
_MAX_LEARNING_WORK = 300_000_000
# CDCL hands over its models after this much work, and its speed is measured on this many.
_BATCH_WORK, _TRIAL_MODELS = 10_000_000, 12
# A greater logarithm would overflow when its weight is squared.
_MAX_LOG_SHORTFALL = 300


class Uniformity(enum.StrEnum):
    """How near samples are to the uniform distribution, or to that of their weights."""

    EXACT = "exact"
    WEIGHTED = "weighted"
    VARIED = "varied"


class Source(NamedTuple):
    uniformity: Uniformity
    # From a seed to the batches of one thread. They never end.
    batches: Callable[[int], Iterator[Batch]]
    # Whether a trial has shown that the rejection of weighted lanes leaves them uniform.
    is_trusted: bool = False


@contextlib.contextmanager
def _share_of(deadline: Deadline, share: float) -> Iterator[None]:
    """Under a timeout, the block ends quietly after this share of the time that is left."""
    with contextlib.suppress(Stopped), deadline.part(share):
        yield
    deadline.check()


def source_of(study: Study, count: int, is_fast: bool) -> Source | None:
    """After `study.begin`, if there is a solution. None if only the whole portfolio finds one."""
    with _share_of(study.deadline, _STUDY_SHARE):
        if not is_fast:
            study.run(lambda: _knows_enough(study, count))
        elif study.options.oracle is None:
            study.take_turns(lambda: study.work["compiling"] > HEAD_START // 2)
    if (space := study.space) is None:
        return None
    if graph := study.graph:
        return Source(Uniformity.EXACT, lambda seed: _endless(graph.draw, seeded_random(seed)))
    if (listing := study.listing) is not None:
        weights = relative(study.log_weights_of_listing())
        return Source(Uniformity.EXACT, lambda seed: _listed(listing, weights, seed))
    if (evidence := study.evidence) and evidence.is_trusted:
        batches = _weighted(evidence, evidence.uniform_cap, study.deadline)
        return Source(Uniformity.WEIGHTED, batches, is_trusted=True)
    return _source_without_a_claim(study, space, count)


def _source_without_a_claim(study: Study, space: Space, count: int) -> Source | None:
    """The lanes with as much rejection as is affordable, or else the quicker of them and CDCL."""
    probabilities = study.probabilities(space)
    cdcl_work = _work_of_cdcl(study.finder, space, probabilities, study.generator)
    if (evidence := study.evidence) and len(logs := evidence.logs[np.isfinite(evidence.logs)]):
        is_useful = evidence.misses_nothing and effective_size(relative(logs)) >= _MIN_USEFUL_SIZE
        cap = np.sort(logs)[int((1 - _SHARE_ABOVE_CAP) * len(logs))]
        if evidence.work_per_sample(cap) <= _MAX_SLOWDOWN * min(cdcl_work, _BATCH_WORK):
            uniformity = Uniformity.WEIGHTED if is_useful else Uniformity.VARIED
            return Source(uniformity, _weighted(evidence, cap, study.deadline))
    quickest = None
    with _share_of(study.deadline, _LEARNING_SHARE):
        max_work = min(_MAX_LEARNING_WORK, count * cdcl_work + HEAD_START)
        quickest = study.quickest_proposal(space, max_work)
    if quickest and quickest[1] < min(cdcl_work, _BATCH_WORK):
        return Source(Uniformity.VARIED, lambda seed: _unweighted(quickest[0], seeded_random(seed)))
    if math.isinf(cdcl_work):
        return None
    return Source(
        Uniformity.VARIED, lambda seed: _found(space, probabilities, seed, study.deadline)
    )


def _knows_enough(study: Study, count: int) -> bool:
    """The compiler goes on for as long as drawing from the lanes would take."""
    if sum(study.work.values()) > MAX_STUDY_WORK:
        return True
    if study.space is None or not (study.evidence and study.evidence.is_trusted):
        return False
    evidence = study.evidence
    are_few = evidence.log_mean + study.space.log_scale < math.log(_FEW_SOLUTIONS)
    return study.work["compiling"] > max(
        count * evidence.work_per_uniform_sample, _PATIENT_WORK * are_few
    )


def _endless(draw: Callable[[Random], Batch], random: Random) -> Iterator[Batch]:
    while True:
        yield draw(random)


def _listed(models: Array, weights: Array, seed: int) -> Iterator[Batch]:
    generator, totals = np.random.default_rng(seed), np.cumsum(weights)
    while True:
        yield batch_of(models[np.searchsorted(totals, totals[-1] * generator.random(LANES))])


def _unweighted(proposal: Proposal, random: Random) -> Iterator[Batch]:
    while True:
        draw = proposal.draw(random, None)
        yield Batch(draw.planes, draw.is_model)


def _weighted(
    evidence: Evidence, cap: float, deadline: Deadline
) -> Callable[[int], Iterator[Batch]]:
    """A lane is kept with the chance of its weight over the cap, which is a logarithm here."""
    proposal = evidence.proposal

    def batches(seed: int) -> Iterator[Batch]:
        random, generator = seeded_random(seed), np.random.default_rng(seed)
        finder = Finder(proposal.space.formula, deadline)
        while True:
            draw = proposal.draw(random, finder)
            ratios = np.exp((proposal.log_weights(draw) - cap).clip(max=_MAX_LOG_SHORTFALL))
            yield Batch(draw.planes, generator.random(LANES) < ratios, ratios.clip(1))

    return batches


def _work_of_cdcl(
    finder: Finder, space: Space, probabilities: Array, generator: np.random.Generator
) -> float:
    """For each model; infinite if a call reaches its limit."""
    earlier_work = finder.work()
    for count in itertools.count(1):
        finder.shuffle(space.shown, probabilities[space.shown], generator)
        if not finder.decide([]):
            break
        finder.model()
        if count == _TRIAL_MODELS or finder.work() - earlier_work > _BATCH_WORK:
            return (finder.work() - earlier_work) / count
    return math.inf


def _found(space: Space, probabilities: Array, seed: int, deadline: Deadline) -> Iterator[Batch]:
    finder, generator = Finder(space.formula, deadline), np.random.default_rng(seed)
    chances, size = probabilities[space.shown], 1
    while True:
        models, ends_at = list[Array](), finder.work() + _BATCH_WORK
        while len(models) < size and (finder.work() < ends_at or not models):
            finder.shuffle(space.shown, chances, generator)
            if finder.decide([]):
                models.append(finder.model())
        yield batch_of(np.array(models))
        size = min(LANES, 2 * size)
