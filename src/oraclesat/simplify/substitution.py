"""The last step of every technique: replace variables, and renumber those that remain."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, concatenated, selected, unchecked_formula
from oraclesat.formula.index import signed
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import Piece, in_pieces
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array

# The two literals of the spare variable 0, which is always true.
TRUE, FALSE = 0, 1


class _Totals(Scalars):
    _fields_ = integers("clauses", "is_renumbering")


class _Rewritten(NamedTuple):
    literals: Array
    offsets: Array
    is_changed: Array
    # For each variable: first whether it remains, and then its new number.
    numbers: Array
    totals: _Totals


def unchanged(variable_count: int) -> Array:
    """The images under which each variable is itself."""
    return np.arange(0, 2 * variable_count + 2, 2, dtype=np.int32)


def substituted(reduction: Reduction, images: Array, literals: Array | None = None) -> Reduction:
    """Replace each variable from 0 on by its image: TRUE, FALSE or a literal that maps to itself.

    Clauses with a true literal are left out, and so are false literals; a clause may be left empty.
    `literals` replaces the literals of the clause index, if a technique has edited a copy of them.
    """
    clauses, frozen = reduction.clauses(), reduction.frozen
    replaced = np.flatnonzero(images != unchanged(clauses.variable_count))
    if literals is None and not len(replaced) and clauses.degrees()[1:].all():
        return reduction
    result = _Rewritten(
        np.empty(len(clauses.literals), np.int32),
        np.zeros(len(clauses.starts), np.int32),
        np.zeros(clauses.clause_count(), bool),
        np.zeros(len(images), np.int32),
        _Totals(),
    )
    given = clauses.literals if literals is None else literals, clauses.starts, images
    in_pieces(_rewrite, clauses.starts, *given, result)()
    offsets = result.offsets[: result.totals.clauses + 1]
    if reduction.proof:
        whole = unchecked_formula(signed(result.literals[: offsets[-1]]), offsets, len(images) - 1)
        reduction.derive(selected(whole, np.flatnonzero(result.is_changed[: len(whole)])))

    result.numbers[frozen], result.totals.is_renumbering = 1, 1
    kept = np.flatnonzero(result.numbers)
    result.numbers[kept] = np.arange(1, len(kept) + 1)
    in_pieces(_rewrite, offsets, *given, result)()
    smaller = unchecked_formula(result.literals[: offsets[-1]], offsets, len(kept))
    if len(held := frozen[images[frozen] <= FALSE]):
        units = signed(2 * result.numbers[held] + images[held])
        smaller = concatenated(smaller, Formula(units.reshape(-1, 1)))
    return reduction.then(smaller, kept, _definitions(np.setdiff1d(replaced, frozen, True), images))


def _definitions(variables: Array, images: Array) -> Formula:
    """The extension stack's clauses for the replaced variables, each with its witness first."""
    is_fixed = images[variables] <= FALSE
    fixed, merged = variables[is_fixed], variables[~is_fixed]
    units = signed(2 * fixed + images[fixed]).reshape(-1, 1)
    pairs = np.column_stack([merged, -signed(images[merged])])
    return concatenated(Formula(units), Formula(np.concatenate([pairs, -pairs])))


@kernel("the simplifier's rewriting")
def _rewrite(given: Array, starts: Array, images: Array, result: _Rewritten, piece: Piece) -> None:
    literals, offsets, totals = result.literals, result.offsets, result.totals
    if totals.is_renumbering:
        for position in range(offsets[piece.first], offsets[piece.end]):
            literal = literals[position]
            literals[position] = result.numbers[literal >> 1] * (1 - 2 * (literal & 1))
        return
    first_position = offsets[totals.clauses]
    for clause in range(piece.first, piece.end):
        end, satisfied, changed = offsets[totals.clauses], False, False
        for position in range(starts[clause], starts[clause + 1]):
            literal = given[position]
            literals[end] = image = images[literal >> 1] ^ (literal & 1)
            end += image > FALSE
            satisfied |= image == TRUE
            changed |= image != literal
        if not satisfied:
            result.is_changed[totals.clauses] = changed
            totals.clauses += 1
            offsets[totals.clauses] = end
    for position in range(first_position, offsets[totals.clauses]):
        result.numbers[literals[position] >> 1] = 1
