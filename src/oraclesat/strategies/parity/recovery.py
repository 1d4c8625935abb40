"""Finds the equations modulo 2 that a formula spells out as clauses over the same few variables.

Such a group of clauses excludes a set of assignments, whose indicator is a polynomial that must be
0. Linear ones are parity constraints. A product of two variables is given a variable of its own,
which makes a quadratic one linear too.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.index import Clauses
from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import bit_count, wrapping_add
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array, prefaulted_zeros

# The widest group whose truth table fits one 64-bit word.
_MAX_WIDTH = 6
# More equations than this would be too many to eliminate.
_MAX_EQUATIONS = 1 << 15
# For each place in a group's sorted variables, the bits of a truth table at which that variable is
# false.
_WHERE_FALSE = tuple(
    sum(1 << bit for bit in range(64) if not bit >> place & 1) for place in range(_MAX_WIDTH)
)
# Masks of the polynomial terms of degree at most 1, and at most 2.
_LINEAR, _QUADRATIC = (
    sum(1 << bit for bit in range(63) if bit.bit_count() <= degree) for degree in (1, 2)
)


class Equations(NamedTuple):
    """Each equation says that an even number of its terms are true. Variable 0 counts as true."""

    size: int
    # For each term, its equation and its variable.
    rows: Array
    variables: Array
    # For each equation, the variables of its clauses, padded with zeros.
    scopes: Array
    # The clauses that define the product variables, which are numbered after the formula's.
    definitions: Formula
    # For each of the formula's clauses, whether it is part of an equation.
    is_member: Array


class _Groups(NamedTuple):
    """The clauses over the same variables are a group, whose leader is its first clause."""

    # A hash table of the leaders, each plus 1, so that 0 marks an empty slot.
    table: Array
    # For each clause, the leader of its group.
    leaders: Array
    # For each leader: a bit for each assignment that its group excludes, and a bit for each term of
    # the group's polynomial if that is an equation. The binary digits of a bit's number are the
    # variables' values, or say which variables are in the term.
    excluded: Array
    terms: Array


def stated_equations(xors: Formula) -> Equations:
    """From XOR constraints in normal form, in which only the first literal may be negative."""
    needs_constant = np.flatnonzero(xors.literals[xors.offsets[:-1]] > 0)
    rows = np.append(np.repeat(np.arange(len(xors)), np.diff(xors.offsets)), needs_constant)
    variables = np.append(np.abs(xors.literals), np.zeros_like(needs_constant))
    return Equations(len(xors), rows, variables, np.zeros((0, 0)), Formula(), np.zeros(0, bool))


def recover_equations(clauses: Clauses) -> Equations | None:
    """None if there are too many equations, or none over more than two variables."""
    count, size = clauses.clause_count(), clauses.variable_count
    groups = _Groups(
        prefaulted_zeros(2 << count.bit_length(), np.uint32),
        np.arange(count, dtype=np.uint32),
        *(prefaulted_zeros(count, np.int64) for _ in range(2)),
    )
    in_pieces(_group, clauses.starts, clauses.of_any_width(), groups, cost=8)()
    leaders = np.flatnonzero(groups.terms)
    widths = clauses.widths()[leaders]
    if len(leaders) > _MAX_EQUATIONS or widths.max(initial=0) <= 2:
        return None
    places = np.arange(_MAX_WIDTH)
    variables = clauses.literals.take(clauses.starts[leaders, None] + places, mode="clip") >> 1
    variables = np.sort(np.where(places < widths[:, None], variables.astype(np.int64), size + 1))
    rows, bits = np.nonzero(groups.terms[leaders, None] >> np.arange(64) & 1)
    factors = np.sort(variables[rows] * (bits[:, None] >> places & 1))
    lesser, terms = factors[:, -2], factors[:, -1].copy()
    keys, numbers = np.unique((lesser << 32 | terms)[lesser > 0], return_inverse=True)
    pairs = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    terms[lesser > 0] = size + 1 + numbers
    products = size + 1 + np.arange(len(pairs))
    definitions = concatenated(
        Formula(np.column_stack([-products.repeat(2), pairs.ravel()])),
        Formula(np.column_stack([products, -pairs])),
    )
    scopes, is_member = variables * (variables <= size), groups.terms[groups.leaders] != 0
    return Equations(len(leaders), rows, terms, scopes, definitions, is_member)


@kernel("the recovery of parity constraints")
def _group(clauses: Clauses, groups: _Groups, piece: Piece) -> None:
    for clause in range(piece.first, piece.end):
        start, width = clauses.span(clause)
        if width > _MAX_WIDTH:
            continue
        key = assignment = 0
        for position in range(start, start + width):
            literal, smaller = clauses.literals[position], 0
            for other in range(start, start + width):
                smaller += clauses.literals[other] < literal
            assignment |= (literal & 1) << smaller
            key = wrapping_add(key, bits_at(0, literal >> 1))
        slot = key & len(groups.table) - 1
        while groups.table[slot] and not _have_same_scope(clauses, clause, groups.table[slot] - 1):
            slot = slot + 1 & len(groups.table) - 1
        if not groups.table[slot]:
            groups.table[slot] = clause + 1
        groups.leaders[clause] = leader = groups.table[slot] - 1
        groups.excluded[leader] |= 1 << assignment
        groups.terms[leader] = _terms_of(groups.excluded[leader], width)


@inline
def _have_same_scope(clauses: Clauses, one: int, other: int) -> bool:
    (start, width), (other_start, other_width) = clauses.span(one), clauses.span(other)
    shared = 0
    for place in range(start, start + width * (width == other_width)):
        for position in range(other_start, other_start + width):
            shared += clauses.literals[position] >> 1 == clauses.literals[place] >> 1
    return shared == width


@inline
def _terms_of(excluded: int, width: int) -> int:
    """The terms of the polynomial with the truth table `excluded`, by the Möbius transform.

    Returns 0 unless the group excludes at least 3/8 of the assignments and the degree is low.
    """
    if 8 * bit_count(excluded) < 3 << width:
        return 0
    terms = excluded
    for place in range(width):
        terms ^= (terms & _WHERE_FALSE[place]) << (1 << place)
    return 0 if terms & ~(_QUADRATIC if width > 2 else _LINEAR) else terms
