"""Finishes a closure that already holds a large share of all possible clauses.

Most resolvents are then duplicates, and it is cheaper to test each absent clause for parents. A
table holds, for every stem (a clause narrower than the limit), the variables that complete it to a
known clause: one mask for each sign. A clause has parents if two of its subsets cover it, and one
variable completes them with opposite signs. Here variables count from 0, and -1 pads a row.
"""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import keep_rolled
from oraclesat.native.work import SLICE_WORK, Piece
from oraclesat.support.arrays import Array, prefaulted_zeros

# Below this many clauses, pairwise resolution is quick in any case.
_MIN_CLAUSES = 100_000
# Testing this many absent clauses for parents costs as much as resolving one clause that is
# present.
_TESTS_PER_PAIRING = 60
# The pieces that are searched between two updates of the table, whatever the number of threads.
_BATCH = 8


def has_grown_dense(variables: int, width: int, clauses: int) -> bool:
    possible = sum(math.comb(variables, size) << size for size in range(width + 1))
    work = possible * -(-variables // 64)
    return clauses >= _MIN_CLAUSES and width > 1 and work <= _TESTS_PER_PAIRING * clauses


class _Table(NamedTuple):
    # For each stem and each 64 variables, the positive and the negative completions.
    masks: Array
    # The number of the first stem of each size.
    firsts: Array
    # The binomial coefficients: for each size, the ways to choose it from 0, 1, ... n variables.
    binomials: Array
    variables: int
    words: int
    width: int

    def choose(self, variables: int, size: int) -> int:
        return int(self.binomials[size * (self.variables + 1) + variables])

    def stem(self, literals: Array, size: int, subset: int) -> int:
        """The number of the stem that `subset` selects from sorted literals.

        Adding 1 to the stem's least literal adds 1 to its number.
        """
        number = signs = count = 0
        for place in range(size):
            keep_rolled()
            if subset >> place & 1:
                number += 2 * self.choose(literals[place] >> 1, count + 1)
                signs |= (literals[place] & 1) << count
                count += 1
        number += (signs & 1) + (signs & ~1) * self.choose(self.variables, count)
        return int(self.firsts[count] + number)

    def decode(self, stem: int, literals: Array) -> int:
        """Write a stem's literals into `literals` from place 1 on. Returns their number."""
        size = 0
        while stem >= self.firsts[size + 1]:
            size += 1
        number, span = stem - self.firsts[size], 2 * self.choose(self.variables, size)
        signs, rank = number // span << 1 | number & 1, number % span >> 1
        variable = self.variables
        for place in range(size, 0, -1):
            keep_rolled()
            while self.choose(variable, place) > rank:
                variable -= 1
            rank -= self.choose(variable, place)
            literals[place] = 2 * variable + (signs >> (place - 1) & 1)
        return size

    def place(self, stem: int, literal: int) -> int:
        return 2 * (stem * self.words + (literal >> 7)) + (literal & 1)

    def completes(self, stem: int, literal: int) -> bool:
        return bool(self.masks[self.place(stem, literal)] >> (literal >> 1 & 63) & 1)


class _Scratch(NamedTuple):
    literals: Array
    # For each subset of a clause: its stem, and the negative completions of it or of a superset.
    stems: Array
    negative: Array
    found: Array


@kernel("the closure's table")
def _insert(table: _Table, rows: Array, literals: Array, piece: Piece) -> None:
    """Insert the clauses of these rows. A row that was already known gets -1 as its first entry."""
    for row in range(piece.first, piece.end):
        start, size = row * table.width, 0
        while size < table.width and rows[start + size] >= 0:
            literals[size] = rows[start + size]
            size += 1
        for place in range(size):
            keep_rolled()
            stem, literal = table.stem(literals, size, ~(1 << place)), literals[place]
            if table.completes(stem, literal):
                rows[start] = -1
            table.masks[table.place(stem, literal)] |= 1 << (literal >> 1 & 63)


@inline
def _has_parents(table: _Table, scratch: _Scratch, size: int) -> bool:
    """Whether the clause in `scratch.literals` is a resolvent of known clauses.

    `scratch.stems` numbers its subsets as if its least literal were 0, so that literal is added to
    the number of each subset that holds it.
    """
    whole, negative = (1 << size) - 1, scratch.negative
    subsets = whole + (size < table.width)
    for word in range(table.words):
        keep_rolled()
        negative[whole] = common = 0
        for subset in range(subsets):
            keep_rolled()
            stem = scratch.stems[subset] + (subset & 1) * scratch.literals[0]
            negative[subset] = table.masks[table.place(stem, word << 7 | 1)]
        for place in range(size):
            keep_rolled()
            for subset in range(whole):
                keep_rolled()
                negative[subset] |= negative[subset | 1 << place]
        for subset in range(subsets):
            keep_rolled()
            stem = scratch.stems[subset] + (subset & 1) * scratch.literals[0]
            common |= table.masks[table.place(stem, word << 7)] & negative[whole ^ subset]
        if common:
            return True
    return False


@kernel("the closure's search")
def _find(table: _Table, scratch: _Scratch, piece: Piece) -> int:
    """List the new resolvents that extend these stems by a lesser literal. Changes no table."""
    literals, count = scratch.literals, 0
    for stem in range(piece.first, piece.end):
        size, is_prepared = 1 + table.decode(stem, literals), False
        for least in range(literals[1] & ~1 if size > 1 else 2 * table.variables):
            keep_rolled()
            if table.completes(stem, least):
                continue
            if not is_prepared:
                literals[0], is_prepared = 0, True
                for subset in range((1 << size) - (size == table.width)):
                    keep_rolled()
                    scratch.stems[subset] = table.stem(literals, size, subset)
            literals[0] = least
            if _has_parents(table, scratch, size):
                for place in range(table.width):
                    keep_rolled()
                    literal = literals[place] if place < size else -1
                    scratch.found[count * table.width + place] = literal
                count += 1
    return count


@kernel("the closure's wide parents")
def _find_by_wide(table: _Table, wide: Array, scratch: _Scratch, piece: Piece) -> int:
    """List the resolvents of the clauses that are one literal over the limit.

    Such a clause resolves within the limit only with a sub-clause of itself with the pivot negated.
    """
    width, count = table.width, 0
    for row in range(piece.first, piece.end):
        for pivot in range(width + 1):
            keep_rolled()
            for place in range(width):
                keep_rolled()
                literal = wide[row * (width + 1) + place + (place >= pivot)]
                scratch.literals[place] = scratch.found[count * width + place] = literal
            for subset in range((1 << width) - 1):
                keep_rolled()
                stem = table.stem(scratch.literals, width, subset)
                if table.completes(stem, wide[row * (width + 1) + pivot] ^ 1):
                    count += 1
                    break
    return count


class DenseClosure:
    """Starts from the rows of a `SubclauseIndex`.

    The clauses that are one literal over the limit must already be resolved with each other.
    """

    def __init__(self, rows: Array, used: Array) -> None:
        variables, width = len(used), rows.shape[1] - 1
        # From this module's literals to the formula's. The last entry maps the padding -1 to 0.
        self._given_literals = np.append(np.column_stack([2 * used, 2 * used + 1]), 0)
        own_literals = np.full(2 * used[-1] + 2, -1, np.int32)
        own_literals[self._given_literals[:-1]] = np.arange(2 * variables)
        is_wide = rows[:, width] > 0
        self._wide, self._known = own_literals[rows[is_wide]], own_literals[rows[~is_wide, :width]]
        firsts = np.cumsum([0] + [math.comb(variables, size) << size for size in range(width)])
        binomials = [math.comb(n, size) for size in range(width) for n in range(variables + 1)]
        words = -(-variables // 64)
        masks = prefaulted_zeros(2 * words * int(firsts[-1]), np.int64)
        self._table = _Table(masks, firsts, np.array(binomials), variables, words, width)
        # A stem gives at most this many new clauses, and a wide clause gives fewer.
        self._most_found = 2 * max(variables, width)
        self._piece_size = max(1, 4 * SLICE_WORK // (self._most_found * words << width))

    def has_empty_clause(self) -> bool:
        positive, negative = self._table.masks[: 2 * self._table.words].reshape(-1, 2).T
        return bool((positive & negative).any())

    def batches(self, threads: int, check: Callable[[], None]) -> Iterator[Array]:
        """The new clauses as rows, until a whole pass finds none."""
        table = self._table
        self._inserted(self._known, check)
        searches = [
            (functools.partial(_find, table), int(table.firsts[-1])),
            (functools.partial(_find_by_wide, table, self._wide.ravel()), len(self._wide)),
        ]
        pieces = [
            (search, Piece(first, min(count, first + self._piece_size)))
            for search, count in searches
            for first in range(0, count, self._piece_size)
        ]
        batches = [pieces[first : first + _BATCH] for first in range(0, len(pieces), _BATCH)]
        quiet = turn = 0
        with ThreadPoolExecutor(min(threads, _BATCH)) as executor:
            while quiet < len(batches):
                check()
                found = executor.map(lambda each: self._found(*each), batches[turn % len(batches)])
                rows = self._inserted(np.concatenate(list(found)), check)
                quiet, turn = 0 if len(rows) else quiet + 1, turn + 1
                yield self._given_literals[rows].astype(np.int32)

    def _found(self, search: Callable[[_Scratch, Piece], int], piece: Piece) -> Array:
        width = self._table.width
        found = np.empty((self._piece_size * self._most_found + 1, width), np.int32)
        literals, stems, negative = np.zeros((3, 1 << width), np.int64)
        scratch = _Scratch(literals, stems, negative, found.ravel())
        return found[: search(scratch, piece)]

    def _inserted(self, rows: Array, check: Callable[[], None]) -> Array:
        """Insert the rows into the table, and return those that were new."""
        size = SLICE_WORK // self._table.width**2
        for first in range(0, len(rows), size):
            check()
            piece = Piece(first, min(len(rows), first + size))
            _insert(self._table, rows.ravel(), np.zeros(self._table.width, np.int64), piece)
        return rows[rows[:, 0] >= 0]
