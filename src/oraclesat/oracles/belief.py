"""Belief propagation: each variable's marginal when a violated clause costs a constant factor."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import keep_rolled, prefetch
from oraclesat.native.work import Piece, in_pieces
from oraclesat.oracles.estimate import Estimate
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

SWEEPS = 100
DAMPING = 0.5
# Each violated clause multiplies an assignment's weight by this factor.
VIOLATED_WEIGHT = 0.01
# No value is ruled out, so a wrong belief slows the search and never traps it.
MIN_PROBABILITY = 0.02

_TINY = 1e-100
_LOOKAHEAD = 48


class _Messages(NamedTuple):
    # For each literal of each clause: the clause's weight if the literal is false, divided by its
    # weight if the literal is true.
    messages: Array
    # Two entries for each literal, side by side to share a cache line: the odds that the literal is
    # false, and the product of its messages divided by _TINY ** scales[literal]. The scaling avoids
    # underflow without logarithms.
    table: Array
    scales: Array
    # For each place of the current clause: the chance that its literal is false, and the chance
    # that all earlier literals are.
    false_chances: Array
    chances_before: Array


def belief_odds(clauses: Clauses, deadline: Deadline) -> Array:
    """For variables 1 to n, the odds of being true."""
    slots = 2 * clauses.variable_count + 2
    table = prefaulted_zeros(2 * slots, np.float64)
    table[:] = 1
    state = _Messages(
        np.ones(len(clauses.literals)),
        table,
        prefaulted_zeros(slots, np.int32),
        prefaulted_zeros(clauses.max_width, np.float64),
        prefaulted_zeros(clauses.max_width, np.float64),
    )
    sweep = in_pieces(_sweep, clauses.starts, clauses.of_any_width(), state)
    for done in range(SWEEPS):
        show_progress(f"belief propagation: sweep {done} of {SWEEPS}")
        deadline.check()
        sweep()
    return table[6::4].copy()


def estimate(clauses: Clauses, deadline: Deadline) -> Estimate:
    odds = belief_odds(clauses, deadline)
    return Estimate(np.clip(odds / (1 + odds), MIN_PROBABILITY, 1 - MIN_PROBABILITY))


@kernel("belief propagation")
def _sweep(clauses: Clauses, state: _Messages, piece: Piece) -> None:
    """Update every message from the beliefs of the sweep before."""
    messages, table, scales = state.messages, state.table, state.scales
    last = len(messages) - 1
    for clause in range(piece.first, piece.end):
        start, width = clauses.span(clause)
        all_false = 1.0
        for place in range(width):
            keep_rolled()
            prefetch(table, 2 * clauses.literals[min(last, start + place + _LOOKAHEAD)])
            with_clause = table[2 * clauses.literals[start + place]]
            # Dividing this clause's message out of the odds leaves what the other clauses say.
            state.false_chances[place] = with_clause / (with_clause + messages[start + place])
            state.chances_before[place] = all_false
            all_false *= state.false_chances[place]
        chance_after = 1.0
        for place in range(width - 1, -1, -1):
            keep_rolled()
            others_false = state.chances_before[place] * chance_after
            chance_after *= state.false_chances[place]
            fresh = 1 - (1 - VIOLATED_WEIGHT) * others_false
            message = DAMPING * messages[start + place] + (1 - DAMPING) * fresh
            messages[start + place] = message
            literal = clauses.literals[start + place]
            table[2 * literal + 1] *= message
            if table[2 * literal + 1] < _TINY:
                table[2 * literal + 1] /= _TINY
                scales[literal] += 1
    if piece.end < clauses.clause_count():
        return
    for literal in range(2, len(scales), 2):
        scale = max(-2, min(2, scales[literal] - scales[literal + 1]))
        ratio = table[2 * literal + 1] / table[2 * literal + 3]
        if scale:
            ratio *= _TINY ** float(scale)
        table[2 * literal], table[2 * literal + 2] = ratio, 1 / ratio
        table[2 * literal + 1] = table[2 * literal + 3] = 1.0
        scales[literal] = scales[literal + 1] = 0
