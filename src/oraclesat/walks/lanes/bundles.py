"""Fewer and shorter terms for bundles, which are many clauses on one set of variables.

"These two binary numbers differ" takes a clause for each value, and at most one of those is
violated. A bundle's violating assignments split into a few cubes, in each of which some variables
are constant, and the others form classes that change together. With a derived variable for the XOR
of each such pair, a cube is one product. Every count of clauses stays what it was.
"""

import array
import collections
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from oraclesat.formula.formula import concatenated, unchecked_formula
from oraclesat.formula.index import Clauses, chosen_clauses, index_clauses, signed
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# Outside these limits a bundle gains little, or its cubes are too wide.
_MIN_WIDTH, _MAX_WIDTH, _MIN_CLAUSES, _MAX_CLAUSES = 6, 24, 4, 1024
# NumPy sorts the clauses in one call, which no deadline can stop.
_MAX_LITERALS = 3_000_000
# Bundles are rewritten only if they have this share of all literals.
_MIN_SHARE = 0.3

# Each literal is false in one assignment of the cube. In a class, they are false all or none.
_Literals: TypeAlias = list[int]


class _Cube(NamedTuple):
    # A bit for each of the bundle's clauses.
    clauses: int
    constants: _Literals
    classes: list[_Literals]


class Bundled(NamedTuple):
    # A term of a bundle is a clause here, which is listed only for the term's own literal.
    clauses: Clauses
    # A row for each derived variable, in order: the two variables of which it is the XOR.
    pairs: Array


def bundled(clauses: Clauses, max_width: int) -> Bundled:
    """No term of a bundle has more than `max_width` literals, its own included."""
    is_plain, pairs = np.ones(clauses.clause_count(), bool), dict[tuple[int, int], int]()
    literals, offsets = array.array("I"), array.array("q", [0])
    for members, rows in _bundles(clauses):
        check_entered()
        for cube in _cubes(_columns(rows), (1 << len(rows)) - 1):
            term_width = rows.shape[1] - len(cube.classes) + 1
            if cube.clauses.bit_count() < _MIN_CLAUSES or term_width > max_width:
                continue
            is_plain[members[[x for x in range(len(rows)) if cube.clauses >> x & 1]]] = False
            for term in _terms(cube, pairs, clauses.variable_count + 1):
                literals.extend(term)
                offsets.append(len(literals))
    pair_rows = np.array(list(pairs), np.int64).reshape(-1, 2)
    if is_plain.all():
        return Bundled(clauses, pair_rows)
    count, plain = clauses.variable_count + len(pairs), chosen_clauses(clauses, is_plain)
    parts = (plain.literals, plain.starts), (np.array(literals), np.array(offsets))
    formulas = (unchecked_formula(signed(x), starts.astype(np.int64), count) for x, starts in parts)
    extended = index_clauses(concatenated(*formulas))
    return Bundled(_listed_for_first_literal(extended, plain.clause_count()), pair_rows)


def _bundles(clauses: Clauses) -> Iterator[tuple[Array, Array]]:
    """The numbers of a bundle's clauses, and their sorted literals as rows."""
    if clauses.max_width < _MIN_WIDTH or len(clauses.literals) > _MAX_LITERALS:
        return
    widths = clauses.widths()
    words = np.random.default_rng(0).integers(2**63, size=clauses.variable_count + 1)
    sums = np.append(0, np.cumsum(words[clauses.literals >> 1]))
    wide = np.flatnonzero((widths >= _MIN_WIDTH) & (widths <= _MAX_WIDTH))
    keys = np.diff(sums[clauses.starts])[wide]
    by_key = np.argsort(keys, kind="stable")
    _, firsts, sizes = np.unique(keys[by_key], return_index=True, return_counts=True)
    is_bundle = (sizes >= _MIN_CLAUSES) & (sizes <= _MAX_CLAUSES)
    firsts, sizes, wide = firsts[is_bundle], sizes[is_bundle], wide[by_key]
    if widths[wide[firsts]] @ sizes < _MIN_SHARE * len(clauses.literals):
        return
    for first, size in zip(firsts.tolist(), sizes.tolist(), strict=True):
        members = wide[first : first + size]
        members = members[widths[members] == widths[members[0]]]
        positions = clauses.starts[members, None] + np.arange(widths[members[0]])
        rows = np.sort(clauses.literals[positions], axis=1)
        # Equal keys are only a hint, and a repeated clause would have to count twice.
        if (rows >> 1 == rows[0] >> 1).all() and len(set(map(bytes, rows))) == len(rows):
            yield members, rows


def _columns(rows: Array) -> dict[int, int]:
    """For each variable, a bit for each clause: the value with which it violates that clause."""
    packed = np.packbits(rows.T & 1, axis=1, bitorder="little")
    variables = (rows[0] >> 1).tolist()
    return {x: int.from_bytes(bits, "little") for x, bits in zip(variables, packed, strict=True)}


def _cubes(columns: dict[int, int], chosen: int) -> Iterator[_Cube]:
    """Disjoint cubes that cover the violating assignments of the clauses with a bit in `chosen`."""
    first, classes = chosen & -chosen, collections.defaultdict[int, _Literals](list)
    for variable, column in columns.items():
        sign = bool(column & first)
        classes[(~column if sign else column) & chosen].append(2 * variable + sign)
    constants = classes.pop(0, [])
    if chosen.bit_count() == 1 << len(classes):
        yield _Cube(chosen, constants, list(classes.values()))
        return
    # The most uneven split leaves the largest cube.
    part = max(classes, key=lambda each: abs(2 * each.bit_count() - chosen.bit_count()))
    yield from _cubes(columns, part)
    yield from _cubes(columns, chosen ^ part)


def _terms(cube: _Cube, pairs: dict[tuple[int, int], int], first: int) -> Iterator[_Literals]:
    """Each has its own literal first. New pairs are added, and numbered from `first`."""

    def agreement(one: int, other: int) -> int:
        """The derived literal that is false where the two literals agree."""
        derived = pairs.setdefault((one >> 1, other >> 1), first + len(pairs))
        return 2 * derived + ((one ^ other) & 1)

    agreements = [[agreement(each[0], other) for other in each[1:]] for each in cube.classes]
    everywhere = cube.constants + [literal for each in agreements for literal in each]
    for literal in cube.constants:
        yield [literal, *(each for each in everywhere if each != literal)]
    for members, own in zip(cube.classes, agreements, strict=True):
        rest = [each for each in everywhere if each not in own]
        for signed_members in (members, [each ^ 1 for each in members]):
            for literal in signed_members:
                yield [literal, *(each for each in signed_members if each != literal), *rest]


def _listed_for_first_literal(clauses: Clauses, first_term: int) -> Clauses:
    """The clauses from `first_term` on leave the occurrence lists of their other literals."""
    counts, occurrences = np.diff(clauses.occurrence_starts), clauses.occurrences
    owners = np.repeat(np.arange(len(counts)), counts)
    is_kept = (occurrences < first_term) | (clauses.literals[clauses.starts[occurrences]] == owners)
    starts = np.append(0, np.cumsum(is_kept))[clauses.occurrence_starts].astype(np.uint32)
    return clauses._replace(occurrences=occurrences[is_kept], occurrence_starts=starts)
