"""Builds 256 assignments. Each variable in turn is drawn where propagation has left it open.

A lane that meets a conflict is dropped. The chance of a finished lane is that of its draws.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import WORDS, Lanes, any_lane, lanes_at, no_lanes, store_lanes
from oraclesat.native.work import SLICE_WORK, charge, visit
from oraclesat.sampling.planes import chosen_among
from oraclesat.sampling.split import Split
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered
from oraclesat.walks.random import Random


class Schedule(NamedTuple):
    # The shown variables, and then the hidden ones.
    order: Array
    shown_count: int
    # For each variable: its chance to be drawn true, and whether propagation must end before that.
    chances: Array
    waits: Array


class _Cursor(Scalars):
    _fields_ = integers("place", "head", "tail", "is_replay", "has_died", "work")


class Builder(NamedTuple):
    split: Split
    schedule: Schedule
    # A plane for each literal: where it is true, and where that has not been propagated yet.
    is_true: Array
    is_fresh: Array
    # A plane for each variable: where it was drawn, and in a replay its value.
    is_drawn: Array
    replayed: Array
    # For each variable, whether propagation has ever set it before its turn.
    was_implied: Array
    # The lanes without a conflict: now, and once the shown variables had their values.
    alive: Array
    viable: Array
    # A ring of the literals with fresh lanes, whose length is a power of two.
    queue: Array
    cursor: _Cursor

    def _true(self, literal: int) -> Lanes:
        return lanes_at(self.is_true, WORDS * literal)

    def _assign(self, literal: int, lanes: Lanes) -> None:
        if not any_lane(lanes):
            return
        fresh = lanes_at(self.is_fresh, WORDS * literal)
        self.queue[self.cursor.tail & len(self.queue) - 1] = literal
        self.cursor.tail += not any_lane(fresh)
        store_lanes(self.is_fresh, WORDS * literal, fresh | lanes)
        store_lanes(self.is_true, WORDS * literal, self._true(literal) | lanes)

    def _propagate_clause(self, clause: int, lanes: Lanes) -> Lanes:
        """Returns those of the lanes in which the clause is violated."""
        long, has_open = self.split.long, no_lanes()
        start, end = long.starts[clause], long.starts[clause + 1]
        for position in range(start, end):
            literal = long.literals[position]
            is_open = ~self._true(literal ^ 1)
            lanes &= ~(self._true(literal) | has_open & is_open)
            has_open |= is_open
            charge(self.cursor, 2)
            if not any_lane(lanes):
                return lanes
        for position in visit(self.cursor, start, end):
            literal = long.literals[position]
            self._assign(literal, lanes & ~self._true(literal ^ 1))
        return lanes & ~has_open

    def _propagate_one(self) -> None:
        split, literal = self.split, self.queue[self.cursor.head & len(self.queue) - 1]
        self.cursor.head += 1
        false = literal ^ 1
        alive = lanes_at(self.alive, 0) & ~(self._true(literal) & self._true(false))
        fresh = lanes_at(self.is_fresh, WORDS * literal) & alive
        store_lanes(self.is_fresh, WORDS * literal, no_lanes())
        for entry in visit(
            self.cursor, split.partner_starts[false], split.partner_starts[false + 1]
        ):
            self._assign(split.partners[entry], fresh & ~self._true(split.partners[entry]))
        starts = split.long.occurrence_starts
        for entry in visit(self.cursor, starts[false], starts[false + 1]):
            alive &= ~self._propagate_clause(split.long.occurrences[entry], fresh)
        store_lanes(self.alive, 0, alive)
        self.cursor.has_died = not any_lane(alive)
        charge(self.cursor, 5)

    def _draw(self, variable: int, random: Random) -> None:
        start, alive = WORDS * variable, lanes_at(self.alive, 0)
        is_set = self._true(2 * variable) | self._true(2 * variable + 1)
        self.was_implied[variable] |= any_lane(alive & is_set)
        drawn = alive & ~is_set
        store_lanes(self.is_drawn, start, drawn)
        if not self.cursor.is_replay:
            for word in range(start, start + WORDS):
                chance = self.schedule.chances[variable]
                self.replayed[word] = chosen_among(self.is_drawn[word], chance, random)
        values = lanes_at(self.replayed, start)
        self._assign(2 * variable, drawn & values)
        self._assign(2 * variable + 1, drawn & ~values)
        charge(self.cursor, 20)

    def is_finished(self) -> bool:
        is_past_the_end = self.cursor.place > len(self.schedule.order)
        return bool(is_past_the_end or self.cursor.has_died)

    def step(self, random: Random) -> None:
        cursor, schedule = self.cursor, self.schedule
        is_end = cursor.place == len(schedule.order)
        waits = (
            is_end
            or cursor.place >= schedule.shown_count
            or schedule.waits[schedule.order[cursor.place]]
        )
        if waits and cursor.head < cursor.tail:
            self._propagate_one()
            return
        if cursor.place == schedule.shown_count:
            store_lanes(self.viable, 0, lanes_at(self.alive, 0))
        if not is_end:
            self._draw(schedule.order[cursor.place], random)
        cursor.place += 1

    def begin(self) -> None:
        store_lanes(self.alive, 0, ~no_lanes())
        for place in range(len(self.split.units)):
            self._assign(self.split.units[place], ~no_lanes())


@kernel("the sampling lanes")
def _advance(builder: Builder, random: Random) -> None:
    work_limit = builder.cursor.work + SLICE_WORK
    if not builder.cursor.work:
        builder.begin()
    while not builder.is_finished() and builder.cursor.work < work_limit:
        builder.step(random)


def built(
    split: Split, schedule: Schedule, random: Random, replayed: Array | None = None
) -> Builder:
    """With `replayed` planes, each draw takes its value from those."""
    size = split.long.variable_count + 1
    is_true, is_fresh = np.zeros((2, 2 * size * WORDS), np.int64)
    builder = Builder(
        split,
        schedule,
        is_true,
        is_fresh,
        np.zeros(size * WORDS, np.int64),
        np.zeros(size * WORDS, np.int64) if replayed is None else replayed.flatten(),
        np.zeros(size, bool),
        np.zeros(WORDS, np.int64),
        np.zeros(WORDS, np.int64),
        np.zeros(2 << size.bit_length(), np.int32),
        _Cursor(is_replay=replayed is not None),
    )
    advance = _advance.bind(builder, random)
    while not builder.is_finished():
        check_entered()
        advance()
    return builder
