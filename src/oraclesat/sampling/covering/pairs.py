"""Decides for each pair of shown literals whether a model has both, and keeps such a model."""

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.sampling.finder import Finder
from oraclesat.sampling.planes import flags_of, words_of
from oraclesat.support.arrays import Array

# Every pair must be decided, so only the deadline ends a call of CDCL.
_NO_LIMITS = Limits()


class Pairs:
    """Shown variable i has the places 2i for true and 2i + 1 for false. Each has a row of bits."""

    def __init__(self, finder: Finder, shown: Array, generator: np.random.Generator) -> None:
        self._finder, self._shown, self._generator = finder, shown, generator
        # By its place here, each literal as the finder takes it; and the other way.
        self._signed = np.column_stack([shown, -shown]).ravel()
        self._places = np.full(2 * finder.formula.variable_count + 1, -1)
        self._places[self._signed] = np.arange(len(self._signed))
        self._length = 64 * (1 + len(self._signed) // 64)
        everything = self._row_of(np.arange(len(self._signed)))
        # The pairs that are neither in a model so far nor refuted, and those that are in a model.
        self._open = np.tile(everything, (len(self._signed), 1))
        self._seen = np.zeros_like(self._open)
        self.models: list[Array] = []

    def _row_of(self, places: Array) -> Array:
        flags = np.zeros(self._length, bool)
        flags[places] = True
        return words_of(flags)

    def add(self, model: Array) -> None:
        places = 2 * np.arange(len(self._shown)) + ~model[self._shown - 1]
        row = self._row_of(places)
        self._open[places] &= ~row
        self._seen[places] |= row
        self.models.append(model)

    def _refute(self, place: int, others: Array) -> None:
        self._open[place] &= ~self._row_of(others)
        self._open[others, place >> 6] &= ~(np.int64(1) << (place & 63))

    def _open_with(self, place: int) -> Array:
        return np.flatnonzero(flags_of(self._open[place]))

    def decide_all(self) -> None:
        """A literal goes with itself first, so that one in no model costs only one call."""
        places = np.arange(len(self._signed))
        for place in places.tolist():
            implied = self._places[
                np.array(self._finder.implied_by([int(self._signed[place])]), int)
            ]
            self._refute(place, np.append(implied[implied >= 0], place) ^ 1)
        for place in self._generator.permutation(places).tolist():
            if not self._seen[place].any() and not self._decide(place, place):
                self._refute(place, places)
                self._finder.add([-int(self._signed[place])])
        for place in self._generator.permutation(places).tolist():
            while len(others := self._open_with(place)):
                self._decide(place, int(self._generator.choice(others)))

    def _decide(self, place: int, other: int) -> bool:
        assumed = self._signed[[place, other]].tolist()
        if not self._finder.decide(assumed, _NO_LIMITS):
            self._refute(place, np.array([other]))
            return False
        # A model is wanted now, so it may as well have many open pairs.
        counts = np.bitwise_count(self._open.view(np.uint64)).sum(axis=1).reshape(-1, 2) + 0.1
        self._finder.shuffle(self._shown, counts[:, 0] / counts.sum(axis=1), self._generator)
        self._finder.prefer(self._signed[self._generator.permutation(self._open_with(place))])
        self._finder.decide(assumed, _NO_LIMITS)
        self.add(self._finder.model())
        return True

    def counts(self) -> tuple[int, int]:
        """Of the pairs over two variables: those in a model so far, and those not yet decided."""
        places = np.arange(len(self._signed))

        def count(matrix: Array) -> int:
            own = sum(
                int((matrix[places, x >> 6] >> (x & 63) & 1).sum()) for x in (places, places ^ 1)
            )
            return (int(np.bitwise_count(matrix.view(np.uint64)).sum()) - own) // 2

        return count(self._seen), count(self._open)
