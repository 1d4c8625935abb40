"""A formula indexed for search.

A literal is 2 * variable + sign, with sign 1 for a negation, so `literal ^ 1` is its complement.
Variable 0 does not exist, and its slots absorb updates that would otherwise need a branch.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.native.arguments import Fixed, Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array, blocks_of, prefaulted_zeros, random_access_zeros
from oraclesat.support.timing.deadline import check_entered

# How many literals ahead the indexer asks for the cache lines that it will need.
_LOOKAHEAD = 24
# A formula counts as k-SAT if this share of its clauses has width k.
_USUAL_SHARE = 0.98


class StoredClause(NamedTuple):
    """One clause of the index, as a view that a kernel can read."""

    number: int
    literals: Array
    start: int
    length: int

    def width(self) -> int:
        return self.length

    def literal(self, place: int) -> int:
        return int(self.literals[self.start + place])


class Clauses(NamedTuple):
    """Clauses without repeated literals or tautologies, and the clauses of each literal."""

    literals: Array
    starts: Array
    occurrences: Array
    occurrence_starts: Array
    variable_count: int
    max_width: int
    max_occurrences: int
    # 3 for pure 3-SAT, else 0. Known when compiling, it unrolls loops and saves reading `starts`.
    fixed_width: Fixed

    def clause_count(self) -> int:
        return len(self.starts) - 1

    def widths(self) -> Array:
        """The width of each clause. Kernels cannot call this, `degrees` or `of_any_width`."""
        return np.diff(self.starts)

    def degrees(self) -> Array:
        """The number of occurrences of each variable, from variable 0 on."""
        return np.diff(self.occurrence_starts[::2])

    def of_any_width(self) -> "Clauses":
        """The same clauses, for a kernel that should be compiled only once."""
        return self._replace(fixed_width=Fixed(0))

    def span(self, clause: int) -> tuple[int, int]:
        """Where the clause starts in `literals`, and its width."""
        if self.fixed_width:
            return clause * self.fixed_width, self.fixed_width
        return self.starts[clause], self.starts[clause + 1] - self.starts[clause]

    def stored(self, clause: int) -> StoredClause:
        start, width = self.span(clause)
        return StoredClause(clause, self.literals, start, width)

    def are_satisfied_by(self, values: Array) -> bool:
        """Whether `values` is a model. It reads no search state, and so can check that state."""
        for clause in range(self.clause_count()):
            start, width = self.span(clause)
            satisfied = 0
            for position in range(start, start + width):
                literal = self.literals[position]
                satisfied |= values[literal >> 1] ^ (literal & 1)
            if not satisfied:
                return False
        return True


class _Source(NamedTuple):
    literals: Array
    offsets: Array
    # Which clauses to index. An empty array chooses all of them.
    is_chosen: Array
    # Whether the literals are signed as in DIMACS, or already in the index's encoding.
    is_signed: bool


class _Totals(Scalars):
    _fields_ = integers("clauses", "literals", "min_width", "max_width", "is_second_pass")


def index_clauses(formula: Formula) -> Clauses:
    """Index a formula. Empty clauses are kept: an oracle accepts them, but a search does not."""
    return _indexed(formula.literals, formula.offsets, np.empty(0, bool), formula.variable_count)


def empty_3sat_index() -> Clauses:
    """An empty index with the types of 3-SAT, to ask for kernels before a formula is read."""
    none, starts, occurrence_starts = (np.zeros(size, np.uint32) for size in (0, 1, 3))
    return Clauses(none, starts, none, occurrence_starts, 0, 3, 0, Fixed(3))


def chosen_clauses(clauses: Clauses, is_chosen: Array) -> Clauses:
    """Some of the clauses, over the same variables."""
    return _indexed(clauses.literals, clauses.starts, is_chosen, clauses.variable_count)


def _indexed(given: Array, offsets: Array, is_chosen: Array, variable_count: int) -> Clauses:
    literals = random_access_zeros(len(given), np.uint32)
    starts = random_access_zeros(len(offsets), np.uint32)
    occurrences = random_access_zeros(len(given), np.uint32)
    # A counting sort. The first pass counts literal l in bounds[l + 2], so after the prefix sum
    # bounds[l + 1] is the start of l's occurrence list. The second pass fills the list and moves
    # that entry to the list's end, which is the start for literal l + 1.
    bounds = random_access_zeros(2 * variable_count + 4, np.uint32)
    seen, totals = np.zeros(variable_count + 1, np.uint8), _Totals(min_width=len(given))
    source = _Source(given, offsets, is_chosen, is_signed=given.dtype.kind == "i")
    unfinished = Clauses(literals, starts, occurrences, bounds, 0, 0, 0, Fixed(0))
    in_pieces(_index, offsets, source, unfinished, seen, totals)()
    max_occurrences, totals.is_second_pass = int(bounds.max()), 1
    np.cumsum(bounds, out=bounds)
    starts = starts[: totals.clauses + 1]
    in_pieces(_index, starts, source, unfinished, seen, totals)()
    return Clauses(
        literals[: totals.literals],
        starts,
        occurrences[: totals.literals],
        bounds[:-1],
        variable_count,
        totals.max_width,
        max_occurrences,
        Fixed(3 if totals.min_width == totals.max_width == 3 else 0),
    )


def compacted(clauses: Clauses, used: Array) -> Clauses:
    """The clauses with the variables in `used`, which is sorted, renumbered from 1."""
    numbers = prefaulted_zeros(2 * clauses.variable_count + 2, np.uint32)
    places = np.column_stack([2 * used, 2 * used + 1]).ravel()
    numbers[places] = np.arange(2, len(places) + 2)
    starts, literals = clauses.occurrence_starts, np.empty_like(clauses.literals)
    for block in blocks_of(len(literals)):
        literals[block] = numbers[clauses.literals[block]]
    return clauses._replace(
        literals=literals,
        occurrence_starts=np.concatenate([starts[:2], starts[places], starts[-1:]]),
        variable_count=len(used),
    )


def dominant_width(clauses: Clauses) -> int | None:
    """The k of a k-SAT formula, else None. For k >= 3, a few clauses may have other widths."""
    if len(clauses.literals) == clauses.max_width * clauses.clause_count():
        return clauses.max_width
    counts = np.bincount(clauses.widths())
    width = int(counts.argmax())
    return width if width >= 3 and counts[width] >= _USUAL_SHARE * counts.sum() else None


def signed(literals: Array) -> Array:
    """Convert the index's literals to the signed ones of DIMACS."""
    variables = (literals >> 1).astype(np.int32)
    return np.where(literals & 1, -variables, variables)


def per_given_clause(formula: Formula, values: Array) -> Array:
    """Spread one value per indexed clause over the formula's clauses; a tautology gets 0."""
    if len(values) == len(formula):
        return values
    kept = np.ones(len(formula), bool)
    for first, literals, offsets in formula._blocks():
        check_entered()
        owners = np.repeat(np.arange(first, first + len(offsets) - 1), np.diff(offsets))
        keys = owners << 32 | np.abs(literals)
        kept[keys[literals > 0][np.isin(keys[literals > 0], keys[literals < 0])] >> 32] = False
    spread = np.zeros(len(formula), values.dtype)
    spread[kept] = values
    return spread


@kernel("the clause indexer")
def _index(given: _Source, clauses: Clauses, seen: Array, totals: _Totals, piece: Piece) -> None:
    """The first pass copies clauses and counts literals. The second fills the occurrence lists."""
    literals, bounds = clauses.literals, clauses.occurrence_starts
    if not totals.is_second_pass:
        counted = totals.literals
        for clause in range(piece.first, piece.end):
            if len(given.is_chosen) == 0 or given.is_chosen[clause]:
                _copy(given, clause, clauses, seen, totals)
        for position in range(counted, totals.literals):
            bounds[literals[position] + 2] += 1
        return
    for clause in range(piece.first, piece.end):
        for position in range(clauses.starts[clause], clauses.starts[clause + 1]):
            if position + 2 * _LOOKAHEAD < totals.literals:
                prefetch(bounds, literals[position + 2 * _LOOKAHEAD] + 1)
                prefetch(clauses.occurrences, bounds[literals[position + _LOOKAHEAD] + 1])
            clauses.occurrences[bounds[literals[position] + 1]] = clause
            bounds[literals[position] + 1] += 1


@inline
def _copy(given: _Source, clause: int, clauses: Clauses, seen: Array, totals: _Totals) -> None:
    """Append the clause without its repeats, unless it is a tautology."""
    start = end = totals.literals
    tautology = False
    for position in range(given.offsets[clause], given.offsets[clause + 1]):
        literal = given.literals[position]
        if given.is_signed:
            literal = 2 * abs(literal) + (literal < 0)
        if seen[literal >> 1] == 0:
            seen[literal >> 1] = 1 + (literal & 1)
            clauses.literals[end] = literal
            end += 1
        elif seen[literal >> 1] != 1 + (literal & 1):
            tautology = True
    for position in range(start, end):
        seen[clauses.literals[position] >> 1] = 0
    if not tautology:
        totals.literals = end
        totals.clauses += 1
        clauses.starts[totals.clauses] = end
        totals.min_width = min(totals.min_width, end - start)
        totals.max_width = max(totals.max_width, end - start)
