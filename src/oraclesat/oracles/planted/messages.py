"""Belief propagation whose factor depends on how many of a clause's literals are true.

Eight independent trials run side by side, one in each place of a row of floats. Fields and
messages are binary logarithms of odds, so a variable may be in any number of clauses.
"""

from typing import NamedTuple

from oraclesat.native.floats import (
    FLOATS,
    Floats,
    larger,
    local_rows,
    magnitude,
    row_at,
    smaller,
    spread,
    store_row,
    where_negative,
)
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.powers import binary_logarithm, two_to_the
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece
from oraclesat.support.arrays import Array

# The widest clause for which the kernel's local rows have room.
MAX_WIDTH = 10
# Where each table starts among the local rows. A cavity is a literal's log-odds without the current
# clause's message, and a chance is the same as a probability.
_CAVITIES, _CHANCES, _AFTER, _BEFORE = range(0, 4 * (MAX_WIDTH + 1), MAX_WIDTH + 1)
# The rows of `Group.sums` that follow the rows for each count of true literals.
VIOLATED, EVIDENCE = MAX_WIDTH + 1, MAX_WIDTH + 2
SUM_ROWS = MAX_WIDTH + 3
_MAX_CAVITY = 20.0
_LOOKAHEAD = 24


class Group(NamedTuple):
    """The clauses of one width."""

    # `Fixed` for the common widths, whose loops are then unrolled.
    width: int
    literals: Array
    # For each literal of each clause: what the clause adds to the literal's log-odds.
    messages: Array
    # For each count of true literals: the generator's chance of keeping such a clause, divided by
    # its mean chance of keeping a clause.
    factor: Array
    # Sums over the clauses, in float64: for each count of true literals, its posterior divided by
    # its factor; then the rows VIOLATED and EVIDENCE.
    sums: Array


@inline
def _before(place: int, count: int) -> int:
    """The local row with the chance that `count` of the literals before `place` are true."""
    return _BEFORE + place * (place + 1) // 2 + count


@kernel("the planted oracle")
def update(group: Group, fields: Array, piece: Piece) -> None:
    """Update the clauses one after another, so that each sees the earlier ones' new messages."""
    rows, sums, width, last = local_rows(), local_rows(), group.width, len(group.literals) - 1
    signs = local_rows()
    store_row(signs, 0, spread(1))
    store_row(signs, 1, spread(-1))
    for row in range(SUM_ROWS):
        store_row(sums, row, spread(0))
    for clause in range(piece.first, piece.end):
        start, largest_belief = clause * width, spread(-1)
        store_row(rows, _before(0, 0), spread(1))
        for place in range(width):
            prefetch(fields, FLOATS * (group.literals[min(last, start + place + _LOOKAHEAD)] >> 1))
            literal = group.literals[start + place]
            belief = row_at(fields, literal >> 1) * row_at(signs, literal & 1)
            largest_belief = larger(largest_belief, belief)
            _extend_counts(rows, place, belief - row_at(group.messages, start + place))

        for count in range(width + 1):
            store_row(rows, _AFTER + count, row_at(group.factor, count))
        product = spread(1)
        for place in range(width - 1, -1, -1):
            if_false, if_true = _mean_factors(rows, place)
            message, literal = binary_logarithm(if_true / if_false), group.literals[start + place]
            store_row(group.messages, start + place, message)
            belief = row_at(rows, _CAVITIES + place) + message
            store_row(fields, literal >> 1, belief * row_at(signs, literal & 1))
            product *= if_false * if_true

        # Row _AFTER now has the clause's mean factor under the cavities. It normalises the
        # posteriors and the evidence that the clause adds to the sums.
        inverse = 1.0 / row_at(rows, _AFTER)
        for count in range(width + 1):
            _add(sums, count, row_at(rows, _before(width, count)) * inverse)
        for _ in range(width - 1):
            product *= inverse * inverse
        _add(sums, EVIDENCE, binary_logarithm(product))
        _add(sums, VIOLATED, where_negative(largest_belief, spread(1), spread(0)))
    for place in range(FLOATS * SUM_ROWS):
        group.sums[place] += sums[place]


@inline
def _add(sums: Array, row: int, floats: Floats) -> None:
    store_row(sums, row, row_at(sums, row) + floats)


@inline
def _extend_counts(rows: Array, place: int, cavity: Floats) -> None:
    """Extend the distribution of the count of true literals by the literal at `place`."""
    bounded = smaller(larger(cavity, spread(-_MAX_CAVITY)), spread(_MAX_CAVITY))
    odds = two_to_the(bounded)
    chance = odds / (1.0 + odds)
    store_row(rows, _CAVITIES + place, cavity)
    store_row(rows, _CHANCES + place, chance)
    carried = spread(0)
    for count in range(place + 1):
        old = row_at(rows, _before(place, count))
        store_row(rows, _before(place + 1, count), old - old * chance + carried)
        carried = old * chance
    store_row(rows, _before(place + 1, place + 1), carried)


@inline
def _mean_factors(rows: Array, place: int) -> tuple[Floats, Floats]:
    """The clause's mean factor if the literal at `place` is false, and if it is true.

    Row `_AFTER + count` has the factor averaged over the later literals, given that `count` of the
    other literals are true. This function averages the literal at `place` into those rows too.
    """
    chance, if_false, if_true = row_at(rows, _CHANCES + place), spread(0), spread(0)
    for count in range(place + 1):
        before = row_at(rows, _before(place, count))
        low, high = row_at(rows, _AFTER + count), row_at(rows, _AFTER + count + 1)
        if_false += before * low
        if_true += before * high
        store_row(rows, _AFTER + count, low + chance * (high - low))
    return if_false, if_true


@kernel("the planted oracle's fields")
def reinforce(fields: Array, external: Array, rates: Array, evidence: Array, piece: Piece) -> None:
    """Replace each variable's external field by its trial's rate times its whole field.

    Also adds the variables' part of the Bethe estimate to each trial's `evidence`.
    """
    rows = local_rows()
    for first in range(piece.first, piece.end, 1024):
        total = spread(0)
        for variable in range(first, min(piece.end, first + 1024)):
            field = row_at(fields, variable)
            strength = magnitude(field)
            weaker = two_to_the(0.0 - smaller(strength, spread(_MAX_CAVITY)))
            total += 0.5 * strength + binary_logarithm(0.5 + 0.5 * weaker)
            fresh = row_at(rates, 0) * field
            store_row(fields, variable, field + fresh - row_at(external, variable))
            store_row(external, variable, fresh)
        store_row(rows, 0, total)
        for lane in range(FLOATS):
            evidence[lane] += rows[lane]
