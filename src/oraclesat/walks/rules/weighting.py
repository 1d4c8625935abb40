"""Changing the weights of many clauses."""

from typing import NamedTuple, Protocol

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import select
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.walks.layouts.weighted import WeightedState
from oraclesat.walks.random import Random, below

_FEW_VIOLATED = 1024


class Treatment(Protocol):
    def treat(self, state: WeightedState, clause: int, random: Random) -> int:
        """Change a clause's weight, and return by how much."""


class Linear(NamedTuple):
    """From w to factor * w + addend, rounded down and kept from 1 to `most`."""

    factor: float
    addend: float
    most: int

    def treat(self, state: WeightedState, clause: int, random: Random) -> int:
        old: int = state.weights[clause]
        change = int(min(self.most, max(1.0, self.factor * old + self.addend))) - old
        state.add_weight(clause, change)
        return change


class Addition(NamedTuple):
    addend: int

    def treat(self, state: WeightedState, clause: int, random: Random) -> int:
        state.add_weight(clause, self.addend)
        return self.addend


@inline
def each_violated(treatment: Treatment, state: WeightedState, random: Random) -> int:
    """The sum of the changes. Of very many clauses, it treats as many as a slice of work allows."""
    packed, counters, total = state.packed, state.assignment.counters, 0
    packed.thin_out(_FEW_VIOLATED)
    entry = below(random, counters.listed) if counters.listed > _FEW_VIOLATED else 0
    work_limit = counters.work + SLICE_WORK
    for _ in range(counters.listed):
        if counters.work >= work_limit:
            break
        clause = packed.candidates[entry]
        entry = select(entry + 1 == counters.listed, 0, entry + 1)
        if packed.is_violated(clause):
            total += treatment.treat(state, clause, random)
    return total


@inline
def each_clause(treatment: Treatment, state: WeightedState, random: Random) -> int:
    """The sum of the changes."""
    total = 0
    for clause in visit(state.assignment.counters, 0, state.clauses.clause_count()):
        total += treatment.treat(state, clause, random)
    charge(state.assignment.counters, state.clauses.clause_count())
    return total
