"""Runs an experiment's tasks, and stores their results as they come."""

import time
from collections.abc import Iterator
from typing import Protocol

from oraclesat.lab.experiments.store import Case, Rows, Store
from oraclesat.lab.workers import Workers, as_finished
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

RESUMING_ADVICE = "; the same command resumes"
# Enough to keep every thread busy while results travel, and few enough to bound memory.
_TASKS_PER_THREAD = 4
# A commit waits for the disk, so short runs are gathered for this long. A kill loses only those
# since the last commit. A run of a race is committed at once.
_COMMIT_SECONDS = 0.5


class ExperimentTask(Protocol):
    @property
    def case(self) -> Case: ...

    def __call__(self, deadline: Deadline) -> Rows: ...


def execute(
    tasks: Iterator[ExperimentTask],
    workers: Workers,
    store: Store,
    runs_to_do: int,
    deadline: Deadline,
) -> None:
    cases, rows = list[Case](), Rows([], [])
    started = committed_at = time.monotonic()
    done = threads = 0

    def describe() -> str:
        state = "under way" if threads else "waiting for a worker"
        if done and threads:
            left = (time.monotonic() - started) * (runs_to_do - done) / done
            state = f"about {duration(left)} left"
        return f"{done:,} of {runs_to_do:,} runs, {state}"

    try:
        for finished, threads in as_finished(tasks, workers, _TASKS_PER_THREAD):  # noqa: B007
            for task, own in finished:
                cases.append(task.case)
                rows.runs.extend(own.runs)
                rows.endings.extend(own.endings)
                done += len(own.runs)
            if rows.endings or (cases and time.monotonic() - committed_at > _COMMIT_SECONDS):
                store.add(cases, rows)
                cases, rows, committed_at = [], Rows([], []), time.monotonic()
            show_progress(describe())
            deadline.check()
    finally:
        store.add(cases, rows)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
