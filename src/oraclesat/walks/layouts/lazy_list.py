"""Drawing from a list of violated clauses that may also hold satisfied ones.

A clause that becomes satisfied stays in the list until it is drawn, which saves a table of
positions and its cache misses. Each violated clause is listed once, so the draw is uniform.
"""

from typing import Protocol

from oraclesat.formula.index import Clauses, StoredClause
from oraclesat.native.kernel import inline
from oraclesat.native.work import charge
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import Assignment, entry_in_turn
from oraclesat.walks.random import Random, below


class ListingState(Protocol):
    @property
    def clauses(self) -> Clauses: ...

    @property
    def assignment(self) -> Assignment: ...

    @property
    def candidates(self) -> Array: ...

    def unlist(self, clause: int) -> bool:
        """Note that the clause has left the list, and tell whether it is violated."""


@inline
def removed(state: ListingState, entry: int) -> int:
    """Remove an entry from the list and return its clause. The last entry takes its place."""
    counters = state.assignment.counters
    clause: int = state.candidates[entry]
    counters.listed -= 1
    state.candidates[entry] = state.candidates[counters.listed]
    return clause


@inline
def _taken(state: ListingState, number: int) -> StoredClause:
    clause = state.clauses.stored(number)
    charge(state.assignment.counters, clause.length)
    return clause


@inline
def take_at_random(state: ListingState, random: Random) -> StoredClause:
    while True:
        clause = removed(state, below(random, state.assignment.counters.listed))
        if state.unlist(clause):
            return _taken(state, clause)


@inline
def take_in_turn(state: ListingState, turn: int) -> StoredClause:
    while True:
        clause = removed(state, entry_in_turn(turn, state.assignment.counters.listed))
        if state.unlist(clause):
            return _taken(state, clause)
