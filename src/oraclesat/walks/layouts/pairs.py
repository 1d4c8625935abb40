"""Occurrence lists for binary clauses, whose state a flip reads from the other literal."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import kernel
from oraclesat.native.work import Piece, in_pieces
from oraclesat.support.arrays import Array, random_access_zeros
from oraclesat.walks.layouts.sharing import once_per_index

# With a smaller share of the literals in binary clauses, benchmarks/layouts.py shows almost no
# gain.
_MIN_SHARE = 0.25


class Pairs(NamedTuple):
    in_use: bool
    # Where each literal's entries start. An entry is a clause's number and its other literal.
    starts: Array
    numbers: Array
    partners: Array


_NOTHING = np.zeros(0, np.uint32)
NO_PAIRS = Pairs(False, _NOTHING, _NOTHING, _NOTHING)


def suit_pairs(clauses: Clauses) -> bool:
    return share_in_pairs(clauses) > _MIN_SHARE


def share_in_pairs(clauses: Clauses) -> float:
    return 2 * _pair_count(clauses) / max(1, len(clauses.literals))


@once_per_index
def _pair_count(clauses: Clauses) -> int:
    return int(np.count_nonzero(clauses.widths() == 2))


def split_pairs(clauses: Clauses) -> tuple[Pairs, Clauses]:
    """The binary clauses' lists, and `clauses` with those left out of its occurrence lists."""
    pairs, others, other_starts = _split_lists(clauses)
    return pairs, clauses._replace(occurrences=others, occurrence_starts=other_starts)


@once_per_index
def _split_lists(clauses: Clauses) -> tuple[Pairs, Array, Array]:
    size, starts = 2 * _pair_count(clauses), clauses.occurrence_starts
    pairs = Pairs(
        True,
        np.zeros_like(starts),
        random_access_zeros(size, np.uint32),
        random_access_zeros(size, np.uint32),
    )
    others = random_access_zeros(len(clauses.literals) - size, np.uint32)
    in_pieces(_split, starts, clauses.of_any_width(), pairs, others)()
    return pairs, others, starts - pairs.starts


@kernel("the lists of binary clauses")
def _split(clauses: Clauses, pairs: Pairs, others: Array, piece: Piece) -> None:
    for literal in range(piece.first, piece.end):
        end, starts = pairs.starts[literal], clauses.occurrence_starts
        for entry in range(starts[literal], starts[literal + 1]):
            clause = clauses.occurrences[entry]
            start, width = clauses.span(clause)
            if width == 2:
                pairs.numbers[end] = clause
                both = clauses.literals[start] ^ clauses.literals[start + 1]
                pairs.partners[end] = both ^ literal
                end += 1
            else:
                others[entry - end] = clause
        pairs.starts[literal + 1] = end
