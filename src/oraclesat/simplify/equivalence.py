"""Equivalent literals: the strongly connected components of the binary clauses' implications."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.formula.index import Clauses, chosen_clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import SLICE_WORK, visit
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.substitution import substituted
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# The `lowest_reached` of a literal whose component is complete.
_CLOSED = 2**31 - 1


class _Cursor(Scalars):
    _fields_ = integers("root", "depth", "clock", "waiting", "work")


class _Tarjan(NamedTuple):
    """Tarjan's algorithm without recursion. `path` and `unfinished` are its two stacks.

    The other arrays are indexed by literal.
    """

    visited_at: Array
    lowest_reached: Array
    next_entry: Array
    representatives: Array
    path: Array
    unfinished: Array


def merge_equivalent(reduction: Reduction, _max_work: int) -> Reduction:
    """Replace each variable that is not frozen by the least literal of its class."""
    clauses = reduction.clauses()
    if not (is_binary := clauses.widths() == 2).any():
        return reduction
    state = _Tarjan(*np.zeros((6, 2 * clauses.variable_count + 2), np.int32))
    advance = _find_components.bind(chosen_clauses(clauses, is_binary), state, _Cursor(root=1))
    while not advance():
        check_entered()
    images, negated = state.representatives[0::2].copy(), state.representatives[1::2]
    if len(contradictory := np.flatnonzero((images == negated)[1:])):
        reduction.derive(Formula([[contradictory[0] + 1]]))
        return reduction.refuted()
    images[reduction.frozen] = 2 * reduction.frozen
    return substituted(reduction, images)


@kernel("the search for equivalent literals")
def _find_components(binary: Clauses, state: _Tarjan, cursor: _Cursor) -> int:
    """Work for one slice. Returns whether the search is finished."""
    visited_at, lowest_reached = state.visited_at, state.lowest_reached
    for _ in visit(cursor, 0, SLICE_WORK):
        if cursor.depth == 0:
            cursor.root += 1
            if cursor.root == len(visited_at):
                return 1
            state.path[0] = cursor.root
            cursor.depth = visited_at[cursor.root] == 0
            continue
        literal = state.path[cursor.depth - 1]
        if not visited_at[literal]:
            cursor.clock += 1
            visited_at[literal] = lowest_reached[literal] = cursor.clock
            state.next_entry[literal] = binary.occurrence_starts[literal ^ 1]
            state.unfinished[cursor.waiting] = literal
            cursor.waiting += 1
        if state.next_entry[literal] == binary.occurrence_starts[(literal ^ 1) + 1]:
            cursor.depth -= 1
            if lowest_reached[literal] == visited_at[literal]:
                _close_component(state, cursor, literal)
            continue
        start = 2 * binary.occurrences[state.next_entry[literal]]
        implied = binary.literals[start] ^ binary.literals[start + 1] ^ literal ^ 1
        if visited_at[implied]:
            lowest_reached[literal] = min(lowest_reached[literal], lowest_reached[implied])
            state.next_entry[literal] += 1
        else:  # The same entry is read again on the way back.
            state.path[cursor.depth] = implied
            cursor.depth += 1
    return 0


@inline
def _close_component(state: _Tarjan, cursor: _Cursor, root: int) -> None:
    first, least = cursor.waiting - 1, root
    while state.unfinished[first] != root:
        least = min(least, state.unfinished[first])
        first -= 1
    for place in visit(cursor, first, cursor.waiting):
        state.representatives[state.unfinished[place]] = least
        state.lowest_reached[state.unfinished[place]] = _CLOSED
    cursor.waiting = first
