"""The packed layout with a weight for each clause. Weights are integers, so no sum drifts.

Each variable has a gain, often called its score: the weight that its flip would satisfy, less the
weight that it would violate. Without `tracks_makes` the first part is left out, which saves a pass
over each clause that becomes violated or satisfied. With pairs, a binary clause's word holds no sum
and no exact count, and says only whether the clause is violated and whether it is listed.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, StoredClause
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled, select, wrapping_add
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.walks.layouts.packed import LISTED, ONE_TRUE, PackedState, new_packed_state
from oraclesat.walks.layouts.pairs import NO_PAIRS, Pairs, split_pairs, suit_pairs
from oraclesat.walks.layouts.state import Assignment
from oraclesat.walks.layouts.tallies import NO_TALLIES, new_tallies, suit_tallies
from oraclesat.walks.random import Random

# The fixed work of a flip. It stands mostly for the mispredicted ends of the flip's short loops.
_FLIP_WORK = 16
# In `in_improving`. A rule may put any other nonzero byte there, as a note on a listed variable.
UNLISTED, IMPROVING = 0, 1


class _Sizes(Scalars):
    _fields_ = integers("improving")


class WeightedState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    packed: PackedState
    pairs: Pairs
    # The weight that a rebuild gives a clause, by width. The last entry serves all greater widths.
    width_weights: Array
    weights: Array
    gains: Array
    # With `tracks_makes`: a list of every variable of positive gain, with stale entries too, and
    # for each variable whether it is in that list.
    improving: Array
    in_improving: Array
    sizes: _Sizes
    tracks_makes: bool
    in_one_pass: bool
    # With `has_costs`, what each clause adds to the cost while it is violated.
    scaled_weights: Array = np.zeros(0, np.int64)
    has_costs: bool = False

    def rebuild(self) -> None:
        counters = self.assignment.counters
        self.sizes.improving = 0
        for variable in visit(counters, 0, len(self.gains)):
            self.gains[variable] = 0
            self.in_improving[variable] = variable == 0
        self.rebuild_clauses()

    def rebuild_clauses(self) -> None:
        """Rebuild the clauses' words and weights, and add their part to the existing gains."""
        self.packed.rebuild()
        for clause in visit(self.assignment.counters, 0, self.clauses.clause_count()):
            _, width = self.clauses.span(clause)
            self.weights[clause] = 0
            self.add_weight(clause, self.width_weights[min(width, len(self.width_weights) - 1)])

    def add_weight(self, clause: int, change: int) -> None:
        self.weights[clause] += change
        if self.packed.is_violated(clause):
            self._add_clause_gains(clause, change)
        else:
            self.add_gain(self._critical_variable(clause), -change)

    def add_violated_weight(self, clause: int, change: int) -> None:
        """Like `add_weight`, for a clause that is known to be violated."""
        self.weights[clause] += change
        self._add_clause_gains(clause, change)

    def _critical_variable(self, clause: int) -> int:
        """The variable of a satisfied clause's only true literal; 0 if it has several."""
        start, width = self.clauses.span(clause)
        if self.pairs.in_use and width == 2:
            one, other = self.clauses.literals[start], self.clauses.literals[start + 1]
            return select(self._is_true(one), select(self._is_true(other), 0, one), other) >> 1
        return self._critical_in(self.packed.words[clause])

    def _critical_in(self, word: int) -> int:
        critical = word & self.packed.count_mask() == ONE_TRUE
        return select(critical, word >> self.packed.sum_shift(), 0)

    def _is_true(self, literal: int) -> bool:
        return bool(self.assignment.values[literal >> 1] != literal & 1)

    def flip(self, variable: int) -> None:
        gain = self.gains[variable]
        made = self.after_flip(self.assignment.toggle(variable))
        self.gains[variable] = 0
        self.add_gain(variable, -gain if self.tracks_makes else -made)

    def _count_violation(self, clause: int, change: int) -> None:
        """`change` is 1 if the clause has become violated, -1 if satisfied, and otherwise 0."""
        self.assignment.counters.violated += change
        if self.has_costs:
            self.assignment.counters.cost += change * self.scaled_weights[clause]

    def after_flip(self, literal: int) -> int:
        """Update all but the flipped variable's own gain. Returns the weight newly satisfied."""
        packed, counters = self.packed, self.assignment.counters
        change = ((literal >> 1) << packed.sum_shift()) + ONE_TRUE
        charge(counters, _FLIP_WORK)
        made = self._update_pairs(literal) if self.pairs.in_use else 0
        if self.in_one_pass:
            return made + self._update_in_one_pass(literal, change)
        gained, found = packed.update_words(literal, change, True)
        # A word with no true literal has sum 0, so its update lands on the spare variable 0.
        for entry in visit(counters, 0, gained):
            keep_rolled()
            clause = packed.scratch[entry]
            word = wrapping_add(packed.words[clause], -change) & packed.word_mask()
            self.add_gain(word >> packed.sum_shift(), self.weights[clause])
            if word < ONE_TRUE:
                made += self._note_satisfied(clause)
        for entry in visit(counters, gained, found):
            keep_rolled()
            clause = packed.scratch[entry]
            word = packed.words[clause]
            self.gains[word >> packed.sum_shift()] -= self.weights[clause]
            if word < ONE_TRUE:
                self._note_violated(clause, word)
        return made

    def _update_in_one_pass(self, literal: int, change: int) -> int:
        packed, occurrences, made = self.packed, self.packed.clauses.occurrences, 0
        for entry in packed.entries_of(literal):
            keep_rolled()
            clause = occurrences[entry]
            word = packed.words[clause]
            packed.words[clause] = wrapping_add(word, change)
            self.add_gain(self._critical_in(word), self.weights[clause])
            if word & packed.count_mask() == 0:
                made += self._note_satisfied(clause)
        for entry in packed.entries_of(literal ^ 1):
            keep_rolled()
            clause = occurrences[entry]
            word = wrapping_add(packed.words[clause], -change) & packed.word_mask()
            packed.words[clause] = word
            self.gains[self._critical_in(word)] -= self.weights[clause]
            if word & packed.count_mask() == 0:
                self._note_violated(clause, word)
        return made

    def _note_satisfied(self, clause: int) -> int:
        """For a clause that was violated. Returns its weight."""
        weight: int = self.weights[clause]
        self._count_violation(clause, -1)
        if self.tracks_makes:
            self._subtract_clause_gains(clause, weight)
        return weight

    def _note_violated(self, clause: int, word: int) -> None:
        self.packed.store_and_list(clause, word)
        self._count_violation(clause, 1)
        self._add_clause_gains(clause, self.weights[clause])

    def _update_pairs(self, literal: int) -> int:
        """Update the binary clauses. Returns the weight of those that the flip has satisfied."""
        pairs, packed, counters, made = self.pairs, self.packed, self.assignment.counters, 0
        for entry in visit(counters, pairs.starts[literal], pairs.starts[literal + 1]):
            keep_rolled()
            clause, partner = pairs.numbers[entry], pairs.partners[entry]
            if self._is_true(partner):
                self.add_gain(partner >> 1, self.weights[clause])
            else:
                packed.words[clause] += ONE_TRUE
                self._count_violation(clause, -1)
                made += self.weights[clause]
                self.gains[partner >> 1] -= self.tracks_makes * self.weights[clause]
        for entry in visit(counters, pairs.starts[literal ^ 1], pairs.starts[(literal ^ 1) + 1]):
            keep_rolled()
            clause, partner = pairs.numbers[entry], pairs.partners[entry]
            if self._is_true(partner):
                self.gains[partner >> 1] -= self.weights[clause]
            else:
                packed.store_and_list(clause, packed.words[clause] & LISTED)
                self._count_violation(clause, 1)
                self.add_gain(partner >> 1, self.tracks_makes * self.weights[clause])
        return made

    def add_gain(self, variable: int, change: int) -> None:
        gain = self.gains[variable] + change
        self.gains[variable] = gain
        if self.tracks_makes and gain > 0 and not self.in_improving[variable]:
            self.in_improving[variable] = IMPROVING
            self.improving[self.sizes.improving] = variable
            self.sizes.improving += 1

    def _add_clause_gains(self, clause: int, change: int) -> None:
        if self.tracks_makes:
            start, width = self.clauses.span(clause)
            for position in visit(self.assignment.counters, start, start + width):
                keep_rolled()
                self.add_gain(self.clauses.literals[position] >> 1, change)

    def _subtract_clause_gains(self, clause: int, weight: int) -> None:
        start, width = self.clauses.span(clause)
        for position in visit(self.assignment.counters, start, start + width):
            keep_rolled()
            self.gains[self.clauses.literals[position] >> 1] -= weight

    def take_violated(self, random: Random) -> StoredClause:
        return self.packed.take_violated(random)

    def take_violated_in_turn(self, turn: int) -> StoredClause:
        return self.packed.take_violated_in_turn(turn)

    def put_back(self, clause: StoredClause) -> None:
        self.packed.put_back(clause)

    def break_count(self, literal: int) -> int:
        """The unweighted break count. It is not cached, so it costs a pass over the occurrences."""
        clauses, counters, count = self.clauses, self.assignment.counters, 0
        starts = clauses.occurrence_starts
        for entry in visit(counters, starts[literal ^ 1], starts[(literal ^ 1) + 1]):
            count += self._critical_variable(clauses.occurrences[entry]) != 0
        return count

    def make_count(self, literal: int) -> int:
        starts, count = self.clauses.occurrence_starts, 0
        for entry in visit(self.assignment.counters, starts[literal], starts[literal + 1]):
            count += self.packed.is_violated(self.clauses.occurrences[entry])
        return count


def new_weighted_state(clauses: Clauses, width_weights: Array, tracks_makes: bool) -> WeightedState:
    pairs, others, tallies = NO_PAIRS, clauses, NO_TALLIES
    if suit_tallies(clauses):
        tallies = new_tallies(clauses)
    elif suit_pairs(clauses):
        pairs, others = split_pairs(clauses)
    packed = new_packed_state(others, False, tallies=tallies)
    # Half of the ternary clauses are near violation, so a pass that picks those out saves nothing.
    in_one_pass = pairs.in_use or (bool(clauses.fixed_width) and not tallies.in_use)
    return weighted_state_on(packed, clauses, pairs, width_weights, tracks_makes, in_one_pass)


def weighted_state_on(
    packed: PackedState,
    clauses: Clauses,
    pairs: Pairs,
    width_weights: Array,
    tracks_makes: bool,
    in_one_pass: bool = False,
) -> WeightedState:
    size = clauses.variable_count + 1
    return WeightedState(
        clauses,
        packed.assignment,
        packed,
        pairs,
        width_weights,
        weights=prefaulted_zeros(clauses.clause_count(), width_weights.dtype.type),
        gains=prefaulted_zeros(size, np.int64),
        improving=np.zeros(size, np.uint32),
        in_improving=np.zeros(size, np.uint8),
        sizes=_Sizes(),
        tracks_makes=tracks_makes,
        in_one_pass=in_one_pass,
    )
