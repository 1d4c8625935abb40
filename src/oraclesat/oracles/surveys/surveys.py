"""The surveys of a formula, swept by one thread or by two."""

from collections.abc import Callable, Generator
from concurrent.futures import Executor

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.formula.widths import by_width
from oraclesat.native.arguments import Fixed
from oraclesat.native.floats import FLOATS
from oraclesat.native.work import in_pieces
from oraclesat.oracles.surveys.messages import (
    MAX_WIDTH,
    MIN_PRODUCT,
    MIN_SILENCE,
    Group,
    add_complexity,
    merge,
    multiply,
    update,
)
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.support.timing.deadline import check_entered

# The surveys count as settled with this share of them unsettled. A few edges always move, and
# waiting for them costs many sweeps and changes no choice.
SETTLED_SHARE = 0.001
_MAX_SETTLING_SWEEPS = 300
# Rounding and underflow creep into the running products, so they are recomputed after this many
# sweeps.
_REFRESH_SWEEPS = 32
_UNROLLED_WIDTHS = 3, 4, 5
# A width with a smaller share of the edges is not worth compiling an unrolled kernel for.
_MIN_UNROLLED_SHARE = 0.1


def _group_of(table: Array) -> Group:
    blocks, width = -(-len(table) // FLOATS), table.shape[1]
    literals = prefaulted_zeros(blocks * width * FLOATS, np.uint32)
    for lane in range(FLOATS):
        check_entered()
        own = table[lane::FLOATS]
        literals.reshape(blocks, width, FLOATS)[: len(own), :, lane] = own
    return Group(width, literals, prefaulted_zeros(len(literals), np.float32))


def _halves(group: Group) -> tuple[Group, Group]:
    block = FLOATS * group.width
    middle = len(group.literals) // block // 2 * block
    first, second = (
        Group(group.width, group.literals[part], group.silences[part])
        for part in (slice(middle), slice(middle, None))
    )
    return first, second


def _block_starts(group: Group) -> Array:
    return np.arange(0, len(group.literals) + 1, FLOATS * group.width)


class Surveys:
    def __init__(self, clauses: Clauses, helper: Executor | None = None) -> None:
        """A `helper` thread sweeps half of the clauses, on its own copy of the products."""
        self.groups = [_group_of(table) for table in by_width(clauses, MAX_WIDTH).values()]
        self.edge_count = max(1, sum(len(group.literals) for group in self.groups))
        self.unwarned = prefaulted_zeros(2 * clauses.variable_count + 2, np.float32)
        self._helper, self._sweeps = helper, 0
        if helper is None:
            self._own_pass = self._updates(self.groups, self.unwarned)
        else:
            self._helper_copy, self._snapshot = np.zeros((2, len(self.unwarned)), np.float32)
            halves = list(map(_halves, self.groups))
            self._own_pass = self._updates([each[0] for each in halves], self.unwarned)
            self._helper_pass = self._updates([each[1] for each in halves], self._helper_copy)
        self._products = [
            in_pieces(
                multiply, np.arange(0, len(literals) + 1, FLOATS), literals, silences, self.unwarned
            )
            for _, literals, silences in self.groups
        ]

    def _updates(self, groups: list[Group], unwarned: Array) -> Callable[[], int]:
        passes = []
        for group in groups:
            is_usual = len(group.literals) >= _MIN_UNROLLED_SHARE * self.edge_count
            if group.width in _UNROLLED_WIDTHS and is_usual:
                group = group._replace(width=Fixed(group.width))
            passes.append(in_pieces(update, _block_starts(group), group, unwarned))
        return lambda: sum(each() for each in passes)

    def settle(self, generator: np.random.Generator) -> Generator[int, None, bool]:
        """Sweep from random surveys, with no variable fixed.

        Yields the work of each sweep, and returns whether the surveys settled.
        """
        # The mean initial survey gives each literal about one warning, whatever the density.
        typical = min(0.5, len(self.unwarned) / self.edge_count)
        for _, _, silences in self.groups:
            check_entered()
            generator.random(dtype=np.float32, out=silences)
            np.maximum(1 - np.float32(2 * typical) * silences, MIN_SILENCE, out=silences)
        self.unwarned[:], self.unwarned[1], self._sweeps = 1, -1, 0
        for _ in range(_MAX_SETTLING_SWEEPS):
            is_settled = self.sweep() <= SETTLED_SHARE
            yield self.edge_count
            if is_settled:
                return True
        return False

    def sweep(self) -> float:
        """Returns the share of the surveys that are unsettled."""
        if self._sweeps % _REFRESH_SWEEPS == 0:
            np.copysign(1, self.unwarned, out=self.unwarned)
            for each in self._products:
                each()
        self._sweeps += 1
        if self._helper is None:
            return self._own_pass() / self.edge_count
        self._snapshot[:] = self.unwarned
        helper_unsettled = self._helper.submit(self._sweep_helper_half)
        unsettled = self._own_pass() + helper_unsettled.result()
        merge(self.unwarned, self._helper_copy, self._snapshot)
        return unsettled / self.edge_count

    def _sweep_helper_half(self) -> int:
        self._helper_copy[:] = self._snapshot
        return self._helper_pass()

    def biases(self) -> tuple[Array, Array]:
        """For each variable from 0 on, the shares of the clusters that freeze it true and false."""
        table = np.abs(self.unwarned).clip(MIN_PRODUCT, 1).astype(np.float64)
        positive, negative = table[0::2], table[1::2]
        total = positive + negative - positive * negative
        return negative * (1 - positive) / total, positive * (1 - negative) / total

    def complexity(self) -> float:
        """The logarithm of the number of clusters of models. No variable may be fixed."""
        table = self.unwarned[2:].clip(MIN_PRODUCT, 1).astype(np.float64)
        total = np.array([np.log(table[0::2] + table[1::2] - table[0::2] * table[1::2]).sum()])
        for group in self.groups:
            in_pieces(add_complexity, _block_starts(group), group, self.unwarned, total, cost=4)()
        return float(total[0])
