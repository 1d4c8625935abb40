"""The compiler's partial assignment, with unit propagation and clauses learned from conflicts."""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import charge, visit
from oraclesat.sampling.compiling.sides import Sides
from oraclesat.sampling.split import Split
from oraclesat.support.arrays import Array

# A reason is a clause's number, or this for a decision, or minus the false literal of a binary
# clause, or a side's number plus the second.
DECISION, _FIRST_SIDE = -1, 1 << 30
_MAX_LEARNED, _MAX_LEARNED_LITERALS = 1 << 20, 1 << 24
# A learned clause is dropped once so many conflicts, over its width, have passed without its use.
_LIFETIME = 40_000
# All activities are halved after this many conflicts.
_HALF_LIFE = 256


class Counters(Scalars):
    _fields_ = [
        *integers("work", "assigned", "propagated", "level", "branch", "conflicts"),
        # The counts of stored clauses, of learned units, and of the new clause's literals.
        *integers("clauses", "units", "width"),
        # At a conflict: the violated clause as a reason, and a binary clause's other literal.
        *integers("violated", "other"),
    ]


class Trail(NamedTuple):
    split: Split
    sides: Sides
    # The long clauses and then the learned ones. Clause c has the watches 2c and 2c + 1, which are
    # on its first two literals. Each literal has a linked list of its watches, which ends in -1.
    literals: Array
    starts: Array
    first_watches: Array
    next_watches: Array
    used_at: Array
    learned_units: Array
    is_true: Array
    assigned: Array
    # For each variable. Its branch is the last one whose component it was in.
    places: Array
    levels: Array
    reasons: Array
    branches: Array
    activities: Array
    is_seen: Array
    new_clause: Array
    counters: Counters

    def is_open(self, variable: int) -> bool:
        return not self.is_true[2 * variable] | self.is_true[2 * variable + 1]

    def assign(self, literal: int, reason: int) -> None:
        counters = self.counters
        self.is_true[literal], self.assigned[counters.assigned] = True, literal
        self.levels[literal >> 1], self.reasons[literal >> 1] = counters.level, reason
        self.places[literal >> 1] = counters.assigned
        counters.assigned += 1

    def imply(self, clause: int, literal: int) -> None:
        """A learned clause must not reach into another component."""
        if self.branches[literal >> 1] == self.counters.branch and self.is_open(literal >> 1):
            self.assign(literal, clause)

    def undo_from(self, first: int) -> None:
        for place in range(first, self.counters.propagated if len(self.sides.slacks) else 0):
            self._add_to_slacks(self.assigned[place] ^ 1, 1)
        for place in visit(self.counters, first, self.counters.assigned):
            self.is_true[self.assigned[place]] = False
        self.counters.assigned = self.counters.propagated = first

    def _add_to_slacks(self, literal: int, sign: int) -> None:
        sides, starts = self.sides, self.sides.occurrence_starts
        for entry in visit(self.counters, starts[literal], starts[literal + 1]):
            sides.slacks[sides.occurrences[entry]] += sign * sides.occurrence_coefficients[entry]

    def propagate_side(self, side: int) -> bool:
        """False if it is violated."""
        sides, slack = self.sides, self.sides.slacks[side]
        if slack < 0:
            self.counters.violated = _FIRST_SIDE + side
        elif slack < sides.largest[side]:
            for position in visit(self.counters, sides.starts[side], sides.starts[side + 1]):
                literal = sides.literals[position]
                if sides.coefficients[position] > slack and self.is_open(literal >> 1):
                    self.assign(literal, _FIRST_SIDE + side)
        return bool(slack >= 0)

    def _propagate_sides(self, false: int) -> bool:
        self._add_to_slacks(false, -1)
        starts = self.sides.occurrence_starts
        for entry in range(starts[false], starts[false + 1]):
            if not self.propagate_side(self.sides.occurrences[entry]):
                return False
        return True

    def watch(self, watch: int) -> None:
        literal = self.literals[self.starts[watch >> 1] + (watch & 1)]
        self.next_watches[watch], self.first_watches[literal] = self.first_watches[literal], watch

    def propagate(self) -> bool:
        """False at a conflict."""
        counters, starts = self.counters, self.split.partner_starts
        while counters.propagated < counters.assigned:
            false = self.assigned[counters.propagated] ^ 1
            counters.propagated += 1
            if len(self.sides.slacks) and not self._propagate_sides(false):
                return False
            for entry in visit(counters, starts[false], starts[false + 1]):
                partner = self.split.partners[entry]
                if self.is_true[partner ^ 1]:
                    counters.violated, counters.other = -false, partner
                    return False
                if not self.is_true[partner]:
                    self.assign(partner, -false)
            if not self._visit_watches(false):
                return False
        return True

    def _has_expired(self, clause: int) -> bool:
        age = self.counters.conflicts - self.used_at[clause]
        excess_width = self.starts[clause + 1] - self.starts[clause] - 2
        return bool(clause >= self.split.long.clause_count() and age * excess_width > _LIFETIME)

    def _visit_watches(self, false: int) -> bool:
        previous, watch = -1, self.first_watches[false]
        while watch >= 0:
            clause, following = watch >> 1, self.next_watches[watch]
            start, end = self.starts[clause], self.starts[clause + 1]
            other, leaves = self.literals[start + (~watch & 1)], False
            charge(self.counters, 3)
            if not self.is_true[other]:
                position = start + 2
                while position < end and self.is_true[self.literals[position] ^ 1]:
                    position += 1
                charge(self.counters, position - start)
                if self._has_expired(clause):
                    leaves = True
                elif position < end:
                    self.literals[start + (watch & 1)] = self.literals[position]
                    self.literals[position], leaves = false, True
                    self.watch(watch)
                elif self.is_true[other ^ 1]:
                    self.counters.violated = clause
                    return False
                else:
                    self.imply(clause, other)
            if not leaves:
                previous = watch
            elif previous < 0:
                self.first_watches[false] = following
            else:
                self.next_watches[previous] = following
            watch = following
        return True

    def _note(self, literal: int) -> int:
        """Take a false literal into the analysis. Returns 1 if it is still to be resolved."""
        variable, counters = literal >> 1, self.counters
        if self.is_seen[variable] or not self.levels[variable]:
            return 0
        self.is_seen[variable] = True
        self.activities[variable] += 1
        if self.levels[variable] == counters.level:
            return 1
        self.new_clause[counters.width] = literal
        counters.width += 1
        return 0

    def _note_side(self, side: int, place: int) -> int:
        sides, count = self.sides, 0
        for position in visit(self.counters, sides.starts[side], sides.starts[side + 1]):
            literal = sides.literals[position]
            if self.is_true[literal ^ 1] and self.places[literal >> 1] < place:
                count += self._note(literal)
        return count

    def _note_all(self, reason: int, place: int) -> int:
        """Of the reason for what is at this place of the trail."""
        if reason < 0:
            return self._note(-reason)
        if reason >= _FIRST_SIDE:
            return self._note_side(reason - _FIRST_SIDE, place)
        self.used_at[reason], count = self.counters.conflicts, 0
        for position in visit(self.counters, self.starts[reason], self.starts[reason + 1]):
            count += self._note(self.literals[position])
        return count

    def learn(self) -> int:
        """At a conflict above level 0: the first-UIP clause's number, or -1 if there is no room."""
        counters = self.counters
        counters.width, place = 1, counters.assigned
        unresolved = self._note_all(counters.violated, place)
        if counters.violated < 0:
            unresolved += self._note(counters.other)
        while unresolved:
            place -= 1
            variable = self.assigned[place] >> 1
            if self.is_seen[variable]:
                unresolved -= 1
                if unresolved:
                    unresolved += self._note_all(self.reasons[variable], place)
                self.is_seen[variable] = False
        self.new_clause[0] = self.assigned[place] ^ 1
        counters.conflicts += 1
        if counters.conflicts % _HALF_LIFE == 0:
            for variable in visit(counters, 0, len(self.activities)):
                self.activities[variable] *= 0.5
        clause = self._store()
        for place in range(counters.width):
            self.is_seen[self.new_clause[place] >> 1] = False
        return clause

    def _follows_from_the_rest(self, variable: int) -> bool:
        reason = self.reasons[variable]
        if reason >= _FIRST_SIDE:
            return False
        if reason < 0:
            return bool(reason != DECISION and self.is_seen[-reason >> 1])
        for position in visit(self.counters, self.starts[reason], self.starts[reason + 1]):
            other = self.literals[position] >> 1
            if self.levels[other] and not self.is_seen[other]:
                return False
        return True

    def _store(self) -> int:
        counters, literals = self.counters, self.literals
        clause = counters.clauses
        start = self.starts[clause]
        if clause == len(self.used_at) or start + counters.width > len(literals):
            return -1
        literals[start], end = self.new_clause[0], start + 1
        for place in range(1, counters.width):
            literal = self.new_clause[place]
            if not self._follows_from_the_rest(literal >> 1):
                literals[end] = literal
                # The second watch is on the literal that is undone first.
                if self.levels[literal >> 1] > self.levels[literals[start + 1] >> 1]:
                    literals[end], literals[start + 1] = literals[start + 1], literal
                end += 1
        self.starts[clause + 1], self.used_at[clause] = end, counters.conflicts
        counters.clauses += 1
        if end > start + 1:
            self.watch(2 * clause)
            self.watch(2 * clause + 1)
        elif counters.units < len(self.learned_units):
            self.learned_units[counters.units] = clause
            counters.units += 1
        return int(clause)


def new_trail(split: Split, sides: Sides) -> Trail:
    long, size = split.long, split.long.variable_count + 1
    count, max_clauses = long.clause_count(), long.clause_count() + _MAX_LEARNED
    literals = np.zeros(len(long.literals) + _MAX_LEARNED_LITERALS, np.int32)
    starts = np.zeros(max_clauses + 1, np.int32)
    literals[: len(long.literals)], starts[: count + 1] = long.literals, long.starts
    watched = literals[starts[:count, None] + np.arange(2)].ravel()
    order = np.argsort(watched, stable=True)
    first_watches, next_watches = (
        np.full(2 * size, -1, np.int32),
        np.zeros(2 * max_clauses, np.int32),
    )
    is_first = np.diff(watched[order], prepend=-1) != 0
    first_watches[watched[order[is_first]]] = order[is_first]
    next_watches[order] = np.where(np.roll(is_first, -1), -1, np.roll(order, -1))
    return Trail(
        split,
        sides,
        literals,
        starts,
        first_watches,
        next_watches,
        used_at=np.zeros(max_clauses, np.int32),
        learned_units=np.zeros(size, np.int32),
        is_true=np.zeros(2 * size, bool),
        assigned=np.zeros(size, np.int32),
        places=np.zeros(size, np.int32),
        levels=np.zeros(size, np.int32),
        reasons=np.zeros(size, np.int32),
        branches=np.zeros(size, np.int64),
        activities=np.zeros(size),
        is_seen=np.zeros(size, bool),
        new_clause=np.zeros(size + 1, np.int32),
        counters=Counters(clauses=count),
    )
