"""Finds groups of soft units of which at most one can hold, as RC2 does, but in linear time."""

import heapq
from collections.abc import Callable, Iterator, Sequence

# The search stops at this many pairs of soft units that exclude each other.
_MAX_PAIRS = 400_000


def at_most_one_groups(
    units: Sequence[int],
    implied_by: Callable[[int], list[int] | None],
    charge: Callable[[int], None],
) -> Iterator[list[int]]:
    """Disjoint groups. A group of one is a unit that propagation refutes.

    `implied_by` gives None for such a unit. `charge` is told how many literals were handled.
    """
    refuted, excluded, pairs, is_unit = list[int](), dict[int, set[int]](), 0, set(units)
    for unit in units:
        if (implied := implied_by(unit)) is None:
            refuted.append(unit)
            continue
        for other in is_unit.intersection(map(int.__neg__, implied)):
            excluded.setdefault(unit, set()).add(other)
            excluded.setdefault(other, set()).add(unit)
            pairs += 1
        if pairs > _MAX_PAIRS:
            break
    for unit in refuted:
        charge(len(others := excluded.pop(unit, set())))
        for other in others:
            excluded[other].discard(unit)
        yield [unit]
    yield from _cliques(excluded, charge)


def _cliques(neighbours: dict[int, set[int]], charge: Callable[[int], None]) -> Iterator[list[int]]:
    """Disjoint cliques, each grown greedily from the vertex of least remaining degree."""
    queue = [(len(others), vertex) for vertex, others in neighbours.items()]
    heapq.heapify(queue)
    while queue:
        degree, vertex = heapq.heappop(queue)
        charge(1)
        if not degree or degree != len(neighbours.get(vertex, ())):
            continue
        clique, candidates = [vertex], neighbours[vertex]
        for other in sorted(candidates, key=lambda each: (len(neighbours[each]), each)):
            if other in candidates:
                clique.append(other)
                candidates = candidates & neighbours[other]
        touched, members = set[int](), set(clique)
        for member in clique:
            charge(len(neighbours[member]))
            touched |= neighbours.pop(member)
        for other in touched - members:
            charge(5)
            neighbours[other] -= members
            heapq.heappush(queue, (len(neighbours[other]), other))
        yield clique
