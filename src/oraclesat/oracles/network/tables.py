"""A formula as the network sees it: a table of literals for each clause width."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.network.layers import MAX_COUNTED_WIDTH
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# The network ignores a wider clause, and leaves it to the walk.
MAX_WIDTH = 1024
# The literals of variable 0. The true one pads a table, and the false one pads a clause.
TRUE, FALSE = 0, 1
_TABLE_WIDTHS = np.array(
    [*range(MAX_COUNTED_WIDTH + 1), *(2**power for power in range(4, MAX_WIDTH.bit_length()))]
)
_BLOCK_LITERALS = 1 << 17


def clause_numbers_by_width(clauses: Clauses) -> dict[int, Array]:
    """The clauses of each table. A wide clause joins the table of the next power of two."""
    places = np.searchsorted(_TABLE_WIDTHS, clauses.widths()).astype(np.uint8)
    numbers = {}
    for place in np.flatnonzero(np.bincount(places)).tolist():
        check_entered()
        if 0 < place < len(_TABLE_WIDTHS):
            numbers[int(_TABLE_WIDTHS[place])] = np.flatnonzero(places == place).astype(np.uint32)
    return numbers


def padded_rows(clauses: Clauses, numbers: Array, width: int) -> Iterator[Array]:
    """The literals of these clauses, a row for each, in pieces of a power of two of rows."""
    size = 1 << (_BLOCK_LITERALS // width).bit_length()
    for first in range(0, len(numbers), size):
        check_entered()
        chosen = numbers[first : first + size, None]
        positions = clauses.starts[chosen] + np.arange(width)
        literals = clauses.literals.take(positions, mode="clip")
        yield np.where(positions < clauses.starts[chosen + 1], literals, FALSE)
