"""Choosing among the variables whose flip would lower the violated weight."""

from typing import NamedTuple, Protocol

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.native.work import visit
from oraclesat.walks.layouts.weighted import UNLISTED, WeightedState
from oraclesat.walks.random import Random, below

# To keep a step cheap in a large formula, it compares only this many of the newest improving
# variables, and goes on to older ones only if none of those may be flipped.
_MAX_COMPARED = 128
_MIN_RANK = -(2**63)


class Ranker(Protocol):
    def rank(self, state: WeightedState, variable: int, gain: int) -> int:
        """The greatest rank wins. The gain is positive."""

    def allows(self, state: WeightedState, variable: int) -> bool:
        """Whether the winner may be flipped. Those that may not must rank below all that may."""


@inline
def best_variable(ranker: Ranker, state: WeightedState) -> int:
    """The improving variable of the greatest rank, or 0. Drops the stale entries that it meets."""
    best, compared, start = 0, _MAX_COMPARED, 1
    while start and not best:
        start = kept = max(0, state.sizes.improving - compared)
        best_rank = _MIN_RANK
        for entry in visit(state.assignment.counters, start, state.sizes.improving):
            keep_rolled()
            variable = state.improving[entry]
            gain = state.gains[variable]
            # On a long list, a branch is faster than a store whose address waits for the gain.
            if gain > 0:
                state.improving[kept] = variable
                kept += 1
                rank = ranker.rank(state, variable, gain)
                best, best_rank = select(rank > best_rank, variable, best), max(rank, best_rank)
            else:
                state.in_improving[variable] = UNLISTED
        best = select(ranker.allows(state, best), best, 0)
        state.sizes.improving = kept
        compared = _MAX_COMPARED + 2 * (kept - start)
    return best


class _ByGain(NamedTuple):
    least_gain: int
    salt: int

    def rank(self, state: WeightedState, variable: int, gain: int) -> int:
        # The low bits break ties, differently at each step.
        return gain << 8 | (variable * self.salt >> 23) & 255

    def allows(self, state: WeightedState, variable: int) -> bool:
        return bool(state.gains[variable] >= self.least_gain)


@inline
def greatest_gain(state: WeightedState, least_gain: int, random: Random) -> int:
    """A variable of the greatest gain, or 0 if that gain is below the positive `least_gain`."""
    return best_variable(_ByGain(least_gain, below(random, 1 << 31) | 1), state)
