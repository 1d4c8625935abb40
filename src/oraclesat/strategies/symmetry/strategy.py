"""Guess that a model has one of the formula's symmetries, and walk on the smaller formula.

Many colourings in Ramsey theory have such a model, or one nearby. A wrong guess proves nothing.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import simplify
from oraclesat.simplify.substitution import substituted
from oraclesat.strategies.lanes import run_lanes
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.strategies.symmetry.finding import Symmetries
from oraclesat.strategies.symmetry.refinement import WorkGenerator, joined_orbits
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.walks.lanes.search import LaneSearch

# Work for each literal of the formula.
_SETUP_WORK, _SIMPLIFYING_WORK = 10, 30
# The walk on the whole formula, from the best symmetric assignment, gets this share of that work.
_REPAIR_SHARE = 0.1
# A symmetry is used only if merging leaves at most this share of the variables.
_MAX_KEPT = 0.75
# The share factor once a guess has survived simplification, and the failed guesses that halve it.
_BEST_SHARE_FACTOR, _FAILURE_SCALE = 10, 10
# Symmetries that are drawn for one guess.
_MAX_FAILURES = 6
# On a larger formula, the lanes would not finish their descent.
_MAX_LANES_VARIABLES = 1000
# The lanes are compared with other searches only after this share of their work on a guess.
_DESCENT_SHARE = 0.2
# NumPy sorts the literals' colours in one call, which no deadline can stop.
_MAX_VARIABLES = 200_000


class Symmetric(Walker):
    _share_factor = 1.0
    # The fewest clauses of the whole formula that the lanes have left violated, about.
    _distance: int | None = None

    def needs(self) -> Needs:
        return Needs(SLICE_WORK / 4 + _SETUP_WORK * len(self.task.problem.given.formula.literals))

    def progress(self) -> Progress:
        return Progress(self._distance, self._share_factor)

    def slices(self) -> Iterator[int]:
        # The given formula, since a simplifier that stops halfway may break the symmetry.
        whole = self.task.problem.given
        if whole.formula.variable_count > _MAX_VARIABLES:
            return
        symmetries = Symmetries(whole.clauses())
        if not (yield from symmetries.prepare()):
            return
        generator = np.random.default_rng([self.task.options.seed, self.task.run])
        work, smaller = (
            4.0 * SLICE_WORK + self.task.parameters["walk_work"] * len(whole.formula.literals),
            None,
        )
        for number in itertools.count():
            smaller = (yield from self._guess(symmetries, generator)) or smaller
            if smaller is None:
                return
            self._share_factor = max(1, _BEST_SHARE_FACTOR / (1 + number / _FAILURE_SCALE))
            values = yield from self._best_on(smaller, work)
            yield from self.walk_from(smaller.restored(values), whole, _REPAIR_SHARE * work)
            work *= self.task.parameters["walk_growth"]

    def _best_on(self, smaller: Reduction, work: float) -> WorkGenerator[Array]:
        """Walk on the smaller formula, and run the lanes if it suits them."""
        yield from self.walk_from(None, smaller, work)
        values, violated, clauses = self.best_values(), self.best_score(), smaller.clauses()
        if np.count_nonzero(clauses.degrees()) > _MAX_LANES_VARIABLES:
            return values
        lanes = LaneSearch(clauses, self.task.options.seed, self.new_stream())
        lanes_work = self.task.parameters["lanes_factor"] * work
        # A clause of the smaller formula stands for about this many of the whole one.
        factor = len(self.task.problem.given.formula) / max(1, len(smaller.formula))
        for spent in run_lanes(self, lanes, smaller, Guide(self.finder.name), lanes_work):
            yield spent
            if lanes.position.work > lanes_work * _DESCENT_SHARE:
                distance = round(factor * (lanes.fewest_violated or 0))
                self._distance = min(distance, self._distance or distance)
        assert violated is not None and lanes.fewest_violated is not None
        return lanes.best if lanes.fewest_violated < violated else values

    def _guess(
        self, symmetries: Symmetries, generator: np.random.Generator
    ) -> WorkGenerator[Reduction | None]:
        whole = self.task.problem.given
        for _ in range(_MAX_FAILURES):
            images = yield from symmetries.draw(generator)
            if images is None:
                continue
            leaders = joined_orbits(np.arange(len(images)), images).astype(np.int32)
            is_kept = leaders[0::2] == np.arange(0, len(leaders), 2)
            is_used = whole.clauses().degrees() > 0
            if (leaders[0::2] == leaders[1::2]).any() or is_kept[is_used].mean() > _MAX_KEPT:
                continue
            smaller = simplify(substituted(whole, leaders[0::2].copy()), self.task.deadline)
            yield _SIMPLIFYING_WORK * len(whole.formula.literals)
            if not smaller.is_refuted():
                return smaller
        return None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Symmetric("symmetry", task) for task in tasks]
