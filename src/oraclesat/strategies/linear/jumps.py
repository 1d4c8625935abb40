"""The two strategies that move whole integers: a greedy pass, and the jump walk."""

import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.formula.linear import NO_UPPER
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.program import Program, as_values
from oraclesat.strategies.maxsat.base import CostStrategy
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.walks.jumps.greedy import descend_greedily
from oraclesat.walks.jumps.rule import Jumper, Settings, advance, new_jumper
from oraclesat.walks.jumps.state import JumpState, new_jump_state
from oraclesat.walks.random import seeded_random
from oraclesat.walks.restarts import Schedule

_BYTES_PER_TERM = 80
# For each term, the least work between two solutions that are published.
_WORK_BETWEEN_CHECKS = 60


class _ProgramSearch(CostStrategy):
    def needs(self) -> Needs:
        return super().needs()._replace(memory_bytes=_BYTES_PER_TERM * self.size)

    def new_state(self) -> JumpState:
        self.program = Program.of(self.form.relaxed)
        return new_jump_state(self.program)

    def first_columns(self) -> Array:
        """The user's start. What that leaves open is as near to 0 as its domain allows."""
        start, count = self.task.problem.start, self.form.soft.variable_count
        nearest = np.clip(0, self.program.minima, self.program.maxima)
        values = as_values(self.form.relaxed, nearest)[:count]
        if start is not None:
            values[np.abs(start) - 1] = start > 0
        return self.columns_of(values)


class Greedy(_ProgramSearch):
    """It gives a solution at once if the start is one, or if one pass mends the start."""

    def slices(self) -> Iterator[int]:
        state = self.new_state()
        state.set_values(self.first_columns())
        descend_greedily(state)
        if not state.totals.violated:
            self.publish_columns(state.values)
        yield state.totals.work


class JumpWalk(_ProgramSearch):
    """Its runs start in turn from the best solution, and from the rounded linear relaxation."""

    def progress(self) -> Progress:
        return Progress() if self.task.shared.solutions.values is None else super().progress()

    def slices(self) -> Iterator[int]:
        task, state = self.task, self.new_state()
        jumper = new_jumper(state, Settings.of(task.parameters))
        seed = derived_seed(task.options.seed, task.run)
        self._advance = advance.bind(jumper, seeded_random(seed))
        self._generator = np.random.default_rng(seed)
        parameters, count = task.parameters, len(state.costs)
        unit = parameters["stall_steps"] + parameters["stall_steps_per_variable"] * count
        for run in itertools.count():
            jumper.begin(self._start(run), self._best_cost())
            yield from self._run(jumper, Schedule(unit, 1).length(1 + run // 2))
            if task.budget.is_spent():
                return

    def _best_cost(self) -> int:
        if self.task.shared.solutions.values is None:
            return NO_UPPER
        return int(self.program.costs @ self.columns_of(self.best_known()))

    def _start(self, run: int) -> Array:
        shared = self.task.shared
        if shared.solutions.values is not None and run % 2 == 0:
            return self.columns_of(self.best_known())
        columns, relaxed = self.first_columns(), shared.relaxation.latest
        if relaxed is not None and len(relaxed) <= len(columns):
            columns[: len(relaxed)] = np.floor(relaxed + self._generator.random(len(relaxed)))
        return columns

    def _run(self, jumper: Jumper, stall_steps: int) -> Iterator[int]:
        memory, totals, budget = jumper.memory, jumper.state.totals, self.task.budget
        published = seen = memory.best_cost
        improved_at, published_at = memory.steps, -NO_UPPER
        try:
            while memory.steps - improved_at < stall_steps and not budget.is_spent():
                work, allowed = totals.work, budget.reserve(SLICE_WORK // 8)
                memory.pause_at_step = memory.steps + allowed
                try:
                    self._advance()
                finally:
                    budget.settle(allowed, memory.steps - self.steps)
                    self.steps, self.flips = memory.steps, totals.moves
                if memory.best_cost < seen:
                    seen, improved_at = memory.best_cost, memory.steps
                is_due = totals.work - published_at >= _WORK_BETWEEN_CHECKS * self.size
                if seen < published and is_due:
                    published, published_at = seen, totals.work
                    self.publish_columns(jumper.best)
                yield max(totals.work - work, SLICE_WORK // 16)
        finally:
            if memory.best_cost < published:
                self.publish_columns(jumper.best)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [JumpWalk("jump walk", task) for task in tasks]
