"""Random symmetries of a formula, by colour refinement with no backtracking.

The map is not verified, since it only proposes where to look for a model.
"""

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.strategies.symmetry.refinement import Hypergraph, Refiner, WorkGenerator
from oraclesat.support.arrays import Array

# The most literals that one symmetry singles out.
_MAX_CHOICES = 30
# If a greater share of the variables has a colour class of odd size, little symmetry can be left.
_MAX_ODD_SHARE = 0.3


class Symmetries:
    def __init__(self, clauses: Clauses) -> None:
        literals, starts = clauses.literals.astype(np.int32), clauses.starts.astype(np.int64)
        graph = Hypergraph(literals, starts, np.ones(len(literals), np.int64), np.diff(starts))
        self._is_counted = np.repeat(clauses.degrees() > 0, 2)
        self._refiner = Refiner(graph, self._is_counted)
        self._start = np.zeros(len(self._is_counted), np.int64)

    def prepare(self) -> WorkGenerator[bool]:
        """Whether the formula may have a symmetry, if need be without a few irregular clauses."""
        plain = self._start
        self._start = yield from self._refiner.refined(plain)
        if self._may_be_symmetric():
            return True
        # An irregular clause moves its literals out of their colour classes, and so leaves classes
        # of odd size.
        first = yield from self._refiner.refined(plain, rounds=1)
        is_odd = (self._refiner.sizes(first) & 1).reshape(-1, 2).any(axis=1).repeat(2)
        if is_odd.sum() > _MAX_ODD_SHARE * self._is_counted.sum():
            return False
        self._is_counted &= ~is_odd
        self._start = yield from self._refiner.refined(plain)
        return self._may_be_symmetric()

    def _may_be_symmetric(self) -> bool:
        return bool(
            2 * np.count_nonzero(self._refiner.sizes(self._start) > 1) > self._is_counted.sum()
        )

    def draw(self, generator: np.random.Generator) -> WorkGenerator[Array | None]:
        """A random symmetry as the image of each literal, or None if the choices led to none."""
        one = other = self._start
        for choice in range(_MAX_CHOICES):
            sizes = self._refiner.sizes(one)
            if sizes.max() <= 1:
                images, counted = np.arange(len(one)), np.flatnonzero(self._is_counted)
                images[counted[one[counted].argsort(stable=True)]] = counted[
                    other[counted].argsort(stable=True)
                ]
                return images if np.array_equal(images[0::2] ^ 1, images[1::2]) else None
            source = sizes.argmax()
            targets = np.flatnonzero((other == one[source]) & self._is_counted)
            target = generator.choice(targets if choice else targets[targets != source])
            colour = int(generator.integers(1 << 62))
            one = yield from self._refiner.singled_out(one, int(source), colour)
            other = yield from self._refiner.singled_out(other, target, colour)
            if not self._refiner.are_alike(one, other):
                break
        return None
