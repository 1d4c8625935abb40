"""From a space to a small set of solutions with every feasible pair."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from oraclesat.sampling.covering.pairs import Pairs
from oraclesat.sampling.covering.shrinking import Shrinking
from oraclesat.sampling.study import Study
from oraclesat.support.arrays import Array
from oraclesat.support.errors import UnsupportedError
from oraclesat.support.timing.deadline import Stopped
from oraclesat.support.timing.progress import describing

# In the unit of `native.work`: the search ends after this much without a smaller cover, and that
# much more for each pair. Without a timeout it has a share of that, and a limit on all its work.
_STALL_WORK, _STALL_WORK_PER_PAIR = 50_000_000, 100_000
_UNTIMED_STALL_SHARE, _MAX_UNTIMED_WORK = 0.02, 5_000_000_000


class Coverage(NamedTuple):
    """Of the pairs of literals of two shown variables."""

    # Those that a sample has.
    covered: int
    # Those that are not covered, and of which it is not known whether a solution has them.
    undecided: int

    def share(self) -> float:
        """Of the feasible pairs, at least this share is covered."""
        return self.covered / (self.covered + self.undecided) if self.undecided else 1.0


def cover_of(study: Study) -> tuple[Array, Coverage]:
    """After `study.begin`, if there is a solution. At a timeout, it returns what it has."""
    if study.space is None or study.model is None:
        raise UnsupportedError("the constraints are too large to encode, which a cover needs")
    pairs, shrinking = Pairs(study.finder, study.space.shown, study.generator), None
    pairs.add(study.model)
    with contextlib.suppress(Stopped):
        with describing(lambda: f"finding the feasible pairs: {len(pairs.models):,} rows"):
            pairs.decide_all()
        shrinking = Shrinking(
            study.space.reduction.clauses(), np.array(pairs.models), study.space.shown
        )
        with describing(lambda: f"shrinking the cover: {shrinking.size():,} rows"):
            _shrink(shrinking, study, pairs.counts()[0])
    return shrinking.best() if shrinking else np.array(pairs.models), Coverage(*pairs.counts())


def _shrink(shrinking: Shrinking, study: Study, pair_count: int) -> None:
    patience, max_work = float(_STALL_WORK + _STALL_WORK_PER_PAIR * pair_count), math.inf
    if study.options.timeout is None:
        patience, max_work = _UNTIMED_STALL_SHARE * patience, _MAX_UNTIMED_WORK
    size, spent, shrunk_at = shrinking.size(), 0, 0
    for work in shrinking.slices(study.random):
        spent += work
        if shrinking.size() < size:
            size, shrunk_at = shrinking.size(), spent
        if spent - shrunk_at > patience or spent > max_work:
            return
        study.deadline.check()
