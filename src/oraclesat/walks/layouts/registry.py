"""Chooses the state layout for a formula. The limits come from benchmarks/layouts.py."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.direct import fits_direct_table, new_direct_state
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.planes import MAX_WIDTH, new_plane_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.layouts.tallies import new_tallies, suit_tallies
from oraclesat.walks.layouts.ternary import CLAUSES_PER_BLOCK, new_ternary_state

# With fewer variables the packed layout fits the nearest caches, and is as fast as the ternary one.
_MIN_TERNARY_VARIABLES = 10_000
# The greatest share of literal occurrences that may overflow the ternary layout's blocks.
_MAX_OVERFLOW_SHARE = 0.05
# By whether the rule asks for break counts, each of which costs the planes a pass over the clauses.
_MAX_PLANE_VARIABLES = {False: 300, True: 200}
# Up to this mean number of occurrences per literal, a flip is fastest in one pass.
_MAX_SPARSE_OCCURRENCES = 10
# Up to this mean, counting each clause in the direct layout beats picking out those that matter.
_MAX_DIRECT_OCCURRENCES = 80

# A variable with more occurrences is a hub. Its break count must be cached, not recomputed.
_MAX_TERNARY_DEGREE = 6 * CLAUSES_PER_BLOCK
# With a greater share of outlier clauses, a fast layout for the others gains nothing.
_MAX_OUTLIER_SHARE = 0.15

# Each takes the clauses, and whether the rule asks for break counts.
LAYOUTS: dict[str, Callable[[Clauses, bool], Any]] = {
    "packed": new_packed_state,
    "one-pass": lambda clauses, breaks: new_packed_state(clauses, breaks, in_one_pass=breaks),
    "direct": lambda clauses, _: new_direct_state(clauses),
    "ternary": lambda clauses, _: new_ternary_state(clauses),
    "planes": lambda clauses, _: new_plane_state(clauses),
    "tallies": lambda clauses, _: new_packed_state(clauses, True, tallies=new_tallies(clauses)),
}


def new_state(clauses: Clauses, tracks_breaks: bool) -> State:
    name, is_outlier = choose_layout(clauses, tracks_breaks)
    if is_outlier is None or not is_outlier.any():
        return cast(State, LAYOUTS[name](clauses, tracks_breaks))
    from oraclesat.walks.layouts.split import new_split_state

    return new_split_state(clauses, is_outlier, LAYOUTS[name], tracks_breaks)


def choose_layout(clauses: Clauses, tracks_breaks: bool) -> tuple[str, Array | None]:
    """The layout's name, and for each clause whether it is an outlier, unfit for that layout."""
    max_outliers = _MAX_OUTLIER_SHARE * clauses.clause_count()
    # With few clauses per variable, the blocks would be mostly empty.
    if _MIN_TERNARY_VARIABLES <= clauses.variable_count <= clauses.clause_count():
        is_outlier = _ternary_outliers(clauses, max_outliers)
        if is_outlier is not None:
            return "ternary", is_outlier
    occurrences = len(clauses.literals) / max(1, 2 * clauses.variable_count)
    is_direct = tracks_breaks and fits_direct_table(clauses)
    if occurrences <= _MAX_SPARSE_OCCURRENCES:
        return "direct" if is_direct else "one-pass", None
    if clauses.variable_count <= _MAX_PLANE_VARIABLES[tracks_breaks]:
        is_outlier = clauses.widths() > MAX_WIDTH
        if np.count_nonzero(is_outlier) <= max_outliers:
            return "planes", is_outlier
    if suit_tallies(clauses):
        return "tallies", None
    return "direct" if is_direct and occurrences <= _MAX_DIRECT_OCCURRENCES else "packed", None


def _ternary_outliers(clauses: Clauses, max_outliers: float) -> Array | None:
    """Which clauses are not of width 3 or have a hub; None if the ternary layout is unsuitable."""
    is_outlier, starts, degrees = (
        clauses.widths() != 3,
        clauses.occurrence_starts,
        clauses.degrees(),
    )
    hubs = np.flatnonzero(degrees > _MAX_TERNARY_DEGREE)
    if np.count_nonzero(is_outlier) + degrees[hubs].sum() > max_outliers:
        return None
    counts = np.diff(starts)
    for hub in hubs.tolist():
        is_outlier[clauses.occurrences[starts[2 * hub] : starts[2 * hub + 2]]] = True
        counts[2 * hub : 2 * hub + 2] = 0
    overflow = (counts[counts > CLAUSES_PER_BLOCK] - CLAUSES_PER_BLOCK).sum()
    return is_outlier if overflow <= _MAX_OVERFLOW_SHARE * len(clauses.literals) else None
