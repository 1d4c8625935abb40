"""XOR constraints in reduced form. Each has a variable of its own, so no draw contradicts them."""

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# Past these, the constraints stay as they are: before elimination, and after it.
_MAX_XORS, _MAX_TERMS = 2000, 100_000


def reduced_xors(xors: Formula, is_shown: Array) -> tuple[Formula, list[int]]:
    """By Gauss-Jordan elimination: equivalent constraints, and the variable that each determines.

    Those are hidden variables where possible. `is_shown` has a flag for each variable from 0 on.
    """
    if not 0 < len(xors) <= _MAX_XORS:
        return xors, []
    used = np.unique(np.abs(xors.literals))
    # Bit 0 of a row is the parity of its true variables, and its highest bit is its pivot.
    variables = [0, *used[np.argsort(~is_shown[used], stable=True)].tolist()]
    places, rows = {each: place for place, each in enumerate(variables)}, dict[int, int]()
    for literals in xors:
        check_entered()
        row = 1
        for literal in literals:
            row ^= 1 << places[abs(literal)] | (literal < 0)
        for pivot, other in rows.items():
            row ^= other * (row >> pivot & 1)
        if row == 1:
            return Formula([[]]), []
        if row:
            pivot = row.bit_length() - 1
            rows = {x: other ^ row * (other >> pivot & 1) for x, other in rows.items()} | {
                pivot: row
            }
    if sum(map(int.bit_count, rows.values())) > _MAX_TERMS:
        return xors, []
    reduced = []
    for row in rows.values():
        digits = np.frombuffer(bin(row).encode()[:1:-1], np.uint8) == ord("1")
        literals = [variables[place] for place in np.flatnonzero(digits).tolist() if place]
        reduced.append(literals if row & 1 else [-literals[0], *literals[1:]])
    return Formula(reduced), [variables[pivot] for pivot in rows]
