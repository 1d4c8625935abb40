"""Drawing a literal of a clause in proportion to a weight."""

from typing import Any, Protocol

from oraclesat.native.kernel import inline
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import Clause, State
from oraclesat.walks.random import Random, below, fraction


class LiteralWeights(Protocol):
    @property
    def sums(self) -> Array:
        """Room for one real number per literal of the widest clause."""

    def weight(self, state: Any, literal: int) -> float: ...


@inline
def weighted_literal(rule: LiteralWeights, state: State, clause: Clause, random: Random) -> int:
    """Draw a literal of the clause by `rule.weight`, or uniformly if all the weights are zero."""
    width = clause.width()
    if width == 3:
        # The same draw as below, with the sums in registers.
        first, second, third = clause.literal(0), clause.literal(1), clause.literal(2)
        low = rule.weight(state, first)
        middle = low + rule.weight(state, second)
        total = middle + rule.weight(state, third)
        if total > 0:
            target = total * fraction(random)
            return int(select(target < low, first, select(target < middle, second, third)))
    else:
        total = 0.0
        for place in range(width):
            keep_rolled()
            total += rule.weight(state, clause.literal(place))
            rule.sums[place] = total
        if total > 0:
            target = total * fraction(random)
            chosen = 0
            for place in range(width - 1):
                keep_rolled()
                chosen += rule.sums[place] <= target
            return clause.literal(chosen)
    return clause.literal(below(random, width))
