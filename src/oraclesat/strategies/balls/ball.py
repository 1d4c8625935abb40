"""The search for a model within a Hamming distance of an assignment.

The search takes a violated clause and branches on its literals. A variable is frozen once it is
flipped, so no path flips it twice. It stays frozen at its old value when its branch fails, since
that branch has covered every assignment within the radius that flips it. So the branches share no
assignment.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.primitives import keep_rolled
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.lazy_list import removed
from oraclesat.walks.layouts.packed import PackedState, new_packed_state
from oraclesat.walks.loop import STEP_WORK
from oraclesat.walks.restarts import NEVER

PAUSED, EXHAUSTED, FOUND = range(3)
# Comparing more violated clauses costs more than the better choice saves.
_MAX_COMPARED = 16


class Progress(Scalars):
    # `depth` is -1 between searches.
    _fields_ = integers("depth", "frozen", "nodes", "searches", "steps_left")


class Ball(NamedTuple):
    state: PackedState
    radius: int
    is_frozen: Array
    # The frozen variables, in the order in which they were flipped.
    trail: Array
    # For each level: the range of positions of its clause's untried literals, and where its part of
    # the trail starts.
    next_positions: Array
    end_positions: Array
    trail_starts: Array
    progress: Progress

    def begin(self) -> None:
        """Start a search of the ball around the state's values."""
        self.state.rebuild()
        self.state.assignment.note_if_best()
        self.progress.searches += 1
        self.progress.depth = 0
        self._open_level()

    def advance(self, work_limit: int) -> int:
        """Continue. After FOUND the state holds the model; after EXHAUSTED, the ball's centre."""
        progress, assignment = self.progress, self.state.assignment
        while assignment.counters.violated:
            depth = progress.depth
            if self.next_positions[depth] < self.end_positions[depth]:
                variable = self.state.clauses.literals[self.next_positions[depth]] >> 1
                if assignment.counters.work >= work_limit or progress.steps_left == 0:
                    return PAUSED
                self.next_positions[depth] += 1
                if not self.is_frozen[variable]:
                    self._branch(variable)
                continue
            while progress.frozen > self.trail_starts[depth]:
                progress.frozen -= 1
                self.is_frozen[self.trail[progress.frozen]] = 0
            progress.depth -= 1
            if depth == 0:
                return EXHAUSTED
            self._flip(self.trail[progress.frozen - 1])
        return FOUND

    def _branch(self, variable: int) -> None:
        progress = self.progress
        self.is_frozen[variable] = 1
        self.trail[progress.frozen] = variable
        progress.frozen += 1
        progress.depth += 1
        self._flip(variable)
        self._open_level()

    def _flip(self, variable: int) -> None:
        assignment = self.state.assignment
        if assignment.counters.logged >= assignment.log_limit:
            assignment.update_best()
        self.state.flip(variable)
        assignment.note_if_best()

    def _open_level(self) -> None:
        """Choose this level's clause: the violated one with the fewest variables left to flip."""
        state, depth = self.state, self.progress.depth
        counters, clauses = state.assignment.counters, state.clauses
        self.progress.nodes += 1
        self.progress.steps_left -= 1
        self.trail_starts[depth] = self.progress.frozen
        self.next_positions[depth] = self.end_positions[depth] = 0
        charge(counters, STEP_WORK)
        if depth == self.radius:
            return
        fewest, compared, entry = clauses.max_width + 1, 0, counters.listed
        # The most recently violated clauses come first, since they are near the last flip.
        while entry and compared < _MAX_COMPARED:
            entry -= 1
            charge(counters, 1)
            if not state.is_violated(state.candidates[entry]):
                state.unlist(removed(state, entry))
                continue
            compared += 1
            start, width = clauses.span(state.candidates[entry])
            free = 0
            for position in visit(counters, start, start + width):
                keep_rolled()
                free += 1 - self.is_frozen[clauses.literals[position] >> 1]
            if free < fewest:
                fewest = free
                self.next_positions[depth], self.end_positions[depth] = start, start + width


def new_ball(clauses: Clauses, radius: int) -> Ball:
    """The radius must not exceed the number of variables."""
    state = new_packed_state(clauses.of_any_width(), tracks_breaks=False)
    state.assignment.counters.fewest_violated = NEVER
    return Ball(
        state,
        radius,
        np.zeros(clauses.variable_count + 1, np.uint8),
        np.zeros(clauses.variable_count, np.uint32),
        next_positions=np.zeros(radius + 1, np.uint32),
        end_positions=np.zeros(radius + 1, np.uint32),
        trail_starts=np.zeros(radius + 1, np.uint32),
        progress=Progress(depth=-1, steps_left=NEVER),
    )
