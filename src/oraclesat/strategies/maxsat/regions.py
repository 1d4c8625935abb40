"""Grows a connected set of variables, in which two are neighbours if they share a clause."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random, below


class _Cursor(Scalars):
    _fields_ = integers("taken", "reached", "wanted", "is_breadth_first", "work")


class _Region(NamedTuple):
    # The variables that were taken, and after them those that were only reached.
    queue: Array
    is_reached: Array
    is_clause_reached: Array
    is_counted: Array
    cursor: _Cursor

    def reach(self, variable: int) -> None:
        if not self.is_reached[variable]:
            self.is_reached[variable], self.queue[self.cursor.reached] = True, variable
            self.cursor.reached += 1


def grown_region(
    clauses: Clauses,
    first: int,
    counted: Array,
    wanted: int,
    is_breadth_first: bool,
    generator: np.random.Generator,
    charge: Callable[[int], object],
) -> Array:
    """For each variable from 0 on, whether it is in a region that has `wanted` of the `counted`.

    The region begins at the variable `first`. Unless it grows breadth first, it takes a random one
    of its neighbours at each step.
    """
    size = clauses.variable_count + 1
    is_reached, is_counted, is_taken = np.zeros((3, size), bool)
    is_counted[counted], is_reached[0] = True, True
    cursor = _Cursor(wanted=min(wanted, len(counted)), is_breadth_first=is_breadth_first)
    queue, is_clause_reached = np.empty(size, np.int32), np.zeros(clauses.clause_count(), bool)
    region = _Region(queue, is_reached, is_clause_reached, is_counted, cursor)
    region.reach(first)
    random = Random(*generator.integers(1, 2**63, 4).tolist())
    while cursor.wanted:
        _grow(clauses.of_any_width(), region, random)
        work, cursor.work = cursor.work, 0
        charge(work)
    is_taken[queue[: cursor.taken]] = True
    result: Array = is_taken
    return result


@kernel("the growing of a region")
def _grow(clauses: Clauses, region: _Region, random: Random) -> None:
    cursor, queue, starts = region.cursor, region.queue, clauses.occurrence_starts
    while cursor.wanted and cursor.work < SLICE_WORK:
        charge(cursor, 4)
        if cursor.taken == cursor.reached:
            region.reach(1 + below(random, clauses.variable_count))
            continue
        choices = cursor.reached - cursor.taken
        place = cursor.taken + below(
            random, 1 + choices // 8 if cursor.is_breadth_first else choices
        )
        variable, queue[place] = queue[place], queue[cursor.taken]
        queue[cursor.taken] = variable
        cursor.taken += 1
        cursor.wanted -= region.is_counted[variable]
        for entry in visit(cursor, starts[2 * variable], starts[2 * variable + 2]):
            clause = clauses.occurrences[entry]
            if not region.is_clause_reached[clause]:
                region.is_clause_reached[clause] = True
                for position in visit(cursor, clauses.starts[clause], clauses.starts[clause + 1]):
                    region.reach(clauses.literals[position] >> 1)
