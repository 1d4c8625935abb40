"""Unit propagation, and probing for failed literals."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.simplify.substitution import FALSE, TRUE, unchanged
from oraclesat.support.arrays import Array


class _Cursor(Scalars):
    _fields_ = integers("assigned", "propagated", "conflict", "work", "scanned", "probed")


class Propagator(NamedTuple):
    clauses: Clauses
    # For each literal, whether it has been made true.
    true: Array
    # The true literals, in the order of assignment. `cursor.assigned` is their number.
    trail: Array
    # For each clause, how many literals are not yet known to be false.
    open_counts: Array
    cursor: _Cursor

    def is_free(self, literal: int) -> bool:
        return not (self.true[literal] | self.true[literal ^ 1])

    def assign(self, literal: int) -> None:
        if self.is_free(literal):
            self.true[literal] = 1
            self.trail[self.cursor.assigned] = literal
            self.cursor.assigned += 1
        elif not self.true[literal]:
            self.cursor.conflict = 1

    def entries_of(self, literal: int) -> range:
        starts = self.clauses.occurrence_starts
        charge(self.cursor, 1)
        return visit(self.cursor, starts[literal], starts[literal + 1])

    def propagate(self, work_limit: int) -> None:
        cursor = self.cursor
        while cursor.propagated < cursor.assigned:
            if cursor.conflict or cursor.work >= work_limit:
                return
            cursor.propagated += 1
            for entry in self.entries_of(self.trail[cursor.propagated - 1] ^ 1):
                clause = self.clauses.occurrences[entry]
                self.open_counts[clause] -= 1
                if self.open_counts[clause] <= 1:
                    self.force(clause)

    def force(self, clause: int) -> None:
        """Assign the clause's one literal that is not false. If there is none, note a conflict."""
        starts = self.clauses.starts
        for position in visit(self.cursor, starts[clause], starts[clause + 1]):
            if not self.true[self.clauses.literals[position] ^ 1]:
                self.assign(self.clauses.literals[position])
                return
        self.cursor.conflict = 1

    def probe(self, literal: int) -> bool:
        """Whether assuming a free literal gives no conflict within a slice of work. Backtracks."""
        cursor = self.cursor
        before = cursor.assigned
        self.assign(literal)
        self.propagate(cursor.work + SLICE_WORK)
        is_consistent = not cursor.conflict
        self.backtrack(before)
        return is_consistent

    def backtrack(self, before: int) -> None:
        """Keep only this many literals of the trail, which must all have been propagated."""
        cursor = self.cursor
        for place in range(before, cursor.assigned):
            self.true[self.trail[place]] = 0
            if place < cursor.propagated:
                for entry in self.entries_of(self.trail[place] ^ 1):
                    self.open_counts[self.clauses.occurrences[entry]] += 1
        cursor.assigned = cursor.propagated = before
        cursor.conflict = 0

    def images(self) -> Array:
        """The substitution that fixes the assigned variables. Kernels cannot call this."""
        images = unchanged(self.clauses.variable_count)
        images[self.true[0::2] == 1], images[self.true[1::2] == 1] = TRUE, FALSE
        return images


def new_propagator(clauses: Clauses) -> Propagator:
    return Propagator(
        clauses.of_any_width(),
        np.zeros(2 * clauses.variable_count + 2, np.uint8),
        np.zeros(clauses.variable_count, np.uint32),
        clauses.widths(),
        _Cursor(probed=2),
    )


@kernel("unit propagation")
def deduce(propagator: Propagator, probing_work: int) -> int:
    """Propagate the units. Then fix failed literals, until the work reaches `probing_work`.

    Works for one slice, and returns whether it has finished.
    """
    cursor = propagator.cursor
    work_limit = cursor.work + SLICE_WORK
    while not cursor.conflict:
        if cursor.work >= work_limit:
            return 0
        if cursor.propagated < cursor.assigned:
            propagator.propagate(work_limit)
        elif cursor.scanned < len(propagator.open_counts):
            if propagator.open_counts[cursor.scanned] <= 1:
                propagator.force(cursor.scanned)
            cursor.scanned += 1
        elif cursor.probed < len(propagator.true) and cursor.work < probing_work:
            literal = cursor.probed
            cursor.probed += 1
            if propagator.is_free(literal) and not propagator.probe(literal):
                propagator.assign(literal ^ 1)
        else:
            break
        charge(cursor, 1)
    return 1
