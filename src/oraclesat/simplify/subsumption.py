"""Subsumption, and strengthening by self-subsuming resolution."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import Clauses, signed
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import SLICE_WORK, Piece, charge, in_pieces, visit
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.substitution import FALSE, TRUE, substituted, unchanged
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# After this much work with no clause subsumed or strengthened, there is probably none to find.
_MAX_FRUITLESS_WORK = 5 * SLICE_WORK


class _Cursor(Scalars):
    _fields_ = integers("clause", "work", "work_at_find", "strengthenings")


class _Scratch(NamedTuple):
    # For each clause, a bit for each of its variables modulo 64. This rules out most pairs of
    # clauses.
    signatures: Array
    # For each literal, one more than the last clause that marked it.
    marks: Array
    # The positions of the literals that were removed, in order.
    removed: Array


def drop_subsumed(reduction: Reduction, max_work: int) -> Reduction:
    given = reduction.clauses()
    # In the copy, a subsumed clause starts with TRUE, and a needless literal is FALSE.
    clauses = given.of_any_width()._replace(literals=given.literals.copy())
    scratch = _Scratch(
        np.zeros(clauses.clause_count(), np.int64),
        np.zeros(2 * clauses.variable_count + 2, np.uint32),
        np.empty(len(clauses.literals), np.uint32),
    )
    in_pieces(_compute_signatures, clauses.starts, clauses, scratch.signatures)()
    cursor = _Cursor()
    while cursor.clause < clauses.clause_count():
        if cursor.work >= min(max_work, cursor.work_at_find + _MAX_FRUITLESS_WORK):
            break
        check_entered()
        _subsume(clauses, scratch, cursor)
    if not cursor.work_at_find:
        return reduction
    if reduction.proof:
        reduction.derive(_strengthened(given, scratch.removed[: cursor.strengthenings]))
    return substituted(reduction, unchanged(clauses.variable_count), clauses.literals)


def _strengthened(clauses: Clauses, removed: Array) -> Formula:
    """The strengthened clause after each removal, since later removals may depend on that lemma."""
    literals, lemmas = signed(clauses.literals), []
    owners = np.searchsorted(clauses.starts, removed, "right") - 1
    for position, clause in zip(removed, owners, strict=True):
        literals[position] = 0
        remaining = literals[clauses.starts[clause] : clauses.starts[clause + 1]]
        lemmas.append(remaining[remaining != 0].tolist())
    return Formula(lemmas)


@kernel("the clauses' signatures")
def _compute_signatures(clauses: Clauses, signatures: Array, piece: Piece) -> None:
    for clause in range(piece.first, piece.end):
        for position in range(clauses.starts[clause], clauses.starts[clause + 1]):
            signatures[clause] |= 1 << (clauses.literals[position] >> 1 & 63)


@kernel("subsumption")
def _subsume(clauses: Clauses, scratch: _Scratch, cursor: _Cursor) -> None:
    starts, work_limit = clauses.occurrence_starts, cursor.work + SLICE_WORK
    while cursor.clause < clauses.clause_count() and cursor.work < work_limit:
        charge(cursor, 1)
        clause = cursor.clause
        cursor.clause += 1
        if clauses.literals[clauses.starts[clause]] == TRUE:
            continue
        # Whatever this clause subsumes or strengthens has its rarest variable too.
        width, first, end = 0, 0, len(clauses.occurrences) + 1
        for position in visit(cursor, clauses.starts[clause], clauses.starts[clause + 1]):
            literal = clauses.literals[position]
            if literal != FALSE:
                scratch.marks[literal] = clause + 1
                width += 1
                if starts[(literal | 1) + 1] - starts[literal & ~1] < end - first:
                    first, end = starts[literal & ~1], starts[(literal | 1) + 1]
        if width == 0:
            continue
        for entry in visit(cursor, first, end):
            other = clauses.occurrences[entry]
            if scratch.signatures[clause] & ~scratch.signatures[other] == 0 and other != clause:
                _apply_to(clauses, scratch, cursor, width, other)


@inline
def _apply_to(clauses: Clauses, scratch: _Scratch, cursor: _Cursor, width: int, other: int) -> None:
    """Let the marked clause subsume or strengthen the other one, if it can."""
    shared = opposed = opposed_position = 0
    if clauses.literals[clauses.starts[other]] == TRUE:
        return
    for position in visit(cursor, clauses.starts[other], clauses.starts[other + 1]):
        shared += scratch.marks[clauses.literals[position]] == cursor.clause
        if scratch.marks[clauses.literals[position] ^ 1] == cursor.clause:
            opposed += 1
            opposed_position = position
    if shared == width:
        clauses.literals[clauses.starts[other]] = TRUE
        cursor.work_at_find = cursor.work
    elif shared == width - 1 and opposed == 1:
        clauses.literals[opposed_position] = FALSE
        scratch.removed[cursor.strengthenings] = opposed_position
        cursor.strengthenings += 1
        cursor.work_at_find = cursor.work
