"""Runs an experiment or a race: makes those runs of its design that its store still lacks."""

import abc
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from oraclesat.lab.experiments.store import Case, Row, Store, open_store
from oraclesat.lab.runs.record import Run
from oraclesat.lab.workers import Workers, as_finished, duration, workers_for
from oraclesat.strategies.options import Options
from oraclesat.support.files.output import PathLike
from oraclesat.support.seeds import choose_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress

# Enough to keep every thread busy while results travel, and few enough to bound memory.
_TASKS_PER_THREAD = 4


@dataclasses.dataclass(frozen=True)
class Task:
    """The runs of a case that have these numbers."""

    case: Case
    numbers: range
    make_runs: Callable[[Deadline], list[Run]]

    def __call__(self, deadline: Deadline) -> list[Run]:
        return self.make_runs(deadline)


class Design(abc.ABC):
    """Which runs an experiment has, and how they are made."""

    # What a store must find unchanged to resume, besides the seed.
    record: dict[str, Any]
    # A commit waits for the disk, so runs are gathered for this long. A kill loses only those.
    commit_seconds = 0.0

    @abc.abstractmethod
    def batches(self) -> Iterable[tuple[int, range]]:
        """For each task in turn, the number of its case and the numbers of its runs."""

    @abc.abstractmethod
    def task(self, case: int, numbers: range, seed: int) -> Task:
        """`seed` is the experiment's."""

    @abc.abstractmethod
    def prepare(self, store: Store, cases: set[int], workers: Workers, deadline: Deadline) -> None:
        """Before the missing runs of these cases are made. It refuses a store that they misfit."""


def run_experiment(
    path: PathLike, design: Design, options: Mapping[str, Any], client: Any, deadline: Deadline
) -> None:
    """Without a `seed` among the options it takes the stored one, or else a fresh one."""
    seed, threads = options.get("seed"), Options.of({"threads": options.get("threads")}).threads
    with (
        workers_for(threads, client, advice="; the same command resumes") as workers,
        open_store(path, create=True) as store,
    ):
        stored = store.options() or {}
        seed = choose_seed(stored.get("seed") if seed is None else seed)
        record = design.record | {"seed": seed}
        store.check_options(record)
        missing = [each for each in design.batches() if not (stored and store.has_runs(*each))]
        design.prepare(store, {case for case, _ in missing}, workers, deadline)
        if not missing:
            return
        tasks = (design.task(*each, seed) for each in missing)
        # A task is made before the options are stored: if the pool of implied clauses is too large,
        # the user must be able to try other options on the same store.
        first = next(tasks)
        store.begin(record)
        total = sum(len(numbers) for _, numbers in missing)
        _execute(itertools.chain([first], tasks), total, design, workers, store, deadline)


def _execute(
    tasks: Iterator[Task],
    total: int,
    design: Design,
    workers: Workers,
    store: Store,
    deadline: Deadline,
) -> None:
    cases, rows, done = list[Case](), list[Row](), 0
    started = committed_at = time.monotonic()
    try:
        for finished, threads in as_finished(tasks, workers, _TASKS_PER_THREAD):
            for task, runs in finished:
                cases.append(task.case)
                rows.extend(zip(itertools.repeat(task.case.id), task.numbers, runs))
                done += len(runs)
            if cases and time.monotonic() - committed_at >= design.commit_seconds:
                store.add(cases, rows)
                cases, rows, committed_at = [], [], time.monotonic()
            state = "under way" if threads else "waiting for a worker"
            if done and threads:
                state = f"about {duration((time.monotonic() - started) * (total / done - 1))} left"
            show_progress(f"{done:,} of {total:,} runs, {state}")
            deadline.check()
    finally:
        store.add(cases, rows)
