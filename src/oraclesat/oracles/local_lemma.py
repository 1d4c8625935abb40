"""The oracle `lll`: probabilities and mu optimised for one formula, with no training.

From belief propagation's marginals, each sweep sets mu to what the inequality demands, and moves
the log-odds down the gradient of a weighted sum of mu. A clause's weight is its Lagrange
multiplier: it grows while the clause stays likely to be violated, which leads out of local minima.
"""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece, in_pieces
from oraclesat.oracles.belief import MIN_PROBABILITY, belief_odds
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.lemma_weights import least_weights
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

_SWEEPS = 500
_ENOUGH_UNVIOLATED_SWEEPS = 30
_STEP = 0.5
_LOOKAHEAD = 48
_WEIGHT_GROWTH, _WEIGHT_DECAY = 0.3, 0.01
# The least distances of a probability from 0 and 1, tried in turn. A sharp oracle can trap the
# search, so a smaller floor is used only if the local lemma holds with it.
_PROVEN_FLOORS = (MIN_PROBABILITY, 1e-3, 1e-6)
_MAX_LOG_ODDS = math.log(1 / MIN_PROBABILITY - 1)


# Offsets in a variable's line of the table. _FALSE and _GAIN have an entry for each of its two
# literals: the chance of being false, and the derivative of the weighted sum of mu by that chance.
# _MU_SUM is the sum of mu over the variable's clauses. _LINE is the length of a line.
_FALSE, _GAIN, _MU_SUM, _LINE = 0, 2, 4, 8


class _Descent(NamedTuple):
    log_odds: Array
    mu: Array
    multipliers: Array
    # A cache line for each variable, laid out by the offsets above.
    table: Array


def estimate(clauses: Clauses, deadline: Deadline) -> Estimate:
    size, clause_count = clauses.variable_count + 1, clauses.clause_count()
    log_odds = np.append(0, np.log(belief_odds(clauses, deadline))).clip(-1, 1)
    state = _Descent(
        log_odds,
        np.zeros(clause_count),
        np.ones(clause_count),
        prefaulted_zeros(_LINE * size, np.float64),
    )
    sweep = in_pieces(_descend, clauses.starts, clauses.of_any_width(), state)
    best, best_mu, least_score = log_odds.copy(), state.mu.copy(), math.inf
    unviolated_sweeps = 0
    for done in range(_SWEEPS):
        show_progress(f"optimising the oracle: sweep {done} of {_SWEEPS}")
        deadline.check()
        violated = sweep()
        if (score := violated + state.mu.sum() / (1 + clause_count)) < least_score:
            best, best_mu, least_score = log_odds.copy(), state.mu.copy(), score
        unviolated_sweeps += violated == 0
        if unviolated_sweeps == _ENOUGH_UNVIOLATED_SWEEPS:
            break
    for floor in _PROVEN_FLOORS:
        probabilities = _probabilities(best[1:], floor)
        mu, _ = least_weights(clauses, probabilities, False, deadline)
        if mu is not None:
            return Estimate(probabilities, mu)
    return Estimate(_probabilities(best[1:], MIN_PROBABILITY), best_mu)


def _probabilities(log_odds: Array, floor: float) -> Array:
    """The log-odds are stretched first, so that the most certain variables reach the floor."""
    return np.asarray(1 / (1 + (1 / floor - 1) ** (-log_odds / _MAX_LOG_ODDS)))


@inline
def _entry(literal: int, kind: int) -> int:
    return _LINE * (literal >> 1) + kind + (literal & 1)


@kernel("the local lemma oracle")
def _descend(clauses: Clauses, state: _Descent, piece: Piece) -> int:
    """One step of descent. Returns how many clauses had no literal more likely true than false."""
    table = state.table
    for variable in range(1, len(state.log_odds) if piece.first == 0 else 0):
        for_true, for_false = (
            table[_entry(2 * variable, _GAIN)],
            table[_entry(2 * variable + 1, _GAIN)],
        )
        step = _STEP * (for_true - for_false) / (for_true + for_false + 1e-300)
        log_odds = max(-_MAX_LOG_ODDS, min(_MAX_LOG_ODDS, state.log_odds[variable] + step))
        state.log_odds[variable] = log_odds
        table[_entry(2 * variable, _FALSE)] = false = 1 / (1 + math.exp(log_odds))
        table[_entry(2 * variable + 1, _FALSE)] = 1 - false
        table[_entry(2 * variable, _GAIN)] = table[_entry(2 * variable + 1, _GAIN)] = 0.0
    violated, last = 0, len(clauses.literals) - 1
    for clause in range(piece.first, piece.end):
        start, width = clauses.span(clause)
        old = state.mu[clause]
        chance, nearby_mu, least_false_chance = 1.0, old, 1.0
        for position in range(start, start + width):
            prefetch(table, _entry(clauses.literals[min(position + _LOOKAHEAD, last)], _FALSE))
            literal = clauses.literals[position]
            chance *= table[_entry(literal, _FALSE)]
            least_false_chance = min(least_false_chance, table[_entry(literal, _FALSE)])
            nearby_mu += table[_entry(literal & ~1, _MU_SUM)] - old
        violated += least_false_chance >= 0.5
        # A bounded stand-in for the product of 1 + mu over the neighbours. The true product
        # diverges far from a solution of the inequality, and is about e or less at one.
        state.mu[clause] = mu = chance * (2 + min(nearby_mu, 1.0)) ** 2 / 4
        multiplier = state.multipliers[clause]
        multiplier += _WEIGHT_GROWTH * multiplier * chance - _WEIGHT_DECAY * (multiplier - 1)
        state.multipliers[clause] = multiplier = min(multiplier, 1e12)
        for position in range(start, start + width):
            literal = clauses.literals[position]
            table[_entry(literal & ~1, _MU_SUM)] += mu - old
            table[_entry(literal, _GAIN)] += multiplier * mu / table[_entry(literal, _FALSE)]
    return violated
