"""Finds traces of a formula's encoding: gates, XOR constraints and exactly-one groups.

Each is found from the clauses of one variable. So a sample of the variables is enough, and the work
is bounded whatever the formula's size.
"""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.hashing import bits_at
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import wrapping_add
from oraclesat.native.work import SLICE_WORK, visit
from oraclesat.support.arrays import Array

_MAX_SAMPLED, _MAX_WORK = 2000, 2 * SLICE_WORK
# A variable with more occurrences is left out of the sample.
_MAX_DEGREE = 20_000
# Only this many literals of a clause are read.
_MAX_READ = 12
_WIDEST_XOR = 6
_XOR_SLOTS = 4096


class Structure(NamedTuple):
    """Each is a share of the variables, but for `overlap`."""

    # The output of an AND or OR gate: a clause, with a binary clause for each other literal.
    gates: float = 0.0
    # In an XOR constraint over three to six variables.
    xors: float = 0.0
    # In a clause whose literals also exclude each other in pairs.
    exactly_ones: float = 0.0
    # How much more often than by chance a variable's clauses share their other variables: 0 in a
    # random formula, and up to 1. It sees what variable elimination has left of a circuit.
    overlap: float = 0.0


class _Totals(Scalars):
    _fields_ = integers("work", "sampled", "gates", "xors", "exactly_ones")


class _Tables(NamedTuple):
    # For each literal, the last literal with which it was seen in a binary clause.
    partner_of: Array
    # For each variable, the last sampled variable with which it was seen in a clause.
    neighbour_of: Array
    # A hash table that counts clauses with the same variables and the same parity of signs.
    xor_keys: Array
    xor_counts: Array
    # For each sampled variable, the other literals of its clauses, and their different variables.
    meetings: Array
    neighbours: Array


def find_structure(clauses: Clauses) -> Structure:
    degrees = clauses.degrees()
    used = np.flatnonzero((degrees > 0) & (degrees <= _MAX_DEGREE))
    if not len(used):
        return Structure()
    # The order is random, so that the sample is fair wherever the limit on work ends it.
    sample = np.random.default_rng(0).choice(used, min(len(used), _MAX_SAMPLED), replace=False)
    size, totals = clauses.variable_count + 1, _Totals()
    lengths = 2 * size, size, _XOR_SLOTS, _XOR_SLOTS, len(sample), len(sample)
    tables = _Tables(*(np.zeros(length, np.int64) for length in lengths))
    _examine(clauses.of_any_width(), sample.astype(np.int64), tables, totals)
    count = totals.sampled
    meetings, neighbours = tables.meetings[:count], tables.neighbours[:count]
    # How many different variables as many independent draws would give.
    others = max(1, len(used) - 1)
    by_chance = others * -np.expm1(-np.maximum(1, meetings) / others)
    overlap = math.fsum(np.maximum(0, 1 - neighbours / by_chance) * (meetings > 0))
    found = totals.gates, totals.xors, totals.exactly_ones, overlap
    return Structure(*(each / count for each in found))


@kernel("the search for gates")
def _examine(clauses: Clauses, sample: Array, tables: _Tables, totals: _Totals) -> None:
    while totals.sampled < len(sample) and totals.work < _MAX_WORK:
        variable, definitions = sample[totals.sampled], 0
        for literal in range(2 * variable, 2 * variable + 2):
            definitions |= _definitions_of(literal, clauses, tables, totals)
        totals.gates += definitions & 1
        totals.exactly_ones += definitions >> 1
        totals.xors += _is_in_xor(variable, clauses, tables, totals)
        _count_neighbours(variable, clauses, tables, totals)
        totals.sampled += 1


@inline
def _definitions_of(output: int, clauses: Clauses, tables: _Tables, totals: _Totals) -> int:
    """Bit 0 tells that the literal is the AND of some others, and bit 1 that it is one of a group.

    Both are a clause whose other literals the output excludes. In a group, those exclude each other
    too, which is tested for two of them.
    """
    starts, found = clauses.occurrence_starts, 0
    for entry in visit(totals, starts[output ^ 1], starts[(output ^ 1) + 1]):
        start, width = clauses.span(clauses.occurrences[entry])
        if width == 2:
            partner = clauses.literals[start] ^ clauses.literals[start + 1] ^ output ^ 1
            tables.partner_of[partner] = output
    for entry in visit(totals, starts[output], starts[output + 1]):
        start, width = clauses.span(clauses.occurrences[entry])
        is_defining, one, other = width > 2 and totals.work < 2 * _MAX_WORK, 0, 0
        for position in visit(totals, start, start + min(width, _MAX_READ)):
            literal = clauses.literals[position]
            if literal != output:
                is_defining &= tables.partner_of[literal ^ 1] == output
                one, other = literal, one
        if is_defining:
            found |= 2 if _have_binary_clause(one ^ 1, other ^ 1, clauses, totals) else 1
    return found


@inline
def _have_binary_clause(one: int, other: int, clauses: Clauses, totals: _Totals) -> bool:
    first, end = clauses.occurrence_starts[one], clauses.occurrence_starts[one + 1]
    for entry in visit(totals, first, min(end, first + _MAX_DEGREE)):
        start, width = clauses.span(clauses.occurrences[entry])
        if width == 2 and clauses.literals[start] ^ clauses.literals[start + 1] == one ^ other:
            return True
    return False


@inline
def _is_in_xor(variable: int, clauses: Clauses, tables: _Tables, totals: _Totals) -> bool:
    starts = clauses.occurrence_starts
    for entry in range(starts[2 * variable], starts[2 * variable + 2]):
        start, width = clauses.span(clauses.occurrences[entry])
        if 3 <= width <= _WIDEST_XOR:
            key, parity = variable << 1, 0
            for position in visit(totals, start, start + width):
                key = wrapping_add(key, bits_at(0, clauses.literals[position] >> 1))
                parity ^= clauses.literals[position] & 1
            slot = (key ^ parity) & _XOR_SLOTS - 1
            count = 1 + tables.xor_counts[slot] * (tables.xor_keys[slot] == key)
            tables.xor_keys[slot], tables.xor_counts[slot] = key, count
            if count == 1 << width - 1:
                return True
    return False


@inline
def _count_neighbours(variable: int, clauses: Clauses, tables: _Tables, totals: _Totals) -> None:
    starts, tables.neighbour_of[variable] = clauses.occurrence_starts, variable
    for entry in range(starts[2 * variable], starts[2 * variable + 2]):
        start, width = clauses.span(clauses.occurrences[entry])
        for position in visit(totals, start, start + width * (width <= _MAX_READ)):
            other = clauses.literals[position] >> 1
            tables.meetings[totals.sampled] += other != variable
            tables.neighbours[totals.sampled] += tables.neighbour_of[other] != variable
            tables.neighbour_of[other] = variable
