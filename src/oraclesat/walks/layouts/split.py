"""A fast layout for the clauses that suit it, and the packed one for the few that do not.

So one wide clause, or one variable in very many clauses, costs a little and switches nothing off.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from oraclesat.formula.index import Clauses, StoredClause, chosen_clauses
from oraclesat.native.work import charge
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.packed import PackedState, new_packed_state
from oraclesat.walks.layouts.planes import PlaneState
from oraclesat.walks.layouts.state import (
    Assignment,
    Counters,
    entry_in_turn,
    new_assignment,
)
from oraclesat.walks.layouts.ternary import TernaryState
from oraclesat.walks.random import Random, below


class EitherClause(NamedTuple):
    usual: Any
    # Of length 0 if the clause is a usual one.
    odd: StoredClause

    def width(self) -> int:
        return self.odd.length if self.odd.length else int(self.usual.width())

    def literal(self, place: int) -> int:
        return self.odd.literal(place) if self.odd.length else int(self.usual.literal(place))


class SplitState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    # On the same counters, whose `violated` also includes the odd clauses between flips.
    usual: TernaryState | PlaneState
    # On the same values, with counters of its own.
    odd: PackedState
    # For each variable, whether an odd clause has it.
    is_touched: Array

    def rebuild(self) -> None:
        self.usual.rebuild()
        self.odd.rebuild()
        self._add_odd()

    def flip(self, variable: int) -> None:
        self.assignment.counters.violated -= self.odd.assignment.counters.violated
        self.usual.flip(variable)
        if self.is_touched[variable]:
            self.odd.follow(2 * variable + 1 - self.assignment.values[variable])
        self._add_odd()

    def _add_odd(self) -> None:
        counters, odd_counters = self.assignment.counters, self.odd.assignment.counters
        counters.violated += odd_counters.violated
        charge(counters, odd_counters.work)
        odd_counters.work = 0

    def _as_usual(self, clause: Any) -> EitherClause:
        return EitherClause(clause, StoredClause(0, self.odd.clauses.literals, 0, 0))

    def take_violated(self, random: Random) -> EitherClause:
        odd_count = self.odd.assignment.counters.violated
        if odd_count and below(random, self.assignment.counters.violated) < odd_count:
            return EitherClause(self.usual.no_clause(), self.odd.take_violated(random))
        return self._as_usual(self.usual.take_violated(random))

    def take_violated_in_turn(self, turn: int) -> EitherClause:
        odd_count = self.odd.assignment.counters.violated
        if odd_count and entry_in_turn(turn, self.assignment.counters.violated) < odd_count:
            return EitherClause(self.usual.no_clause(), self.odd.take_violated_in_turn(turn))
        return self._as_usual(self.usual.take_violated_in_turn(turn))

    def put_back(self, clause: EitherClause) -> None:
        if clause.odd.length:
            self.odd.put_back(clause.odd)
            charge(self.assignment.counters, clause.odd.length)
        else:
            self.usual.put_back(clause.usual)

    def break_count(self, literal: int) -> int:
        count = self.usual.break_count(literal)
        return count + self.odd.break_count(literal) if self.is_touched[literal >> 1] else count

    def make_count(self, literal: int) -> int:
        return self.usual.make_count(literal) + self.odd.make_count(literal)


def new_split_state(
    clauses: Clauses,
    is_odd: Array,
    new_usual: Callable[[Clauses, bool], TernaryState | PlaneState],
    tracks_breaks: bool,
) -> SplitState:
    assignment, odd_clauses = new_assignment(clauses), chosen_clauses(clauses, is_odd)
    usual = new_usual(chosen_clauses(clauses, ~is_odd), tracks_breaks)
    usual = usual._replace(assignment=assignment)
    # Wide words suit all clauses, which halves the kernels of this layout.
    odd = new_packed_state(
        odd_clauses.of_any_width(), tracks_breaks, in_one_pass=tracks_breaks, is_wide=True
    )
    odd = odd._replace(assignment=assignment._replace(counters=Counters()), prefetches=False)
    return SplitState(clauses.of_any_width(), assignment, usual, odd, odd_clauses.degrees() > 0)
