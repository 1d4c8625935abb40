"""Partition crossover (Tinós, Whitley and Chicano): the better of two assignments, part by part.

The variables on which two assignments differ fall into connected parts, which share no clause. So
each part can be taken from either side. The parts on which they agree are tried afterwards, since a
cut is the same when every variable is flipped.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.kernel import kernel
from oraclesat.support.arrays import Array
from oraclesat.walks.lanes.fields import Fields

# A variable's mark is whether the assignments differ there, until it has joined a part.
_AGREES, _DIFFERS, _JOINED = range(3)


class _Parts(NamedTuple):
    fields: Fields
    marks: Array
    members: Array

    def gather(self, first: int) -> int:
        """List the part of this variable in `members`, and return its size."""
        fields, mark = self.fields, self.marks[first]
        self.members[0], self.marks[first] = first, _JOINED
        done, size = 0, 1
        while done < size:
            variable = self.members[done]
            done += 1
            for term in range(fields.starts[variable], fields.starts[variable + 1]):
                for place in range(fields.firsts[term], fields.firsts[term] + fields.sizes[term]):
                    neighbour = fields.literals[place] >> 1
                    if self.marks[neighbour] == mark:
                        self.members[size], self.marks[neighbour] = neighbour, _JOINED
                        size += 1
        return size


@kernel("the crossover")
def _flip_good_parts(parts: _Parts, values: Array, mark: int) -> int:
    """Returns the size of the largest part."""
    largest = 0
    for first in range(1, len(values)):
        if parts.marks[first] != mark:
            continue
        size, gain = parts.gather(first), 0
        for place in range(size):
            variable = parts.members[place]
            gain += parts.fields.at(variable, values) * (1 - 2 * values[variable])
            values[variable] ^= 1
        # A part that costs nothing is flipped, which may let a later crossover gain.
        if gain < 0:
            for place in range(size):
                values[parts.members[place]] ^= 1
        largest = max(largest, size)
    return largest


def crossed(fields: Fields, one: Array, other: Array) -> tuple[Array, int]:
    """Values that cost no more than either side, and the size of the largest differing part."""
    values, marks = np.append(False, one), np.append(False, one != other).view(np.uint8)
    parts = _Parts(fields, marks, np.empty(len(values), np.uint32))
    largest = _flip_good_parts(parts, values, _DIFFERS)
    _flip_good_parts(parts, values, _AGREES)
    return values[1:], largest
