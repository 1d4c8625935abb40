"""Guess that a model has one of the formula's symmetries, and walk on the smaller formula.

Many colourings in Ramsey theory have such a model, or one nearby. A wrong guess proves nothing.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import simplify
from oraclesat.simplify.substitution import substituted
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.symmetry.finding import Symmetries, Working, orbit_leaders
from oraclesat.strategies.walk import Walker

# For each literal of the formula. The walks grow with each guess.
_ENTRY_WORK, _SIMPLIFYING_WORK, _WALK_WORK, _GROWTH = 10, 30, 300, 1.3
# Of that, for the walk on the whole formula from the best symmetric assignment.
_REPAIR_SHARE = 0.1
# Of the variables.
_MOST_KEPT = 0.75
# Its share is multiplied by this once a guess has survived simplification, and by half that after
# so many guesses have failed.
_TRUST, _PATIENCE = 10, 10
_MOST_FAILURES = 6
# NumPy sorts the literals' colours in one go.
_MOST_VARIABLES = 200_000


class Symmetric(Walker):
    def entry_cost(self) -> float:
        return SLICE_WORK / 4 + _ENTRY_WORK * len(self.task.problem.given.formula.literals)

    def slices(self) -> Iterator[int]:
        # As given, since a simplifier that stops halfway may break the symmetry.
        whole, planned_share = self.task.problem.given, self.share
        if whole.formula.variable_count > _MOST_VARIABLES:
            return
        symmetries = Symmetries(whole.clauses())
        if not (yield from symmetries.prepare()):
            return
        generator = np.random.default_rng([self.task.options.seed, self.task.run])
        work, smaller = 4.0 * SLICE_WORK + _WALK_WORK * len(whole.formula.literals), None
        for number in itertools.count():
            smaller = (yield from self._guess(symmetries, generator)) or smaller
            if smaller is None:
                return
            self.share = planned_share * max(1, _TRUST / (1 + number / _PATIENCE))
            yield from self.walk_from(None, smaller, work)
            yield from self.walk_from(smaller.restored(self.best()), whole, _REPAIR_SHARE * work)
            work *= _GROWTH

    def _guess(
        self, symmetries: Symmetries, generator: np.random.Generator
    ) -> Working[Reduction | None]:
        whole = self.task.problem.given
        for _ in range(_MOST_FAILURES):
            images = yield from symmetries.draw(generator)
            if images is None:
                continue
            leaders = orbit_leaders(images).astype(np.int32)
            is_kept = leaders[0::2] == np.arange(0, len(leaders), 2)
            is_used = whole.clauses().degrees() > 0
            if (leaders[0::2] == leaders[1::2]).any() or is_kept[is_used].mean() > _MOST_KEPT:
                continue
            smaller = simplify(substituted(whole, leaders[0::2].copy()), self.task.deadline)
            yield _SIMPLIFYING_WORK * len(whole.formula.literals)
            if not smaller.is_refuted():
                return smaller
        return None


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Symmetric("symmetry", task) for task in tasks]
