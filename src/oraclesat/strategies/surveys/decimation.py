"""Decimation with backtracking (Marino, Parisi and Ricci-Tersenghi, 2016).

Each step fixes the free variables that are most surely frozen, and frees the fixed ones whose value
has the least support. The values are guesses: if what remains has no model, nothing follows.
"""

import math
from collections.abc import Generator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import SLICE_WORK, visit
from oraclesat.oracles.surveys.messages import MAX_WIDTH, MIN_PRODUCT
from oraclesat.oracles.surveys.surveys import SETTLED_SHARE, Surveys
from oraclesat.simplify.substitution import FALSE, TRUE, unchanged
from oraclesat.support.arrays import Array

# The surveys have vanished once the free variables' mean chance of being frozen is below this.
_VANISHED = 0.02
# No cluster is taken to be left after this many consecutive steps with more than this share of the
# surveys unsettled.
_MAX_DIVERGING_STEPS, _DIVERGING_SHARE = 100, 0.1
# Fixing variables by itself unsettles a share of the surveys of up to this times the pace. So a
# share below that is no sign of divergence.
_UNSETTLED_PER_PACE = 75
# `unfrozen` has each variable's chance of not being frozen to its fixed value, or to its likelier
# value if it is free. A fixed variable's entry has this offset added, so it sorts after all free
# ones.
_FIXED_OFFSET = 2.0


class _Counters(Scalars):
    _fields_ = integers("step", "free", "work")


def is_informative(surveys: Surveys) -> bool:
    """Below the density at which the models fall into clusters, all surveys are zero."""
    true, false = surveys.biases()
    return bool((true + false)[1:].mean() > _VANISHED)


def decimate(
    clauses: Clauses, surveys: Surveys, pace: float, backtracking: float, max_sweeps: int
) -> Generator[int, None, Array | None]:
    """Fix variables until the surveys vanish. The surveys must have settled.

    Each step fixes, net, the share `pace` of all variables. It frees `backtracking` variables for
    each one that it fixes, and then sweeps up to `max_sweeps` times.

    Yields its work. Returns the variables' images for `substituted`, or None if there was nothing
    to fix or the surveys never vanished.
    """
    size, unwarned = clauses.variable_count, surveys.unwarned
    unfrozen, stamps = np.zeros(size, np.float32), np.zeros(clauses.clause_count(), np.int32)
    counters, wanted = _Counters(), max(3, round(pace * size / (1 - backtracking)))
    rank, diverging_steps = _rank.bind(unwarned, unfrozen, counters), 0
    diverging_share = max(_DIVERGING_SHARE, _UNSETTLED_PER_PACE * pace)
    while rank() > _VANISHED * counters.free:
        if diverging_steps > _MAX_DIVERGING_STEPS or counters.free <= wanted:
            return None
        counters.step, work = counters.step + 1, counters.work
        cutoff = float(np.partition(unfrozen, wanted - 1)[wanted - 1])
        fixed = _fix(clauses.of_any_width(), unwarned, unfrozen, stamps, counters, cutoff, wanted)
        if freed := min(int(backtracking * fixed), (size - counters.free) // 2):
            _free(unwarned, unfrozen, float(np.partition(unfrozen, -freed)[-freed]), freed)
        yield 2 * size + counters.work - work
        for _ in range(max_sweeps):
            unsettled = surveys.sweep()
            yield surveys.edge_count
            if unsettled <= SETTLED_SHARE:
                break
        diverging_steps = diverging_steps + 1 if unsettled > diverging_share else 0
    # The last steps may have fixed a value that a clause warns against, with no later step to free
    # it. Such a variable is left free.
    is_false = unwarned < -0.01
    images = unchanged(size)
    images[is_false[1::2]], images[is_false[0::2]], images[0] = TRUE, FALSE, TRUE
    return images if counters.step else None


@inline
def _is_false(unwarned: Array, literal: int) -> bool:
    return math.copysign(1.0, unwarned[literal]) < 0


@kernel("the ranking of variables")
def _rank(unwarned: Array, unfrozen: Array, counters: _Counters) -> int:
    """Fill `unfrozen`, and count the free variables. Returns about how many of those are frozen."""
    free = frozen = 0
    for place in range(len(unfrozen)):
        positive = min(1.0, max(MIN_PRODUCT, abs(unwarned[2 * place + 2])))
        negative = min(1.0, max(MIN_PRODUCT, abs(unwarned[2 * place + 3])))
        inverse = 1 / (positive + negative - positive * negative)
        is_false, is_true = _is_false(unwarned, 2 * place + 2), _is_false(unwarned, 2 * place + 3)
        is_free = not (is_false | is_true)
        # The chance of not being frozen true is that of the positive literal being unwarned.
        chosen = min(positive, negative) if is_free else positive if is_true else negative
        unfrozen[place] = chosen * inverse + (0.0 if is_free else _FIXED_OFFSET)
        free += is_free
        frozen += is_free * int(1024 * (1 - positive * negative * inverse))
    counters.free = free
    return frozen >> 10


@kernel("decimation")
def _fix(
    clauses: Clauses,
    unwarned: Array,
    unfrozen: Array,
    stamps: Array,
    counters: _Counters,
    cutoff: float,
    wanted: int,
) -> int:
    """Fix up to `wanted` variables with `unfrozen` at most `cutoff`. Returns how many it fixed.

    One step never falsifies two literals of an unsatisfied clause, because the surveys for each
    were computed with the other still free. `stamps` has the last step that falsified a literal of
    each clause.
    """
    fixed, work_limit, starts = 0, counters.work + 4 * SLICE_WORK, clauses.occurrence_starts
    for place in range(len(unfrozen)):
        if unfrozen[place] > cutoff:
            continue
        false = 2 * place + 2 + (unwarned[2 * place + 2] < unwarned[2 * place + 3])
        is_safe = True
        for entry in visit(counters, starts[false], starts[false + 1]):
            clause = clauses.occurrences[entry]
            if stamps[clause] == counters.step:
                is_safe &= _is_satisfied(clauses, unwarned, counters, clause)
        if is_safe:
            for entry in visit(counters, starts[false], starts[false + 1]):
                stamps[clauses.occurrences[entry]] = counters.step
            unwarned[false] = -unwarned[false]
            fixed += 1
        if fixed == wanted or counters.work > work_limit:
            break
    return fixed


@inline
def _is_satisfied(clauses: Clauses, unwarned: Array, counters: _Counters, clause: int) -> bool:
    """A clause that is too wide to have surveys counts as satisfied, and is left to the walk."""
    start, width = clauses.span(clause)
    is_satisfied = width > MAX_WIDTH
    for position in visit(counters, start, start if is_satisfied else start + width):
        is_satisfied |= _is_false(unwarned, clauses.literals[position] ^ 1)
    return is_satisfied


@kernel("backtracking")
def _free(unwarned: Array, unfrozen: Array, cutoff: float, wanted: int) -> None:
    for place in range(len(unfrozen)):
        if unfrozen[place] >= cutoff and wanted:
            wanted -= 1
            for literal in range(2 * place + 2, 2 * place + 4):
                unwarned[literal] = abs(unwarned[literal])
