"""Bounded variable elimination: a variable's clauses are replaced by their resolvents.

Only MaxSAT uses it, for its searches with MiniSat. CaDiCaL eliminates variables by itself, and the
walks do better on the clauses as they were encoded. It writes no proof.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import selected, unchecked_formula
from oraclesat.formula.index import Clauses, signed
from oraclesat.formula.limits import MAX_CLAUSES, MAX_LITERALS
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.simplify.forced import fix_forced
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import work_limit
from oraclesat.simplify.subsumption import drop_subsumed
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# A variable stays if a literal of it is in more clauses, or if a resolvent would be wider.
_MAX_OCCURRENCES, _MAX_WIDTH = 64, 24
# For each round: by how many clauses an elimination may grow the formula.
_GROWTHS = 0, 4
# A round's work, as a multiple of that of another technique.
_EFFORT = 6


class _Cursor(Scalars):
    _fields_ = integers("candidate", "clauses", "removed", "work")


class _Database(NamedTuple):
    """The clauses of `given`, and after them the resolvents."""

    given: Clauses
    literals: Array
    starts: Array
    is_removed: Array
    # The removed clauses, in order, each with the eliminated variable first.
    removed: Array
    # The resolvents' occurrence lists, linked through positions in `literals` and ended by 0.
    heads: Array
    links: Array
    owners: Array
    # For each literal, whether it is in the clause that is being resolved.
    marks: Array
    # The clauses of the present variable, by its sign.
    positive: Array
    negative: Array
    cursor: _Cursor

    def gather(self, literal: int, found: Array) -> int:
        """List the literal's clauses. The count is `len(found)` if there may be more."""
        starts, count = self.given.occurrence_starts, 0
        for entry in visit(self.cursor, starts[literal], starts[literal + 1]):
            if count < len(found) and not self.is_removed[self.given.occurrences[entry]]:
                found[count] = self.given.occurrences[entry]
                count += 1
        position = self.heads[literal]
        while position and count < len(found):
            if not self.is_removed[self.owners[position]]:
                found[count] = self.owners[position]
                count += 1
            position = self.links[position]
            charge(self.cursor, 2)
        return count

    def mark(self, clause: int, is_marked: int) -> None:
        for position in visit(self.cursor, self.starts[clause], self.starts[clause + 1]):
            self.marks[self.literals[position]] = is_marked

    def append_resolvent(self, marked: int, other: int, variable: int) -> bool:
        """A tautology is left out. False if the resolvent is too wide, or finds no room."""
        cursor, starts = self.cursor, self.starts
        start = end = starts[cursor.clauses]
        max_width = starts[marked + 1] - starts[marked] + starts[other + 1] - starts[other]
        if start + max_width > len(self.literals) or cursor.clauses == len(self.is_removed):
            return False
        for position in visit(cursor, starts[other], starts[other + 1]):
            literal = self.literals[position]
            if literal >> 1 != variable and not self.marks[literal]:
                if self.marks[literal ^ 1]:
                    return True
                self.literals[end] = literal
                end += 1
        for position in visit(cursor, starts[marked], starts[marked + 1]):
            self.literals[end] = self.literals[position]
            end += self.literals[position] >> 1 != variable
        cursor.clauses += 1
        starts[cursor.clauses] = end
        return bool(end - start <= _MAX_WIDTH)

    def remove(self, clause: int, witness: int) -> None:
        start = self.starts[clause]
        for position in visit(self.cursor, start, self.starts[clause + 1]):
            if self.literals[position] == witness:
                self.literals[position], self.literals[start] = self.literals[start], witness
        self.is_removed[clause], self.removed[self.cursor.removed] = True, clause
        self.cursor.removed += 1

    def try_to_eliminate(self, variable: int, growth: int) -> None:
        cursor, first = self.cursor, self.cursor.clauses
        positives = self.gather(2 * variable, self.positive)
        negatives = self.gather(2 * variable + 1, self.negative)
        fits = max(positives, negatives) <= _MAX_OCCURRENCES
        for one in range(positives):
            self.mark(self.positive[one], 1)
            for other in range(negatives if fits else 0):
                fits = self.append_resolvent(self.positive[one], self.negative[other], variable)
                fits &= cursor.clauses - first <= positives + negatives + growth
                if not fits:
                    break
            self.mark(self.positive[one], 0)
            if not fits:
                break
        if not fits:
            cursor.clauses = first
            return
        for clause in range(first, cursor.clauses):
            for position in visit(cursor, self.starts[clause], self.starts[clause + 1]):
                literal = self.literals[position]
                self.owners[position], self.links[position] = clause, self.heads[literal]
                self.heads[literal] = position
        for place in range(positives):
            self.remove(self.positive[place], 2 * variable)
        for place in range(negatives):
            self.remove(self.negative[place], 2 * variable + 1)


def eliminate_variables(reduction: Reduction) -> Reduction:
    """The frozen variables keep their possible values."""
    for growth in _GROWTHS:
        if reduction.is_refuted() or (smaller := _after_round(reduction, growth)) is None:
            continue
        reduction = smaller
        # Probing and equivalences would take longer than the elimination, and gain little here.
        for technique, max_work in ((fix_forced, 0), (drop_subsumed, work_limit(smaller))):
            reduction = reduction if reduction.is_refuted() else technique(reduction, max_work)
    return reduction


def _after_round(reduction: Reduction, growth: int) -> Reduction | None:
    """None if no variable could be eliminated."""
    clauses = reduction.clauses().of_any_width()
    counts = np.diff(clauses.occurrence_starts).reshape(-1, 2).astype(np.int64)
    is_candidate = (counts[:, 0] + counts[:, 1] > 0) & (counts.max(axis=1) <= _MAX_OCCURRENCES)
    is_candidate[reduction.frozen] = False
    if not len(candidates := np.flatnonzero(is_candidate)):
        return None
    pairs = (counts[candidates, 0] * counts[candidates, 1]).astype(np.int16)
    candidates = candidates[np.argsort(pairs, kind="stable")]
    database = _new_database(clauses)
    cursor, max_work = database.cursor, _EFFORT * work_limit(reduction)
    while cursor.candidate < len(candidates) and cursor.work < max_work:
        check_entered()
        _eliminate(database, candidates, growth)
    if not cursor.removed:
        return None
    starts, count = database.starts[: cursor.clauses + 1], clauses.variable_count
    whole = unchecked_formula(signed(database.literals[: starts[-1]]), starts, count)
    check_entered()
    remaining = selected(whole, np.flatnonzero(~database.is_removed[: cursor.clauses]))
    check_entered()
    removed = selected(whole, database.removed[: cursor.removed])
    return reduction.then(remaining, np.arange(1, count + 1), removed)


def _new_database(given: Clauses) -> _Database:
    """It has room for resolvents of twice the formula's size."""
    clause_count, literal_count = given.clause_count(), 2 * given.variable_count + 2
    max_clauses = min(MAX_CLAUSES, 3 * clause_count + 1000)
    max_literals = min(MAX_LITERALS, 3 * len(given.literals) + 1000)
    literals, links, owners = (np.zeros(max_literals, np.uint32) for _ in range(3))
    starts = np.zeros(max_clauses + 1, np.uint32)
    literals[: len(given.literals)], starts[: clause_count + 1] = given.literals, given.starts
    positive, negative = np.zeros((2, _MAX_OCCURRENCES + 1), np.uint32)
    return _Database(
        given,
        literals,
        starts,
        np.zeros(max_clauses, bool),
        np.zeros(max_clauses, np.int32),
        np.zeros(literal_count, np.uint32),
        links,
        owners,
        np.zeros(literal_count, np.uint8),
        positive,
        negative,
        _Cursor(clauses=clause_count),
    )


@kernel("variable elimination")
def _eliminate(database: _Database, candidates: Array, growth: int) -> None:
    cursor = database.cursor
    pause_at = cursor.work + SLICE_WORK
    while cursor.candidate < len(candidates) and cursor.work < pause_at:
        database.try_to_eliminate(candidates[cursor.candidate], growth)
        cursor.candidate += 1
        charge(cursor, 4)
