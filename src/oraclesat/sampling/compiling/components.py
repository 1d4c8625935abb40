"""Splits the open variables into components: sets that no open clause joins to each other."""

from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.hashing import bits_at, mix
from oraclesat.native.primitives import wrapping_add
from oraclesat.native.work import charge, visit
from oraclesat.sampling.compiling.trail import Trail
from oraclesat.support.arrays import Array

# A variable that counts is always chosen before one that does not.
_COUNTED_BONUS = 1e9


class _Sizes(Scalars):
    # The components on the stack, the queue's length, and the key of the component so far.
    _fields_ = integers("components", "queued", "stamp", "low", "high")


class Components(NamedTuple):
    """A stack. The variables of each are a range of `members`, within the range of its parent."""

    trail: Trail
    members: Array
    starts: Array
    ends: Array
    # Two words for each: sums of hashes of its variables, and of what is left of its long clauses.
    keys: Array
    # For each, the variable on which to branch.
    choices: Array
    # For each variable, a part of its score.
    bonuses: Array
    # Two random words for each literal, and then for each side.
    words: Array
    # Those at `sizes.stamp` have been seen in this split. An open clause's stamp is 1 more.
    # The sides count as further clauses.
    variable_stamps: Array
    clause_stamps: Array
    queue: Array
    sizes: _Sizes

    def _enqueue(self, variable: int) -> None:
        if self.variable_stamps[variable] < self.sizes.stamp:
            self.variable_stamps[variable] = self.sizes.stamp
            self.queue[self.sizes.queued] = variable
            self.sizes.queued += 1

    def _add_to_key(self, low: int, high: int) -> None:
        self.sizes.low = wrapping_add(self.sizes.low, mix(low))
        self.sizes.high = wrapping_add(self.sizes.high, mix(high))

    def _follow(self, clause: int) -> None:
        trail, start, end = self.trail, self.trail.starts[clause], self.trail.starts[clause + 1]
        self.clause_stamps[clause] = self.sizes.stamp
        for position in range(start, end):
            charge(trail.counters, 1)
            if trail.is_true[trail.literals[position]]:
                return
        self.clause_stamps[clause] += 1
        low = high = 0
        for position in visit(trail.counters, start, end):
            literal = trail.literals[position]
            if not trail.is_true[literal ^ 1]:
                self._enqueue(literal >> 1)
                low, high = low ^ self.words[2 * literal], high ^ self.words[2 * literal + 1]
        self._add_to_key(low, high)

    def _follow_side(self, side: int) -> None:
        """What is left of it depends on its open variables and its slack."""
        trail, sides, open_weight = self.trail, self.trail.sides, 0
        start, end = sides.starts[side], sides.starts[side + 1]
        item = trail.split.long.clause_count() + side
        self.clause_stamps[item] = self.sizes.stamp
        for position in visit(trail.counters, start, end):
            open_weight += sides.coefficients[position] * trail.is_open(
                sides.literals[position] >> 1
            )
        if open_weight <= sides.slacks[side]:
            return
        self.clause_stamps[item] += 1
        own, slack = 4 * len(self.bonuses) + 2 * side, sides.slacks[side]
        self._add_to_key(bits_at(self.words[own], slack), bits_at(self.words[own + 1], slack))
        for position in visit(trail.counters, start, end):
            if trail.is_open(sides.literals[position] >> 1):
                self._enqueue(sides.literals[position] >> 1)

    def _expand(self, variable: int) -> int:
        """Enqueue its neighbours. Returns the number of its open clauses."""
        trail, split, count = self.trail, self.trail.split, 0
        starts = split.partner_starts
        for entry in visit(trail.counters, starts[2 * variable], starts[2 * variable + 2]):
            if not trail.is_true[split.partners[entry]]:
                self._enqueue(split.partners[entry] >> 1)
                count += 1
        starts = split.long.occurrence_starts
        for entry in visit(trail.counters, starts[2 * variable], starts[2 * variable + 2]):
            clause = split.long.occurrences[entry]
            if self.clause_stamps[clause] < self.sizes.stamp:
                self._follow(clause)
            count += self.clause_stamps[clause] - self.sizes.stamp
        starts = trail.sides.occurrence_starts
        for entry in visit(trail.counters, starts[2 * variable], starts[2 * variable + 2]):
            side = trail.sides.occurrences[entry]
            if self.clause_stamps[split.long.clause_count() + side] < self.sizes.stamp:
                self._follow_side(side)
            count += self.clause_stamps[split.long.clause_count() + side] - self.sizes.stamp
        return count

    def _push_component_of(self, first: int, offset: int) -> None:
        sizes, component = self.sizes, self.sizes.components
        place, best_score = sizes.queued, -1.0
        self.starts[component], sizes.low, sizes.high = offset + place, 0, 0
        self._enqueue(first)
        while place < sizes.queued:
            variable = self.queue[place]
            self._add_to_key(self.words[4 * variable], self.words[4 * variable + 1])
            score = (
                self._expand(variable) + self.trail.activities[variable] + self.bonuses[variable]
            )
            if score > best_score:
                self.choices[component], best_score = variable, score
            charge(self.trail.counters, 6)
            place += 1
        self.ends[component] = offset + place
        self.keys[2 * component], self.keys[2 * component + 1] = sizes.low, sizes.high
        sizes.components += 1

    def split(self, parent: int) -> None:
        """Push the components of the parent's open variables. A free variable is one by itself."""
        sizes, start, end = self.sizes, self.starts[parent], self.ends[parent]
        sizes.stamp, sizes.queued = sizes.stamp + 2, 0
        for place in visit(self.trail.counters, start, end):
            variable = self.members[place]
            if self.variable_stamps[variable] < sizes.stamp and self.trail.is_open(variable):
                self._push_component_of(variable, start)
        for place in visit(self.trail.counters, start, end):
            self._enqueue(self.members[place])
        for place in range(start, end):
            self.members[place] = self.queue[place - start]

    def is_free(self, component: int) -> bool:
        return bool(self.ends[component] - self.starts[component] == 1)

    def move(self, component: int, place: int) -> None:
        self.starts[place], self.ends[place] = self.starts[component], self.ends[component]
        self.choices[place] = self.choices[component]
        self.keys[2 * place] = self.keys[2 * component]
        self.keys[2 * place + 1] = self.keys[2 * component + 1]


def new_components(trail: Trail, is_counted: Array, priorities: Array) -> Components:
    """The first component has all variables. Both arrays are for the variables from 0 on."""
    size, clauses = len(is_counted), trail.split.long.clause_count() + len(trail.sides.slacks)
    words = np.random.default_rng(0).integers(
        -(2**63), 2**63, 4 * size + 2 * len(trail.sides.slacks)
    )
    starts, ends, choices = np.zeros((3, 2 * size + 1), np.int32)
    ends[0] = size - 1
    return Components(
        trail,
        np.arange(1, size, dtype=np.int32),
        starts,
        ends,
        np.zeros(2 * len(starts), np.int64),
        choices,
        bonuses=priorities + _COUNTED_BONUS * is_counted,
        words=words,
        variable_stamps=np.zeros(size, np.int64),
        clause_stamps=np.zeros(clauses, np.int64),
        queue=np.zeros(size, np.int32),
        sizes=_Sizes(components=1),
    )
