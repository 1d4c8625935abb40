"""YalSAT's scheme (Biere, 2014): probSAT that changes its strategy at restarts.

Restarts follow the Luby sequence, and one is skipped if the best assignment has improved since the
last. A restart returns to the default strategy one time in four, and otherwise draws each choice
anew. As in Biere's program, a formula of one clause width gets plain probSAT and no restarts.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled, select
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import Clause, State
from oraclesat.walks.layouts.weighted import WeightedState, new_weighted_state
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.rules.choice import weighted_literal
from oraclesat.walks.rules.probsat import build as build_probsat
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.source import Source

_CB_BY_WIDTH = {3: 2.5, 4: 2.85, 5: 3.7, 6: 5.1, 7: 7.4}
_DEFAULT_WEIGHT, _MAX_WEIGHT = 5, 7
_SHORT_HEAVY, _ALL_EQUAL, _LONG_HEAVY = range(3)
# Past this weighted break count a variable's chance is negligible, so the tables end here.
_TABLE_LENGTH = 300
_CACHED_ASSIGNMENTS = 8


class _Strategy(Scalars):
    _fields_ = integers(
        "restarts",
        "restart_at",
        # The run's fewest violated clauses when a restart was last due.
        "fewest_at_restart",
        # Where in `scores` the table of the chosen base starts.
        "table_start",
        # Three switches: take the violated clauses in turn, flip a variable that breaks least, and
        # mix in random walk steps.
        "in_turn",
        "greedy",
        "walks",
        # The number of assignments in the cache.
        "cached",
    )


class YalSat(NamedTuple):
    strategy: _Strategy
    schedule: Schedule
    # Two tables of chances by weighted break count: the powers of 1/2, then those of 1/cb.
    scores: Array
    sums: Array
    # The best of the assignments left at restarts, end to end, and how many clauses each violates.
    cache: Array
    cached_violated: Array

    def weight(self, state: WeightedState, literal: int) -> float:
        breaks = min(-state.gains[literal >> 1], _TABLE_LENGTH - 1)
        return float(self.scores[self.strategy.table_start + breaks])

    def step(self, state: WeightedState, random: Random) -> None:
        strategy, flips = self.strategy, state.assignment.flips()
        if flips == 0 or flips >= strategy.restart_at:
            self._restart(state, random)
            if state.assignment.counters.violated == 0:
                return
        if strategy.in_turn:
            clause = state.take_violated_in_turn(flips)
        else:
            clause = state.take_violated(random)
        if strategy.greedy or strategy.walks:
            literal = self._greedy_or_walking(state, clause, random)
        else:
            literal = weighted_literal(self, state, clause, random)
        state.flip(literal >> 1)

    def _greedy_or_walking(self, state: WeightedState, clause: Clause, random: Random) -> int:
        least, chosen, ties = NEVER, 0, 0
        for place in range(clause.width()):
            keep_rolled()
            breaks = -state.gains[clause.literal(place) >> 1]
            ties = select(breaks < least, 0, ties) + (breaks <= least)
            chosen = select((breaks <= least) & (below(random, ties) == 0), place, chosen)
            least = min(least, breaks)
        if self.strategy.walks and least and fraction(random) < 0.5:
            return clause.literal(below(random, clause.width()))
        if self.strategy.greedy:
            return clause.literal(chosen)
        return weighted_literal(self, state, clause, random)

    def _restart(self, state: WeightedState, random: Random) -> None:
        strategy, assignment = self.strategy, state.assignment
        first = assignment.flips() == 0
        if first:
            strategy.restarts = strategy.cached = 0
        if first or assignment.counters.fewest_violated == strategy.fewest_at_restart:
            default = first or below(random, 4) == 0
            self._choose_strategy(state, default, random)
            if not first:
                assignment.update_best()
                self._cache_assignment(state)
                self._choose_start(state, default, random)
            state.rebuild()
            assignment.note_if_best()
        strategy.restarts += 1
        strategy.restart_at = assignment.flips() + self.schedule.length(strategy.restarts)
        strategy.fewest_at_restart = assignment.counters.fewest_violated

    def _choose_strategy(self, state: WeightedState, default: bool, random: Random) -> None:
        choices = 1 if default else below(random, 16)
        self.strategy.in_turn = choices & 1
        self.strategy.table_start = _TABLE_LENGTH * (choices >> 1 & 1)
        self.strategy.greedy = choices >> 2 & 1
        self.strategy.walks = choices >> 3
        max_weight = _DEFAULT_WEIGHT if default else 1 + below(random, _MAX_WEIGHT)
        shape = _SHORT_HEAVY if default else below(random, 3)
        for width in range(len(state.width_weights)):
            keep_rolled()
            uneven = max(1, max_weight - width) if shape == _SHORT_HEAVY else min(width, max_weight)
            state.width_weights[width] = max_weight if shape == _ALL_EQUAL else uneven

    def _cache_assignment(self, state: WeightedState) -> None:
        """Cache the current assignment. In a full cache it replaces the worst, if no worse."""
        values, violated = state.assignment.values, state.assignment.counters.violated
        slot = self.strategy.cached
        if slot < _CACHED_ASSIGNMENTS:
            self.strategy.cached += 1
        else:
            slot = 0
            for other in range(_CACHED_ASSIGNMENTS):
                keep_rolled()
                if self.cached_violated[other] > self.cached_violated[slot]:
                    slot = other
            if violated > self.cached_violated[slot]:
                return
        self.cached_violated[slot] = violated
        for variable in visit(state.assignment.counters, 0, len(values)):
            keep_rolled()
            self.cache[slot * len(values) + variable] = values[variable]

    def _choose_start(self, state: WeightedState, default: bool, random: Random) -> None:
        values = state.assignment.values
        from_cache = default or below(random, 2) == 0
        start = below(random, self.strategy.cached) * len(values)
        # Mostly go back to the best assignment. Biere's program favours its best cached ones too,
        # and formulas for matrix multiplication need that.
        from_best = below(random, 4) > 0
        # All false, all true, or a coin for each variable.
        polarity = below(random, 3)
        for variable in visit(state.assignment.counters, 1, len(values)):
            keep_rolled()
            fresh = below(random, 2) if polarity == 2 else polarity
            kept = state.assignment.best[variable] if from_best else self.cache[start + variable]
            values[variable] = kept if from_cache else fresh


def build(
    clauses: Clauses, source: Source, profile: Profile, restart_unit: int = 100_000
) -> tuple[State, Rule]:
    cb = _CB_BY_WIDTH[min(7, max(3, profile.width))]
    if profile.has_dominant_width:
        return build_probsat(clauses, source, profile, "exponential", cb, clause_choice="cyclic")
    rule = YalSat(
        _Strategy(),
        Schedule(restart_unit, luby=1),
        scores=np.ravel(np.array([[2.0], [cb]]) ** -np.arange(_TABLE_LENGTH)),
        sums=np.empty(clauses.max_width),
        cache=np.zeros(_CACHED_ASSIGNMENTS * (clauses.variable_count + 1), np.uint8),
        cached_violated=np.zeros(_CACHED_ASSIGNMENTS, np.int64),
    )
    width_weights = np.ones(_MAX_WEIGHT + 1, np.uint8)
    return new_weighted_state(clauses, width_weights, tracks_makes=False), rule
