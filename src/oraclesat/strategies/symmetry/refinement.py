"""Colour refinement: a literal's colour becomes a hash of all that surrounds it.

A symmetry keeps the colours. So if one literal is singled out in one colouring and another literal
in a second, a symmetry that maps one to the other does the same to the refined colourings.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import wrapping_add, wrapping_multiply
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array

Result = TypeVar("Result")
# A computation that yields its work as it goes, and then returns its result.
WorkGenerator = Generator[int, None, Result]

_MAX_ROUNDS = 30
# The work of sorting the colours, for each literal.
_SORTING_WORK = 10


class Hypergraph(NamedTuple):
    """Constraints over literals that are numbered as in the index: 2v, and 2v + 1 for not v."""

    literals: Array
    starts: Array
    # What else a symmetry must keep: a number for each entry of `literals`, and one for each row.
    coefficients: Array
    tags: Array


class Refiner:
    def __init__(self, graph: Hypergraph, is_counted: Array) -> None:
        """`is_counted` flags the literals that take part. A row with any other one is left out."""
        self.graph, self.is_counted = graph, is_counted
        self._colours, self._sums = np.zeros((2, len(is_counted)), np.int64)
        arguments = graph, is_counted, self._colours, self._sums
        self._sum_rows = in_pieces(_sum_rows, graph.starts, *arguments)

    def sizes(self, colours: Array) -> Array:
        """For each counted literal, how many literals have its colour. The others get 0."""
        sizes, counted = np.zeros(len(colours), np.int64), colours[self.is_counted]
        ordered = np.sort(counted)
        sizes[self.is_counted] = ordered.searchsorted(counted, "right") - ordered.searchsorted(
            counted
        )
        return sizes

    def refined(self, colours: Array, rounds: int = _MAX_ROUNDS) -> WorkGenerator[Array]:
        """Refine the colours until no class splits, for at most `rounds` rounds."""
        self._colours[:], known = colours, -1
        for _ in range(rounds):
            self._sums[:] = 0
            self._sum_rows()
            _recolour(self._colours, self._sums)
            yield len(self.graph.literals) + _SORTING_WORK * len(colours)
            splits = int(np.count_nonzero(np.diff(np.sort(self._colours[self.is_counted]))))
            if splits in (known, self.is_counted.sum() - 1):
                break
            known = splits
        return self._colours.copy()

    def singled_out(self, colours: Array, literal: int, colour: int) -> WorkGenerator[Array]:
        (own := colours.copy())[literal] = colour
        return (yield from self.refined(own))

    def are_alike(self, one: Array, other: Array) -> bool:
        """Whether two colourings have each colour equally often."""
        return np.array_equal(np.sort(one[self.is_counted]), np.sort(other[self.is_counted]))


@kernel("colour refinement")
def _sum_rows(
    graph: Hypergraph, is_counted: Array, colours: Array, sums: Array, piece: Piece
) -> None:
    for row in range(piece.first, piece.end):
        start, end, colour, counts = graph.starts[row], graph.starts[row + 1], 0, 1
        for position in range(start, end):
            literal, factor = graph.literals[position], graph.coefficients[position]
            colour = wrapping_add(colour, wrapping_multiply(colours[literal], factor))
            counts &= is_counted[literal]
        colour = counts * bits_at(colour, graph.tags[row])
        for position in range(start, end):
            literal, factor = graph.literals[position], graph.coefficients[position]
            sums[literal] = wrapping_add(sums[literal], wrapping_multiply(colour, factor))


@kernel("the literals' colours")
def _recolour(colours: Array, sums: Array) -> None:
    for literal in range(0, len(colours), 2):
        one = bits_at(colours[literal], sums[literal])
        other = bits_at(colours[literal + 1], sums[literal + 1])
        colours[literal], colours[literal + 1] = bits_at(one, other), bits_at(other, one)


def joined_orbits(orbits: Array, images: Array) -> Array:
    """`orbits` has the least literal of each literal's orbit. The symmetry joins some of those."""
    while (orbits != orbits[images]).any():
        lower, higher = np.minimum(orbits, orbits[images]), np.maximum(orbits, orbits[images])
        parents = np.arange(len(orbits))
        np.minimum.at(parents, higher, lower)
        while not np.array_equal(parents, grandparents := parents[parents]):
            parents = grandparents
        orbits = parents[orbits]
    return orbits
