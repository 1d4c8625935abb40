"""Exhaustive search with components, a cache and learned clauses, as in sharpSAT and d4.

A component is decided on one variable, and each of its two branches splits into smaller components.
A component without a variable that counts needs only one model, so it stops at its first.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.linear import Rows
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.sampling.compiling.components import Components, new_components
from oraclesat.sampling.compiling.graph import CHILDREN, FREE, HEADER, LITERALS, NONE, Graph
from oraclesat.sampling.compiling.order import priorities_of
from oraclesat.sampling.compiling.sides import sides_of
from oraclesat.sampling.compiling.trail import DECISION, Trail, new_trail
from oraclesat.sampling.split import split_of
from oraclesat.support.arrays import Array

# With these the graph and its cache take at most 400 MB. Pages are touched only as they fill.
_MAX_NODES, _MAX_ITEMS = 1 << 22, 1 << 26
_SEARCHING, _COMPLETE, _FULL = range(3)


class _Frames(NamedTuple):
    """For each level of the search: its component, and the state of its present branch."""

    components: Array
    is_second: Array
    # The first branch's record once it is complete, or `NONE`.
    first_records: Array
    # To go back to: the lengths of the trail, the stack of components, the nodes and the items.
    trail_marks: Array
    component_marks: Array
    node_marks: Array
    item_marks: Array
    # How many of the branch's components have their nodes.
    solved: Array


class _Sizes(Scalars):
    _fields_ = integers("nodes", "items", "state", "has_begun", "has_failed", "asserting")


class _Compiler(NamedTuple):
    trail: Trail
    components: Components
    is_counted: Array
    frames: _Frames
    graph: Graph
    # The cache is a hash table with chains. A link is a node plus 1, so that 0 ends a chain.
    buckets: Array
    links: Array
    keys: Array
    sizes: _Sizes

    def _cached(self, component: int) -> int:
        low, high = self.components.keys[2 * component], self.components.keys[2 * component + 1]
        node = self.buckets[low & len(self.buckets) - 1] - 1
        while node >= 0 and (self.keys[2 * node] != low or self.keys[2 * node + 1] != high):
            node = self.links[node] - 1
        charge(self.trail.counters, 40)
        return int(node)

    def _new_node(self, component: int, first: int, second: int) -> int:
        node, low = self.sizes.nodes, self.components.keys[2 * component]
        self.graph.branches[2 * node], self.graph.branches[2 * node + 1] = first, second
        self.keys[2 * node], self.keys[2 * node + 1] = low, self.components.keys[2 * component + 1]
        bucket = low & len(self.buckets) - 1
        self.links[node], self.buckets[bucket] = self.buckets[bucket], node + 1
        self.sizes.nodes += 1
        return int(node)

    def _forget_branch(self, level: int) -> None:
        """Where there is no model, learned clauses may have cut off models of other components."""
        while self.sizes.nodes > self.frames.node_marks[level]:
            self.sizes.nodes -= 1
            node = self.sizes.nodes
            self.buckets[self.keys[2 * node] & len(self.buckets) - 1] = self.links[node]
        self.sizes.items = self.frames.item_marks[level]

    def _append(self, item: int) -> None:
        self.graph.items[self.sizes.items] = item
        self.sizes.items += 1

    def _decide(self, level: int) -> None:
        trail, component = self.trail, self.frames.components[level]
        counters, components = trail.counters, self.components
        counters.branch += 1
        for place in visit(counters, components.starts[component], components.ends[component]):
            trail.branches[components.members[place]] = counters.branch
        if not level:
            for place in range(len(trail.split.units)):
                trail.assign(trail.split.units[place], DECISION)
            for side in range(len(trail.sides.slacks)):
                trail.propagate_side(side)
            return
        trail.assign(2 * components.choices[component] + self.frames.is_second[level], DECISION)
        if self.sizes.asserting >= 0:
            trail.imply(self.sizes.asserting, trail.literals[trail.starts[self.sizes.asserting]])
        for place in visit(counters, 0, counters.units):
            unit = trail.learned_units[place]
            trail.imply(unit, trail.literals[trail.starts[unit]])

    def _begin_branch(self, level: int) -> None:
        trail, frames, sizes = self.trail, self.frames, self.sizes
        frames.trail_marks[level], frames.solved[level] = trail.counters.assigned, 0
        frames.component_marks[level] = self.components.sizes.components
        frames.node_marks[level], frames.item_marks[level] = sizes.nodes, sizes.items
        self._decide(level)
        sizes.has_begun, sizes.has_failed, sizes.asserting = True, not trail.propagate(), -1
        if not sizes.has_failed:
            self.components.split(frames.components[level])
            self._write_record(level)
        elif level:
            sizes.asserting = trail.learn()

    def _write_record(self, level: int) -> None:
        """Only the components that are more than a free variable stay on the stack."""
        components, items, record = self.components, self.graph.items, self.sizes.items
        first, end = self.frames.component_marks[level], components.sizes.components
        self.sizes.items += HEADER
        for place in range(self.frames.trail_marks[level], self.trail.counters.assigned):
            self._append(self.trail.assigned[place])
        for component in range(first, end):
            if components.is_free(component) and not self.is_counted[components.choices[component]]:
                self._append(2 * components.choices[component])
        items[record + LITERALS], kept = self.sizes.items - record - HEADER, first
        for component in range(first, end):
            if not components.is_free(component):
                components.move(component, kept)
                kept += 1
            elif self.is_counted[components.choices[component]]:
                self._append(components.choices[component])
        items[record + FREE] = self.sizes.items - record - HEADER - items[record + LITERALS]
        items[record + CHILDREN], components.sizes.components = kept - first, kept
        self.sizes.items += kept - first

    def _take_child(self, level: int, node: int) -> None:
        first = self.graph.first_child(self.frames.item_marks[level])
        self.graph.items[first + self.frames.solved[level]] = node
        self.frames.solved[level] += 1

    def _end_branch(self, level: int) -> None:
        frames, sizes, component = self.frames, self.sizes, self.frames.components[level]
        record = NONE if sizes.has_failed else frames.item_marks[level]
        if sizes.has_failed:
            self._forget_branch(level)
        self.trail.undo_from(frames.trail_marks[level])
        self.components.sizes.components = frames.component_marks[level]
        needs_both = sizes.has_failed or self.is_counted[self.components.choices[component]]
        if level and not frames.is_second[level] and needs_both:
            frames.first_records[level], frames.is_second[level] = record, True
            sizes.has_begun = False
            return
        first, second = (
            max(record, frames.first_records[level]),
            min(record, frames.first_records[level]),
        )
        sizes.has_failed, sizes.asserting = first == NONE, -1
        node = NONE if sizes.has_failed else self._new_node(component, first, second)
        if not level:
            sizes.state = _COMPLETE
            return
        self.trail.counters.level -= 1
        if node != NONE:
            self._take_child(level - 1, node)

    def step(self) -> None:
        frames, sizes, level = self.frames, self.sizes, self.trail.counters.level
        charge(self.trail.counters, 10)
        is_full = sizes.items + HEADER + len(self.is_counted) > len(self.graph.items)
        if is_full or sizes.nodes == len(self.links):
            sizes.state = _FULL
            return
        if not sizes.has_begun:
            self._begin_branch(level)
            return
        child = frames.component_marks[level] + frames.solved[level]
        if sizes.has_failed or child == self.components.sizes.components:
            self._end_branch(level)
            return
        node = self._cached(child)
        if node >= 0:
            self._take_child(level, node)
            return
        self.trail.counters.level, sizes.has_begun = level + 1, False
        frames.components[level + 1], frames.is_second[level + 1] = child, False
        frames.first_records[level + 1] = NONE


@kernel("the compiler of decision graphs")
def _advance(compiler: _Compiler) -> int:
    counters = compiler.trail.counters
    counters.work = 0
    while compiler.sizes.state == _SEARCHING and counters.work < SLICE_WORK:
        compiler.step()
    return int(counters.work)


def _order_within_rows(rows: Rows) -> Array:
    """Priorities below 1, by the coefficients. In one fixed order, equal partial sums meet."""
    size = rows.terms.variable_count + 1
    totals = np.bincount(np.abs(rows.terms.literals), rows.coefficients, size)
    return np.asarray((totals > 0) * totals.argsort(stable=True).argsort(stable=True) / size)


def compiled(formula: Formula, rows: Rows, is_counted: Array) -> Generator[int, None, Graph | None]:
    """Yields its work. None if the graph would be too large.

    Models that agree on the variables that `is_counted` flags, from variable 0 on, count once.
    The formula must have been simplified, so that it has no empty clause and no opposite units.
    The rows must be in normal form.
    """
    split = split_of(formula)
    priorities = yield from priorities_of(
        split_of(concatenated(formula, rows.terms)) if len(rows.terms) else split
    )
    priorities += _order_within_rows(rows)
    trail, sizes = new_trail(split, sides_of(rows)), _Sizes(asserting=-1)
    frames = _Frames(*np.zeros((len(_Frames._fields), len(is_counted) + 1), np.int32))
    frames.first_records[0] = NONE
    graph = Graph(np.zeros(2 * _MAX_NODES, np.int32), np.zeros(_MAX_ITEMS, np.int32))
    buckets, links = np.zeros((2, _MAX_NODES), np.int32)
    components, keys = (
        new_components(trail, is_counted, priorities),
        np.zeros(2 * _MAX_NODES, np.int64),
    )
    advance = _advance.bind(
        _Compiler(trail, components, is_counted, frames, graph, buckets, links, keys, sizes)
    )
    while sizes.state == _SEARCHING:
        yield advance()
    if sizes.state == _FULL:
        return None
    return Graph(graph.branches[: 2 * sizes.nodes], graph.items[: sizes.items])
