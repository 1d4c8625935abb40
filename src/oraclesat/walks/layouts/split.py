"""A fast layout for the usual clauses, and the packed one for the few outliers that do not fit it.

So one wide clause, or one variable in very many clauses, does not rule out the fast layout.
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
    outlier: StoredClause

    def width(self) -> int:
        return self.outlier.length if self.outlier.length else int(self.usual.width())

    def literal(self, place: int) -> int:
        if self.outlier.length:
            return self.outlier.literal(place)
        return int(self.usual.literal(place))


class SplitState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    # Shares this state's counters. Between flips, their `violated` includes the outliers.
    usual: TernaryState | PlaneState
    # Shares this state's values, but has counters of its own.
    outlier: PackedState
    # For each variable, whether it occurs in an outlier clause.
    is_in_outlier: Array

    def rebuild(self) -> None:
        self.usual.rebuild()
        self.outlier.rebuild()
        self._collect_outlier_counters()

    def flip(self, variable: int) -> None:
        self.assignment.counters.violated -= self.outlier.assignment.counters.violated
        self.usual.flip(variable)
        if self.is_in_outlier[variable]:
            self.outlier.after_flip(2 * variable + 1 - self.assignment.values[variable])
        self._collect_outlier_counters()

    def _collect_outlier_counters(self) -> None:
        counters, outlier_counters = self.assignment.counters, self.outlier.assignment.counters
        counters.violated += outlier_counters.violated
        charge(counters, outlier_counters.work)
        outlier_counters.work = 0

    def _as_usual(self, clause: Any) -> EitherClause:
        return EitherClause(clause, StoredClause(0, self.outlier.clauses.literals, 0, 0))

    def take_violated(self, random: Random) -> EitherClause:
        violated_outliers = self.outlier.assignment.counters.violated
        violated = self.assignment.counters.violated
        if violated_outliers and below(random, violated) < violated_outliers:
            return EitherClause(self.usual.no_clause(), self.outlier.take_violated(random))
        return self._as_usual(self.usual.take_violated(random))

    def take_violated_in_turn(self, turn: int) -> EitherClause:
        violated_outliers = self.outlier.assignment.counters.violated
        violated = self.assignment.counters.violated
        if violated_outliers and entry_in_turn(turn, violated) < violated_outliers:
            return EitherClause(self.usual.no_clause(), self.outlier.take_violated_in_turn(turn))
        return self._as_usual(self.usual.take_violated_in_turn(turn))

    def put_back(self, clause: EitherClause) -> None:
        if clause.outlier.length:
            self.outlier.put_back(clause.outlier)
            charge(self.assignment.counters, clause.outlier.length)
        else:
            self.usual.put_back(clause.usual)

    def break_count(self, literal: int) -> int:
        count = self.usual.break_count(literal)
        if self.is_in_outlier[literal >> 1]:
            return count + self.outlier.break_count(literal)
        return count

    def make_count(self, literal: int) -> int:
        return self.usual.make_count(literal) + self.outlier.make_count(literal)


def new_split_state(
    clauses: Clauses,
    is_outlier: Array,
    new_usual: Callable[[Clauses, bool], TernaryState | PlaneState],
    tracks_breaks: bool,
) -> SplitState:
    assignment, outlier_clauses = new_assignment(clauses), chosen_clauses(clauses, is_outlier)
    usual = new_usual(chosen_clauses(clauses, ~is_outlier), tracks_breaks)
    usual = usual._replace(assignment=assignment)
    # 64-bit words suit any clause, so always using them halves the number of this layout's kernels.
    outlier = new_packed_state(
        outlier_clauses.of_any_width(), tracks_breaks, in_one_pass=tracks_breaks, is_wide=True
    )
    outlier_assignment = assignment._replace(counters=Counters())
    outlier = outlier._replace(assignment=outlier_assignment, prefetches=False)
    is_in_outlier = outlier_clauses.degrees() > 0
    return SplitState(clauses.of_any_width(), assignment, usual, outlier, is_in_outlier)
