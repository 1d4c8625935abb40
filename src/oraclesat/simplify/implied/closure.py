"""The closure of a formula under resolution of bounded width.

The resolvent of clauses A and B is A's rest (A without the pivot), plus the literals that only B
has. There are three cases. If B adds at most one literal, then B without that literal is a
sub-clause of A with the pivot negated, and the index finds B directly. If A adds at most one, the
pair is found when B is resolved. Otherwise both are short, and B is in the negated pivot's
occurrence list of short sub-clauses. A closure that grows dense is finished by `dense`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import (
    Formula,
    FormulaLike,
    as_formula,
    concatenated,
    has_empty_clause,
    unchecked_formula,
)
from oraclesat.formula.index import Clauses, index_clauses, signed
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import keep_rolled, lowest_bit, wrapping_add
from oraclesat.native.work import SLICE_WORK, charge
from oraclesat.simplify.implied.dense import DenseClosure, has_grown_dense
from oraclesat.simplify.implied.options import DEFAULT_WIDTH, MAX_CLOSURE_CLAUSES
from oraclesat.simplify.implied.subclauses import MASK_LABEL, ROOT, SubclauseIndex, new_index
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, whole_number
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress
from oraclesat.support.timing.scope import long_work

# The limit on the width, since resolving a clause looks up each of its subsets.
MAX_WIDTH = 12
_MEMO_SLOTS = 1 << 20


class _Cursor(Scalars):
    _fields_ = integers("clause", "end", "max_width")


class _Scratch(NamedTuple):
    # Three lists of sorted literals: a clause without its pivot; that rest merged with a partner's
    # sub-clause; and either of those with one more literal.
    rest: Array
    merged: Array
    resolvent: Array
    # For each subset of a clause's places, its node in the index.
    nodes: Array
    # A bit for each literal that some partner adds, and a list of the words that have a bit set.
    gathered: Array
    words: Array
    # A cache of short clauses that are known to be saturated (see `SubclauseIndex.is_saturated`),
    # so that adding a literal to them gives nothing new.
    saturated: Array


def resolution_closure(
    formula: FormulaLike,
    width: int = DEFAULT_WIDTH,
    *,
    rounds: int | None = None,
    max_clauses: int = MAX_CLOSURE_CLAUSES,
) -> Formula:
    """The formula, followed by all that resolution derives with resolvents of at most `width`.

    Tautologies are left out, and subsumed clauses are kept. With `rounds`, only derivations of at
    most that depth count. Finding more than `max_clauses` new clauses is an `InputError`.

    >>> list(resolution_closure([[1, 2], [-2, 3]]))
    [[1, 2], [-2, 3], [1, 3]]
    """
    formula = as_formula(formula)
    with long_work() as deadline:
        return concatenated(formula, resolvents(formula, width, rounds, max_clauses, deadline))


def resolvents(
    formula: Formula,
    width: int,
    rounds: int | None,
    max_clauses: int,
    deadline: Deadline,
    threads: int | None = None,
) -> Formula:
    """The clauses of the closure that the formula does not have."""
    width = whole_number("width", width, 0, MAX_WIDTH)
    rounds = None if rounds is None else whole_number("rounds", rounds)
    max_clauses = whole_number("max_clauses", max_clauses, 0, 100_000_000)
    room = max(2 << width, formula.variable_count // 32 + 2) + 2 * width
    scratch = _Scratch(*(np.zeros(size, np.int64) for size in [room] * 6 + [_MEMO_SLOTS]))
    deriver = _Deriver(index_clauses(formula), width, scratch, max_clauses, deadline)
    if rounds is None:
        deriver.close(threads or available_cores())
    else:
        deriver.run_rounds(rounds)
    literals = np.concatenate([rows[rows > 0] for rows in deriver.new_rows()])
    widths = np.concatenate([np.count_nonzero(rows, axis=1) for rows in deriver.new_rows()])
    empty = np.zeros(int(deriver.index.sizes.has_empty and not has_empty_clause(formula)), int)
    offsets = np.cumsum(np.concatenate([[0], widths, empty]))
    return unchecked_formula(signed(literals), offsets, formula.variable_count)


class _Deriver:
    """Drives the kernel a slice at a time, and makes room for what it finds."""

    def __init__(
        self, clauses: Clauses, width: int, scratch: _Scratch, max_clauses: int, deadline: Deadline
    ) -> None:
        self.index, self._used = (
            _index_of(clauses, width, scratch, deadline),
            np.flatnonzero(clauses.degrees()),
        )
        self._scratch, self._deadline = scratch, deadline
        self._max_clauses, self._given = max_clauses, self.index.sizes.clauses
        self._advice = "a few rounds, such as 2"
        self._dense_rows: list[Array] = []
        self._dense_count = 0

    def _rows(self) -> Array:
        return self.index.rows.reshape(-1, self.index.row_length)[: self.index.sizes.clauses]

    def new_rows(self) -> Iterator[Array]:
        """The derived clauses, in blocks of rows. A row is a clause, padded with zeros."""
        for rows in (self._rows()[self._given :], *self._dense_rows):
            self._deadline.check()
            yield rows

    def close(self, threads: int) -> None:
        for _ in self._pairing():
            if has_grown_dense(
                len(self._used), self.index.row_length - 1, self.index.sizes.clauses
            ):
                self._close_densely(threads)
                return

    def _pairing(self) -> Iterator[None]:
        """Resolve clause after clause until a whole pass adds nothing. Yields each slice."""
        sizes, longest = self.index.sizes, self.index.row_length
        short, every = _Cursor(max_width=longest - 2), _Cursor(max_width=longest)
        quiet = 0
        while quiet < sizes.clauses:
            before = sizes.clauses
            # Short clauses go first: they derive the most, and so let more of the later work be
            # skipped.
            while short.clause < sizes.clauses:
                short.end = sizes.clauses
                self._advance(short, self.index.masks)
                yield
            every.clause = first = every.clause % sizes.clauses
            every.end = sizes.clauses
            self._advance(every, self.index.masks)
            yield
            quiet = quiet + every.clause - first if sizes.clauses == before else 0

    def _close_densely(self, threads: int) -> None:
        given = _Cursor(end=self._given, max_width=self.index.row_length)
        while given.clause < given.end:
            self._advance(given, self.index.masks)
        closure = DenseClosure(self._rows(), self._used)
        for rows in closure.batches(threads, self._check):
            self._dense_rows.append(rows)
            self._dense_count += len(rows)
        self.index.sizes.has_empty |= closure.has_empty_clause()

    def run_rounds(self, rounds: int) -> None:
        """In each round, only the clauses of earlier rounds are parents."""
        for done in range(rounds):
            self._advice = f"fewer rounds than {done + 1}"
            cursor = _Cursor(end=self.index.sizes.clauses, max_width=self.index.row_length)
            earlier = self.index.masks.copy()
            while cursor.clause < cursor.end:
                if len(earlier) < len(self.index.masks):
                    earlier = np.pad(earlier, (0, len(self.index.masks) - len(earlier)))
                self._advance(cursor, earlier)
            if self.index.sizes.clauses == cursor.end:
                return

    def _advance(self, cursor: _Cursor, parents: Array) -> None:
        _resolve_clauses(self.index, parents, self._scratch, cursor)
        self._check()
        if self.index.sizes.is_full:
            self.index = self.index.grown()

    def _check(self) -> None:
        count = self.index.sizes.clauses + self._dense_count
        show_progress(f"resolution: {count:,} clauses")
        self._deadline.check()
        if count - self._given > self._max_clauses:
            raise InputError(
                f"the closure is past the limit of {self._max_clauses:,} new clauses; "
                f"ask for {self._advice}, or a smaller width"
            )


def _index_of(
    clauses: Clauses, width: int, scratch: _Scratch, deadline: Deadline
) -> SubclauseIndex:
    index, cursor = new_index(clauses.variable_count, width), _Cursor()
    index.sizes.variables = np.count_nonzero(clauses.degrees())
    while cursor.clause < clauses.clause_count():
        show_progress("resolution: indexing")
        deadline.check()
        _add_given(index, clauses.of_any_width(), scratch, cursor)
        index = index.grown() if index.sizes.is_full else index
    return index


@inline
def _insert(literals: Array, width: int, literal: int) -> int:
    """Put a literal among sorted ones. Returns their number, or -1 for a tautology."""
    for place in range(width):
        keep_rolled()
        if literals[place] >> 1 == literal >> 1:
            return width if literals[place] == literal else -1
    place = width
    while place and literals[place - 1] > literal:
        literals[place] = literals[place - 1]
        place -= 1
    literals[place] = literal
    return width + 1


@inline
def _copy(source: Array, target: Array, width: int) -> None:
    for place in range(width):
        keep_rolled()
        target[place] = source[place]


@kernel("the closure's start")
def _add_given(index: SubclauseIndex, clauses: Clauses, scratch: _Scratch, cursor: _Cursor) -> None:
    work_limit = index.sizes.work + SLICE_WORK
    while cursor.clause < clauses.clause_count() and index.sizes.work < work_limit:
        charge(index.sizes, 1)
        start, width = clauses.span(cursor.clause)
        # Any resolvent of a wider clause is too wide.
        if 0 < width <= index.row_length:
            for place in range(width):
                _insert(scratch.rest, place, clauses.literals[start + place])
            index.add(scratch.rest, width)
            if index.sizes.is_full:
                return
        cursor.clause += 1


@kernel("the resolution closure")
def _resolve_clauses(
    index: SubclauseIndex, parents: Array, scratch: _Scratch, cursor: _Cursor
) -> None:
    """Work for one slice. `parents` is `index.masks` for the clauses that may be partners."""
    work_limit = index.sizes.work + SLICE_WORK
    while cursor.clause < cursor.end and index.sizes.work < work_limit:
        charge(index.sizes, index.row_length)
        row, width = cursor.clause * index.row_length, 0
        while width < index.row_length and index.rows[row + width]:
            width += 1
        for pivot in range(width if width <= cursor.max_width else 0):
            keep_rolled()
            for place in range(width - 1):
                keep_rolled()
                scratch.rest[place] = index.rows[row + place + (place >= pivot)]
            if not index.is_saturated(scratch.rest, width - 1):
                _resolve_with_subsets(index, parents, scratch, row, width, pivot)
            if width < index.row_length - 1:
                negated = index.rows[row + pivot] ^ 1
                _resolve_with_short(index, parents, scratch, negated, width - 1)
        if index.sizes.is_full:
            return  # The clause is resolved again when there is room.
        cursor.clause += 1


@inline
def _resolve_with_subsets(
    index: SubclauseIndex, parents: Array, scratch: _Scratch, row: int, width: int, pivot: int
) -> None:
    charge(index.sizes, 1 << width)
    nodes = scratch.nodes
    nodes[0] = ROOT
    for place in range(width):
        keep_rolled()
        literal = index.rows[row + place] ^ (place == pivot)
        for subset in range(1 << place):
            keep_rolled()
            wanted = place <= pivot or subset >> pivot & 1
            nodes[subset + (1 << place)] = index.child(nodes[subset], literal) if wanted else 0
    if index.completes(parents, ROOT, index.rows[row + pivot] ^ 1):
        index.add(scratch.rest, width - 1)
    words = 0
    for subset in range(1 << width):
        keep_rolled()
        if subset >> pivot & 1:
            words = _gather(index, parents, scratch, nodes[subset], words)
    _add_gathered(index, scratch, scratch.rest, width - 1, words)


@inline
def _resolve_with_short(
    index: SubclauseIndex, parents: Array, scratch: _Scratch, negated: int, rest_width: int
) -> None:
    entry = index.first_occurrence[negated]
    known = index.node_of(scratch.rest, rest_width)
    while entry:
        part = node = index.occurrence_nodes[entry]
        entry = index.next_occurrence[entry]
        charge(index.sizes, 2)
        # A sub-clause of two literals adds one literal to the rest. So that literal and the rest's
        # node identify the merged clause in the cache.
        parent_key = index.keys[index.keys[node] >> 32]
        is_pair = parent_key >> 32 == ROOT
        brought = (index.keys[node] ^ parent_key ^ negated) & 0xFFFFFFFF
        slot = (128 * known + brought) & (_MEMO_SLOTS - 1)
        if is_pair and scratch.saturated[slot] == known << 32 | brought:
            continue
        _copy(scratch.rest, scratch.merged, rest_width)
        width = rest_width
        while part != ROOT and width >= 0:
            if index.keys[part] & 0xFFFFFFFF != negated:
                width = _insert(scratch.merged, width, index.keys[part] & 0xFFFFFFFF)
            part = index.keys[part] >> 32
        if rest_width < width < index.row_length - 1:
            words = _gather(index, parents, scratch, node, 0)
            _add_gathered(index, scratch, scratch.merged, width, words)
            if is_pair and index.is_saturated(scratch.merged, width):
                scratch.saturated[slot] = known << 32 | brought


@inline
def _gather(index: SubclauseIndex, parents: Array, scratch: _Scratch, node: int, words: int) -> int:
    """Gather the literals that complete a sub-clause. Takes and returns the count of used words."""
    mask = index.links[node]
    while mask:
        charge(index.sizes, 1)
        scratch.words[words] = word = (index.keys[mask] & 0xFFFFFFFF) - MASK_LABEL
        words += (scratch.gathered[word] == 0) & (parents[mask] != 0)
        scratch.gathered[word] |= parents[mask]
        mask = index.links[mask]
    return words


@inline
def _add_gathered(
    index: SubclauseIndex, scratch: _Scratch, base: Array, width: int, words: int
) -> None:
    """Add the clause `base` extended by each gathered literal, and clear the gathered bits."""
    known = index.node_of(base, width) if words else 0
    adds_nothing = False
    for entry in range(words):
        keep_rolled()
        word, own, taken = scratch.words[entry], 0, 0
        for place in range(width):
            keep_rolled()
            here = base[place] >> 6 == word
            own |= here << (base[place] & 63)
            taken |= (3 * here) << (base[place] & 62)
        adds_nothing |= scratch.gathered[word] & own != 0
        fresh = (
            scratch.gathered[word] & ~taken & ~index.masks[index.child(known, MASK_LABEL + word)]
        )
        scratch.gathered[word] = 0
        while fresh and width < index.row_length - 1:
            _copy(base, scratch.resolvent, width)
            literal = word << 6 | lowest_bit(fresh)
            index.add(scratch.resolvent, _insert(scratch.resolvent, width, literal))
            fresh &= wrapping_add(fresh, -1)
    if adds_nothing:
        index.add(base, width)
