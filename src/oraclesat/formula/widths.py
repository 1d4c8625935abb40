"""The clauses of each width as a table, for code that treats a width at a time."""

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered


def by_width(clauses: Clauses, max_width: int) -> dict[int, Array]:
    """For each width from 1 to `max_width` that occurs, a table with a row for each clause."""
    widths, tables = clauses.widths(), {}
    for width in np.flatnonzero(np.bincount(np.minimum(widths, max_width + 1))).tolist():
        if not 0 < width <= max_width:
            continue
        starts = clauses.starts[:-1][widths == width]
        tables[width] = table = np.empty((len(starts), width), np.uint32)
        for place in range(width):
            check_entered()
            table[:, place] = clauses.literals[starts + place]
    return tables
