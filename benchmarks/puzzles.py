"""Encodings of hard satisfiable problems that neither oraclesat nor CNFgen generates."""

import itertools
import random
from collections.abc import Iterable, Iterator

import numpy as np
from pysat.card import CardEnc, EncType
from pysat.formula import IDPool

Clauses = Iterator[list[int]]


def at_most_one(literals: Iterable[int]) -> Clauses:
    return ([-one, -other] for one, other in itertools.combinations(literals, 2))


def exactly_one(literals: list[int]) -> Clauses:
    yield literals
    yield from at_most_one(literals)


def quasigroup_with_holes(order: int, seed: int) -> Clauses:
    """A Latin square with 1.6 * order^1.55 cells to fill, which is about the hardest."""
    generator, name, span = random.Random(seed), IDPool().id, range(order)
    square = [[(row + column) % order for column in span] for row in span]
    for _ in range(order**3):  # Swap along a cycle of two rows, and now and then transpose.
        one, other = generator.sample(square, 2)
        first, column = one[start := generator.randrange(order)], start
        while column is not None:
            following = None if other[column] == first else one.index(other[column])
            one[column], other[column] = other[column], one[column]
            column = following
        if generator.random() < 0.1:
            square = [[row.index(symbol) for row in square] for symbol in span]
    holes = generator.sample(list(itertools.product(span, span)), round(1.6 * order**1.55))
    for one, other in itertools.product(span, span):
        yield from exactly_one([name((one, other, each)) for each in span])
        yield from exactly_one([name((one, each, other)) for each in span])
        yield from exactly_one([name((each, one, other)) for each in span])
        if (one, other) not in holes:
            yield [name((one, other, square[one][other]))]


def blocks_world(blocks: int, moves: int, seed: int) -> Clauses:
    """A plan of at most this many moves, between two random arrangements. The table is `blocks`."""
    generator, name, span = random.Random(seed), IDPool().id, range(blocks)
    for time in (0, moves):
        below = blocks
        for block in generator.sample(span, blocks):
            yield [name(("on", block, below, time))]
            below = blocks if generator.random() < 0.2 else block
    for time in range(moves + 1):
        for block in span:
            places = [place for place in range(blocks + 1) if place != block]
            yield from exactly_one([name(("on", block, place, time)) for place in places])
            above = [name(("on", other, block, time)) for other in span if other != block]
            yield from at_most_one(above)
            if time < moves:
                moved = name(("moved", block, time))
                yield from ([-moved, -each] for each in above)
                for place in places:
                    now, later = (name(("on", block, place, at)) for at in (time, time + 1))
                    yield from ([moved, -now, later], [moved, now, -later])
        yield from at_most_one(name(("moved", block, time)) for block in span if time < moves)


def schur(size: int, colours: int) -> Clauses:
    """No colour has a solution of a + b = c."""
    for number in range(size):
        yield [colours * number + colour + 1 for colour in range(colours)]
    for one, other in itertools.combinations_with_replacement(range(1, size), 2):
        for colour in range(colours if one + other <= size else 0):
            yield [-(colours * (each - 1) + colour + 1) for each in {one, other, one + other}]


def pythagorean_triples(size: int) -> Clauses:
    """Two colours for 1 to `size`, with no triple in one colour."""
    for first in range(1, size):
        squares = first**2 + np.arange(first + 1, size) ** 2
        roots = np.rint(np.sqrt(squares)).astype(int)
        for place in np.flatnonzero((roots**2 == squares) & (roots <= size)).tolist():
            yield (triple := [first, first + 1 + place, int(roots[place])])
            yield [-each for each in triple]


def rectangle_free(side: int, colours: int) -> Clauses:
    """A grid in which no rectangle has its four corners in one colour."""
    name, span = IDPool().id, range(side)
    for cell in itertools.product(span, span):
        yield from exactly_one([name((*cell, colour)) for colour in range(colours)])
    pairs = list(itertools.combinations(span, 2))
    for rows, columns, colour in itertools.product(pairs, pairs, range(colours)):
        yield [-name((*cell, colour)) for cell in itertools.product(rows, columns)]


def perfect_hash(keys: int, variables: int, seed: int) -> Clauses:
    """After Weaver and Heule: each key reads some literals as a number, and all those differ."""
    generator, bits = random.Random(seed), (keys - 1).bit_length()
    reads = [
        [
            generator.choice([-1, 1]) * each
            for each in generator.sample(range(1, variables + 1), bits)
        ]
        for _ in range(keys)
    ]
    for value in range(1 << bits):
        signs = [1 - 2 * (value >> bit & 1) for bit in range(bits)]
        differs = [[sign * each for sign, each in zip(signs, read, strict=True)] for read in reads]
        if value < keys:
            for one, other in itertools.combinations(differs, 2):
                if not any(-literal in one for literal in other):
                    yield one + [literal for literal in other if literal not in one]
        else:
            yield from differs


def vmpc(size: int, seed: int) -> Clauses:
    """The permutation P, from Q(x) = P(P(P(x)) + 1)."""
    name, span = IDPool().id, range(size)
    hidden = random.Random(seed).sample(span, size)
    for one in span:
        yield from exactly_one([name((one, other)) for other in span])
        yield from exactly_one([name((other, one)) for other in span])
    for first, second, third in itertools.product(span, repeat=3):
        last = hidden[(hidden[hidden[first]] + 1) % size]
        links = name((first, second)), name((second, third)), name(((third + 1) % size, last))
        yield from ([-links[turn], -links[turn - 1], links[turn - 2]] for turn in range(3))


def cap_set(dimension: int, size: int) -> Clauses:
    """This many points of a Steiner triple system, with no whole triple among them."""
    points = {
        point: 1 + number
        for number, point in enumerate(itertools.product(range(3), repeat=dimension))
    }
    for one, other in itertools.combinations(points, 2):
        if (third := tuple(-(a + b) % 3 for a, b in zip(one, other, strict=True))) > other:
            yield [points[one], points[other], points[third]]
    yield from CardEnc.atmost(
        list(points.values()), len(points) - size, encoding=EncType.seqcounter
    )


def matrix_product(rows: int, inner: int, columns: int, products: int) -> Clauses:
    """Brent's equations modulo 2: a way to multiply matrices with this many products."""
    name = IDPool().id
    sides = [(rows, inner), (inner, columns), (columns, rows)]
    cells = [list(itertools.product(*map(range, side))) for side in sides]
    for left, right, out in itertools.product(*cells):
        for product in range(products):
            term = name(("left", left, product))
            for key, factor in (
                ((left, right), ("right", right)),
                ((left, right, out), ("out", out)),
            ):
                gate, other = name((key, product)), name((*factor, product))
                yield from ([-gate, term], [-gate, other], [gate, -term, -other])
                term = gate
            total = name(("sum", left, right, out, product))
            if product:
                before = name(("sum", left, right, out, product - 1))
                yield from ([-total, before, term], [-total, -before, -term])
                yield from ([total, -before, term], [total, before, -term])
            else:
                yield from ([-total, term], [total, -term])
        yield [total if (left[1], right[1], out[1]) == (right[0], out[0], left[0]) else -total]
