"""Each variable's neighbours: the variables that share a clause with it.

All the lists together may be quadratic in size. So each list is built when it is first needed, and
all are dropped when their buffer is full.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.walks.layouts.state import Counters

_ROOM_PER_LITERAL, _LEAST_ROOM, _MOST_ROOM = 4, 1 << 20, 1 << 31
_LARGE_PRIME = 2**61 - 1


class _Room(Scalars):
    _fields_ = integers("used")


class Neighbours(NamedTuple):
    variables: Array
    # For each variable, where its list starts and ends. An end of 0 means that there is none yet.
    bounds: Array
    # Marks the variables of the list that is being built.
    is_listed: Array
    room: _Room

    def entries(self, clauses: Clauses, variable: int, counters: Counters) -> range:
        """The indices in `variables` of a variable's neighbours, which include itself."""
        if not self.bounds[2 * variable + 1]:
            self._list(clauses, variable, counters)
        return range(self.bounds[2 * variable], self.bounds[2 * variable + 1])

    def _list(self, clauses: Clauses, variable: int, counters: Counters) -> None:
        if self.room.used + len(self.is_listed) > len(self.variables):
            self.room.used = 0
            for place in visit(counters, 0, len(self.bounds)):
                self.bounds[place] = 0
        first, end, starts = self.room.used, self.room.used, clauses.occurrence_starts
        count, place = starts[2 * variable + 2] - starts[2 * variable], 0
        # Visit the clauses in a scattered order, so that a dense formula soon yields all variables.
        stride = _LARGE_PRIME % max(1, count)
        for _ in range(count):
            if end - first == clauses.variable_count:
                break
            place += stride - count * (place + stride >= count)
            start, width = clauses.span(clauses.occurrences[starts[2 * variable] + place])
            for position in visit(counters, start, start + width):
                self.variables[end] = other = clauses.literals[position] >> 1
                end += 1 - self.is_listed[other]
                self.is_listed[other] = 1
        for place in range(first, end):
            self.is_listed[self.variables[place]] = 0
        self.bounds[2 * variable], self.bounds[2 * variable + 1], self.room.used = first, end, end


def new_neighbours(clauses: Clauses) -> Neighbours:
    size = clauses.variable_count + 1
    room = min(_MOST_ROOM, size + max(_LEAST_ROOM, _ROOM_PER_LITERAL * len(clauses.literals)))
    variables = random_access_zeros(room, np.uint32)
    return Neighbours(
        variables, prefaulted_zeros(2 * size, np.uint32), np.zeros(size, bool), _Room()
    )
