"""Divide and distribute fixed weights, with the linear transfer of Chowdhury, Codel and Heule.

Flip the variable that most lowers the violated weight. If none lowers it, the step instead moves
weight to each violated clause from a satisfied one, the donor. A step reads only part of a very
long list of variables or clauses, so that its cost does not grow with the formula.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import inline
from oraclesat.native.primitives import keep_rolled
from oraclesat.native.work import charge
from oraclesat.walks.layouts.weighted import WeightedState, new_weighted_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.greedy import greatest_gain
from oraclesat.walks.rules.weighting import update_violated_weights
from oraclesat.walks.source import Source

# The weight that the paper calls 100, in units fine enough that rounding does not matter.
INITIAL_WEIGHT = 100 << 16
_RANDOM_DONOR_TRIES = 100


class WeightTransfer(NamedTuple):
    random_donor: float
    share: float
    constant: float
    neighbours: int

    def step(self, state: WeightedState, random: Random) -> None:
        variable = greatest_gain(state, 1, random)
        if variable:
            state.flip(variable)
            return
        if not update_violated_weights(self, state, random):
            # In a tiny formula all the weight can gather on the violated clauses.
            chosen = state.take_violated(random)
            state.flip(chosen.literal(below(random, chosen.width())) >> 1)

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        is_random = fraction(random) < self.random_donor
        donor = -1 if is_random else _heaviest_neighbour(state, clause, self.neighbours, random)
        if donor < 0:
            donor = _random_donor(state, random)
        if donor < 0:
            return 0
        weight: int = state.weights[donor]
        if weight != INITIAL_WEIGHT:
            weight = min(weight, int(self.share * weight + self.constant))
        state.add_weight(donor, -weight)
        state.add_violated_weight(clause, weight)
        return weight


@inline
def _heaviest_neighbour(
    state: WeightedState, clause: int, max_compared: int, random: Random
) -> int:
    """The heaviest satisfied clause that shares a literal and has the initial weight or more.

    Returns -1 if there is none. It compares at most `max_compared` clauses for each literal.
    """
    clauses, best, heaviest = state.clauses, -1, INITIAL_WEIGHT - 1
    start, width = clauses.span(clause)
    for position in range(start, start + width):
        literal = clauses.literals[position]
        first, end = clauses.occurrence_starts[literal], clauses.occurrence_starts[literal + 1]
        if end - first > max_compared:
            first += below(random, end - first - max_compared + 1)
            end = first + max_compared
        charge(state.assignment.counters, 4 + (end - first) // 3)
        for entry in range(first, end):
            keep_rolled()
            other = clauses.occurrences[entry]
            if state.weights[other] > heaviest and not state.packed.is_violated(other):
                best, heaviest = other, state.weights[other]
    return best


@inline
def _random_donor(state: WeightedState, random: Random) -> int:
    for _ in range(_RANDOM_DONOR_TRIES):
        keep_rolled()
        charge(state.assignment.counters, 2)
        clause = below(random, state.clauses.clause_count())
        if state.weights[clause] >= INITIAL_WEIGHT and not state.packed.is_violated(clause):
            return clause
    return -1


def build(
    clauses: Clauses,
    source: Source,
    random_donor: float = 0.1,
    transfer_share: float = 0.075,
    transfer_constant: float = 17.5,
    neighbours: int = 512,
) -> tuple[WeightedState, WeightTransfer]:
    rule = WeightTransfer(
        random_donor, transfer_share, transfer_constant * INITIAL_WEIGHT / 100, neighbours
    )
    return new_weighted_state(clauses, np.array([INITIAL_WEIGHT]), tracks_makes=True), rule
