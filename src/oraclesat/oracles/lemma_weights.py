"""The least mu that satisfies the local lemma's inequality, by iteration from zero.

Let a clause's load be its chance of violation times the product of 1 + mu over its neighbours other
than itself. The inequality then says mu >= load / (1 - load). The iterates only rise, so once a
load reaches 1 there is no solution.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# Must equal the limit in certificates/checker.py, which has to accept the mu found here.
_MAX_LISTED_NEIGHBOURS = 64
# The iterates approach the solution from below and never reach it. So they aim at the solution for
# chances of violation that are larger by this factor.
_INFLATION = 1 + 1e-6
_TOLERANCE = 1e-8
_MAX_SWEEPS = 2000
# Stands in for a chance that is positive and underflows.
_TINY = 1e-300
_HUGE = 1e100
_COUNTED_SLOTS = 1 << 14
_LOOKAHEAD = 8


class _Sweep(NamedTuple):
    # For each literal, the chance that it is false.
    false_chances: Array
    mu: Array
    loads: Array
    # For each literal, the product of 1 + mu over its clauses.
    products: Array
    # The pairs of a clause and a neighbour that were counted lately, in a hash table small enough
    # to stay in the cache. A pair that is evicted only makes a neighbour count twice, which is
    # safe.
    counted: Array
    lopsided: int


def least_weights(
    clauses: Clauses, probabilities: Array, lopsided: bool, deadline: Deadline
) -> tuple[Array | None, Array]:
    """For each indexed clause: its mu (None if there is no solution), and its last load."""
    false_chances = prefaulted_zeros(2 * len(probabilities) + 2, np.float64)
    false_chances[2::2], false_chances[3::2] = 1 - probabilities, probabilities
    mu, loads = (random_access_zeros(clauses.clause_count(), np.float64) for _ in range(2))
    counted = np.empty(_COUNTED_SLOTS, np.int64)
    state = _Sweep(
        false_chances,
        mu,
        loads,
        prefaulted_zeros(len(false_chances), np.float64),
        counted,
        int(lopsided),
    )
    sweep = in_pieces(_find_loads, clauses.starts, clauses.of_any_width(), state, cost=8)
    for done in range(_MAX_SWEEPS):
        show_progress(f"local lemma: sweep {done}")
        deadline.check()
        counted[:] = -1
        sweep()
        if (loads >= 1).any():
            break
        fresh = loads / (1 - loads)
        if (fresh <= mu * (1 + _TOLERANCE)).all():
            return fresh, loads
        mu[:] = fresh
    return None, loads


@inline
def _fetch_ahead(clauses: Clauses, state: _Sweep, position: int) -> None:
    """Prefetch for the literals ahead, in three stages: list bounds, occurrences, and their mu."""
    starts, last = clauses.occurrence_starts, len(clauses.literals) - 1
    literal = clauses.literals[min(last, position + 3 * _LOOKAHEAD)]
    prefetch(starts, literal)
    prefetch(state.false_chances, literal)
    literal = clauses.literals[min(last, position + 2 * _LOOKAHEAD)]
    prefetch(clauses.occurrences, starts[literal & ~1])
    prefetch(clauses.occurrences, starts[(literal | 1) + 1] - 1)
    literal = clauses.literals[min(last, position + _LOOKAHEAD)] & ~1
    for entry in range(starts[literal], min(starts[literal + 2], starts[literal] + 16)):
        prefetch(state.mu, clauses.occurrences[entry])


@kernel("the local lemma's iteration")
def _find_loads(clauses: Clauses, state: _Sweep, piece: Piece) -> None:
    starts, occurrences, mu = clauses.occurrence_starts, clauses.occurrences, state.mu
    for literal in range(len(state.products) if piece.first == 0 else 0):
        product = 1.0
        needs_product = starts[(literal | 1) + 1] - starts[literal & ~1] > _MAX_LISTED_NEIGHBOURS
        for entry in range(starts[literal], starts[literal + 1] * needs_product):
            product = min(_HUGE, product * (1 + mu[occurrences[entry]]))
        state.products[literal] = product
    for clause in range(piece.first, piece.end):
        start, width = clauses.span(clause)
        chance, neighbours = _INFLATION, 1.0
        for position in range(start, start + width):
            _fetch_ahead(clauses, state, position)
            literal = clauses.literals[position]
            if state.false_chances[literal] == 0:
                chance = 0.0
                break
            chance = max(_TINY, chance * state.false_chances[literal])
            if state.false_chances[literal ^ 1] == 0:
                continue
            # The clauses of a literal and of its complement lie side by side.
            first = literal ^ 1 if state.lopsided else literal & ~1
            end = first + 2 - state.lopsided
            if starts[end] - starts[first] > _MAX_LISTED_NEIGHBOURS:
                for other in range(first, end):
                    neighbours = min(_HUGE, neighbours * state.products[other])
                continue
            for entry in range(starts[first], starts[end]):
                other = occurrences[entry]
                pair, slot = clause << 32 | other, other & (_COUNTED_SLOTS - 1)
                is_new = (state.counted[slot] != pair) & (other != clause)
                state.counted[slot] = pair
                neighbours *= 1 + is_new * mu[other]
            neighbours = min(_HUGE, neighbours)
        state.loads[clause] = chance * neighbours if neighbours < _HUGE or chance == 0 else _HUGE
