"""The one search loop. It is compiled once for each state layout and rule."""

from typing import Any, NamedTuple, Protocol

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.work import charge, visit
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import Flipper
from oraclesat.walks.random import Random, start_stream
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.samplers import EitherSampler

# Why the loop returned.
FINISHED, PAUSED, NEEDS_SAMPLES, NEEDS_ATTEMPT, TRAJECTORY_FULL = range(5)
# Further results of `_between_steps`, which never leave the loop.
_STEP_IS_DUE, _LOOK_AGAIN = -1, -2

# The work charged for each step beside what it visits, so that steps without a flip end a slice
# too.
STEP_WORK = 8


class Rule(Protocol):
    """All that an algorithm adds to the loop."""

    def step(self, state: Any, random: Random) -> None:
        """Take one step. At least one clause is violated, hard or soft."""


class Position(Scalars):
    """Where the loop is. It can stop between any two steps and go on as if it had not."""

    _fields_ = integers(
        "run",
        "first_run",
        "end_run",
        # How many starting assignments the run has drawn: 0 at first, then 1 plus its restarts.
        "attempts",
        "steps",
        # The steps at which the next restart and the next trajectory entry are due.
        "restart_at",
        "record_at",
        # The number of entries in `Records.trajectory`.
        "recorded",
        "slice_work",
        "pause_at_step",
        # How many more starts may be drawn before Python must renew the oracle's probabilities.
        "starts_left",
    )


class RunSettings(NamedTuple):
    # From `seed_key`.
    key: Array
    max_steps: int
    schedule: Schedule
    # The steps between trajectory entries; 0 for no trajectory.
    record_every: int


class Records(NamedTuple):
    """One entry per finished run from `first_run` on, and the violated counts along the way."""

    steps: Array
    flips: Array
    fewest_violated: Array
    trajectory: Array


@kernel("the search loop")
def advance(
    state: Flipper,
    rule: Rule,
    sampler: EitherSampler,
    settings: RunSettings,
    random: Random,
    position: Position,
    records: Records,
) -> int:
    """Work on the runs up to `position.end_run` for one slice."""
    assignment = state.assignment
    counters = assignment.counters
    pause_at = counters.work + position.slice_work
    while position.run < position.end_run:
        reason = _between_steps(state, sampler, settings, random, position, records, pause_at)
        if reason == _LOOK_AGAIN:
            continue
        if reason != _STEP_IS_DUE:
            return reason
        next_event = min(
            settings.max_steps, position.restart_at, position.record_at, position.pause_at_step
        )
        while True:
            rule.step(state, random)
            assignment.note_if_best()
            position.steps += 1
            charge(counters, STEP_WORK)
            if (
                assignment.objective_value() == 0
                or position.steps == next_event
                or counters.work >= pause_at
                or counters.logged >= assignment.log_limit
                or not sampler.ready()
            ):
                break
    return FINISHED


@inline
def _between_steps(
    state: Flipper,
    sampler: EitherSampler,
    settings: RunSettings,
    random: Random,
    position: Position,
    records: Records,
    pause_at: int,
) -> int:
    """Record the trajectory, end runs and restart.

    It does not take the rule, so that all the rules on a layout share its intermediate code.
    """
    assignment = state.assignment
    counters = assignment.counters
    if position.attempts:
        if position.steps == position.record_at:
            if position.recorded == len(records.trajectory):
                return TRAJECTORY_FULL
            records.trajectory[position.recorded] = counters.violated
            position.recorded += 1
            position.record_at += settings.record_every
        if assignment.objective_value() == 0 or position.steps == settings.max_steps:
            if counters.violated == 0 and not state.clauses.are_satisfied_by(assignment.values):
                raise AssertionError("the search state is corrupt")
            row = position.run - position.first_run
            records.steps[row] = position.steps
            records.flips[row] = assignment.flips()
            records.fewest_violated[row] = counters.fewest_violated
            position.run += 1
            position.attempts = 0
            return _LOOK_AGAIN
    if counters.work >= pause_at or (
        position.attempts and position.steps == position.pause_at_step
    ):
        return PAUSED
    if not sampler.ready():
        return NEEDS_SAMPLES

    restart = position.attempts == 0 or position.steps == position.restart_at
    if restart and position.starts_left == 0:
        return NEEDS_ATTEMPT
    if position.attempts == 0:
        start_stream(random, settings.key, position.run)
        position.steps = 0
        position.record_at = 0 if settings.record_every else NEVER
        counters.logged = counters.flips_before_log = 0
        counters.logged_at_best = -1
        counters.fewest_violated = NEVER
    if restart or counters.logged >= assignment.log_limit:
        assignment.update_best()
    if not restart:
        return _STEP_IS_DUE
    sampler.next_sample()
    for variable in visit(counters, 1, len(assignment.values)):
        assignment.values[variable] = sampler.value(variable, random)
    state.rebuild()
    assignment.note_if_best()
    charge(counters, STEP_WORK)
    position.attempts += 1
    counters.new_start = position.attempts
    position.starts_left -= 1
    position.restart_at = position.steps + settings.schedule.length(position.attempts)
    return _LOOK_AGAIN
