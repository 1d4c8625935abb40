"""Drives the search loop from Python, a slice at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from oraclesat.native.work import SLICE_WORK
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.layouts.state import Flipper
from oraclesat.walks.loop import (
    FINISHED,
    NEEDS_ATTEMPT,
    NEEDS_SAMPLES,
    TRAJECTORY_FULL,
    Position,
    Records,
    Rule,
    RunSettings,
    advance,
)
from oraclesat.walks.random import Random, seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.samplers import UNIFORM, as_either
from oraclesat.walks.source import Source

_TRAJECTORY_BLOCK = 1 << 16


def _new_records(runs: int, trajectory: int) -> Records:
    steps, flips, fewest_violated = np.zeros((3, runs), np.int64)
    return Records(steps, flips, fewest_violated, np.zeros(trajectory, np.int32))


def prefetch_search(state: Flipper, rule: Rule) -> None:
    """Have the search loop for this layout and rule compiled in the background."""
    settings = RunSettings(seed_key(0), NEVER, Schedule(), 0)
    advance.prefetch(
        state, rule, as_either(UNIFORM), settings, Random(), Position(), _new_records(0, 0)
    )


class Search:
    """One thread's walk. Between slices, signals, deadlines and progress are plain Python."""

    def __init__(
        self, state: Flipper, rule: Rule, source: Source, settings: RunSettings, max_runs: int = 1
    ) -> None:
        self.state = state
        self._source = source
        # Python sets up batches and oracle attempts for each run, so with either of them the loop
        # must return after every run.
        self.max_runs = 1 if source.batches or source.attempts else max_runs
        self.position = Position(slice_work=SLICE_WORK, pause_at_step=NEVER)
        self.records = _new_records(
            self.max_runs, _TRAJECTORY_BLOCK if settings.record_every else 0
        )
        self._recorded: list[Array] = []
        self._refill: Callable[..., None] = lambda: None
        self._attempts: Iterator[None] | None = None
        self._advance = advance.bind(
            state, rule, as_either(source.sampler), settings, Random(), self.position, self.records
        )

    def begin(self, first_run: int, count: int = 1) -> None:
        """Make the next slices work on `count` runs, numbered from `first_run`."""
        if count > self.max_runs:
            raise ValueError("more runs than the records hold")
        self.position.run = self.position.first_run = first_run
        self.position.end_run = first_run + count
        self.position.attempts = 0
        self.position.starts_left = NEVER
        if self._source.attempts:
            self._attempts, self.position.starts_left = self._source.attempts(first_run), 1
            next(self._attempts)
        self._refill = self._source.refiller(first_run)

    def advance(self) -> bool:
        """Work for one slice, and tell whether the runs are finished."""
        reason = self._advance()
        if reason == NEEDS_SAMPLES:
            self._refill()
        elif reason == NEEDS_ATTEMPT and self._attempts:
            next(self._attempts)
            self._refill(anyway=True)
            self.position.starts_left = 1
        elif reason == TRAJECTORY_FULL:
            self._recorded.append(self.records.trajectory.copy())
            self.position.recorded = 0
        return reason == FINISHED

    def finish(self, deadline: Deadline) -> None:
        deadline.check()
        while not self.advance():
            deadline.check()

    def started(self) -> bool:
        """Whether the state holds an assignment."""
        return bool(self.position.attempts or self.position.run > self.position.first_run)

    def trajectory(self) -> Array:
        return np.concatenate([*self._recorded, self.records.trajectory[: self.position.recorded]])
