"""Changing the weights of many clauses."""

from typing import NamedTuple, Protocol

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import select
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.walks.layouts.weighted import WeightedState
from oraclesat.walks.random import Random, below

# Up to this many violated clauses are updated in list order; more, from a random entry on.
_FEW_VIOLATED = 1024


class WeightUpdate(Protocol):
    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        """Change a clause's weight, and return by how much."""


class Linear(NamedTuple):
    """Changes a weight w to factor * w + addend, rounded down and kept from 1 to `max_weight`."""

    factor: float
    addend: float
    max_weight: int

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        old: int = state.weights[clause]
        change = int(min(self.max_weight, max(1.0, self.factor * old + self.addend))) - old
        state.add_weight(clause, change)
        return change


class Addition(NamedTuple):
    addend: int

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        state.add_weight(clause, self.addend)
        return self.addend


@inline
def update_violated_weights(update: WeightUpdate, state: WeightedState, random: Random) -> int:
    """Update the violated clauses, as many as a slice of work allows. Returns the total change."""
    packed, counters, total = state.packed, state.assignment.counters, 0
    packed.drop_satisfied(_FEW_VIOLATED)
    entry = below(random, counters.listed) if counters.listed > _FEW_VIOLATED else 0
    work_limit = counters.work + SLICE_WORK
    for _ in range(counters.listed):
        if counters.work >= work_limit:
            break
        clause = packed.candidates[entry]
        entry = select(entry + 1 == counters.listed, 0, entry + 1)
        if packed.is_violated(clause):
            total += update.update_weight(state, clause, random)
    return total


@inline
def update_all_weights(update: WeightUpdate, state: WeightedState, random: Random) -> int:
    """Update every clause. Returns the total change of weight."""
    total = 0
    for clause in visit(state.assignment.counters, 0, state.clauses.clause_count()):
        total += update.update_weight(state, clause, random)
    charge(state.assignment.counters, state.clauses.clause_count())
    return total
