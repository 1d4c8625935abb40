"""Random symmetries of a formula, by colour refinement with no backtracking.

A literal's colour is a hash of all that surrounds it, so a symmetry keeps the colours. Single out
two literals of one colour, each in its own copy of the colouring, and refine again: once the
colours are all different, they map one copy onto the other. The map is not verified, since it only
proposes where to look for a model.
"""

from collections.abc import Generator
from typing import TypeVar

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import wrapping_add
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array

Outcome = TypeVar("Outcome")
# A computation that yields its work as it goes, and then returns its outcome.
WorkGenerator = Generator[int, None, Outcome]

_MAX_ROUNDS, _MAX_CHOICES = 30, 30
_SORTING_WORK = 10
# If a greater share of the variables has a colour class of odd size, little symmetry can be left.
_MAX_ODD_SHARE = 0.3


class Symmetries:
    def __init__(self, clauses: Clauses) -> None:
        self._clauses = clauses.of_any_width()
        # Flags the literals that take part. A clause that holds any other literal is left out.
        self._is_counted = np.repeat(clauses.degrees() > 0, 2)
        self._colours, self._sums = np.zeros((2, len(self._is_counted)), np.int64)
        arguments = self._clauses, self._is_counted, self._colours, self._sums
        self._sum_clauses = in_pieces(_sum_clauses, clauses.starts, *arguments)
        self._start = self._colours.copy()

    def prepare(self) -> WorkGenerator[bool]:
        """Whether the formula may have a symmetry, if need be without a few irregular clauses."""
        plain = self._start
        self._start = yield from self._refined(plain)
        if self._may_be_symmetric():
            return True
        # An irregular clause moves its literals out of their colour classes, and so leaves classes
        # of odd size.
        first = yield from self._refined(plain, rounds=1)
        is_odd = (self._sizes(first) & 1).reshape(-1, 2).any(axis=1).repeat(2)
        if is_odd.sum() > _MAX_ODD_SHARE * self._is_counted.sum():
            return False
        self._is_counted &= ~is_odd
        self._start = yield from self._refined(plain)
        return self._may_be_symmetric()

    def _may_be_symmetric(self) -> bool:
        return bool(2 * np.count_nonzero(self._sizes(self._start) > 1) > self._is_counted.sum())

    def draw(self, generator: np.random.Generator) -> WorkGenerator[Array | None]:
        """A random symmetry as the image of each literal, or None if the choices led to none."""
        one = other = self._start
        for choice in range(_MAX_CHOICES):
            sizes = self._sizes(one)
            if sizes.max() <= 1:
                images, counted = np.arange(len(one)), np.flatnonzero(self._is_counted)
                images[counted[one[counted].argsort()]] = counted[other[counted].argsort()]
                return images if np.array_equal(images[0::2] ^ 1, images[1::2]) else None
            source = sizes.argmax()
            targets = np.flatnonzero((other == one[source]) & self._is_counted)
            target = generator.choice(targets if choice else targets[targets != source])
            one, other = one.copy(), other.copy()
            one[source] = other[target] = generator.integers(1 << 62)
            one = yield from self._refined(one)
            other = yield from self._refined(other)
            if not np.array_equal(np.sort(one[self._is_counted]), np.sort(other[self._is_counted])):
                break
        return None

    def _sizes(self, colours: Array) -> Array:
        """For each counted literal, how many literals have its colour. The others get 0."""
        sizes, counted = np.zeros(len(colours), np.int64), colours[self._is_counted]
        ordered = np.sort(counted)
        sizes[self._is_counted] = ordered.searchsorted(counted, "right") - ordered.searchsorted(
            counted
        )
        return sizes

    def _refined(self, colours: Array, rounds: int = _MAX_ROUNDS) -> WorkGenerator[Array]:
        """Refine the colours until no class splits, for at most `rounds` rounds."""
        self._colours[:], known = colours, -1
        for _ in range(rounds):
            self._sums[:] = 0
            self._sum_clauses()
            _recolour(self._colours, self._sums)
            yield len(self._clauses.literals) + _SORTING_WORK * len(colours)
            splits = int(np.count_nonzero(np.diff(np.sort(self._colours[self._is_counted]))))
            if splits in (known, self._is_counted.sum() - 1):
                break
            known = splits
        return self._colours.copy()


@kernel("colour refinement")
def _sum_clauses(
    clauses: Clauses, is_counted: Array, colours: Array, sums: Array, piece: Piece
) -> None:
    for clause in range(piece.first, piece.end):
        (start, width), colour, counts = clauses.span(clause), 0, 1
        for position in range(start, start + width):
            colour = wrapping_add(colour, colours[clauses.literals[position]])
            counts &= is_counted[clauses.literals[position]]
        colour = counts * bits_at(colour, width)
        for position in range(start, start + width):
            sums[clauses.literals[position]] = wrapping_add(
                sums[clauses.literals[position]], colour
            )


@kernel("the literals' colours")
def _recolour(colours: Array, sums: Array) -> None:
    for literal in range(0, len(colours), 2):
        one = bits_at(colours[literal], sums[literal])
        other = bits_at(colours[literal + 1], sums[literal + 1])
        colours[literal], colours[literal + 1] = bits_at(one, other), bits_at(other, one)


def orbit_leaders(images: Array) -> Array:
    """For each literal, the least literal of its orbit under the symmetry."""
    leaders = np.arange(len(images))
    while not np.array_equal(leaders, less := np.minimum(leaders, leaders[images])):
        leaders, images = less, images[images]
    return leaders
