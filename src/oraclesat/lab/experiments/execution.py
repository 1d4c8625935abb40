"""Runs tasks on threads or on a Dask cluster, and stores their results as they come."""

import concurrent.futures
import contextlib
import functools
import itertools
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from oraclesat.lab.experiments.store import Case, Store
from oraclesat.lab.experiments.tasks import Outcome, RunsTask, run_task
from oraclesat.support.errors import InputError, printable, require_extra
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline

# Enough to keep every thread busy while results travel, and few enough to bound memory.
_TASKS_PER_THREAD = 4
_POLL_SECONDS = 0.1
# A commit waits for the disk, so results are gathered for this long. A kill loses only the results
# since the last commit.
_COMMIT_SECONDS = 0.5
_MOST_CAUSE_CHARACTERS = 200
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application"


class Workers(NamedTuple):
    submit: Callable[[RunsTask], "concurrent.futures.Future[Outcome]"]
    # A function, since a cluster may grow.
    thread_count: Callable[[], int]
    # Turns a failure of the workers into an `InputError`.
    errors_reported: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext


@contextlib.contextmanager
def workers_for(threads: int | None, client: Any) -> Iterator[Workers]:
    """`client` is None, a Dask client, or a scheduler's address."""
    if client is not None:
        if threads is not None:
            raise InputError("a cluster's workers set their own threads; leave that option out")
        with _on_cluster(client) as workers:
            yield workers
        return
    count, deadline = threads or available_cores(), Deadline()
    with concurrent.futures.ThreadPoolExecutor(count) as executor:
        try:
            yield Workers(lambda task: executor.submit(run_task, task, deadline), lambda: count)
        finally:
            deadline.stop()


@contextlib.contextmanager
def _cluster_errors_reported() -> Iterator[None]:
    """Report any error in one line: Dask's have no common class, and a task may raise any."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reraise_if_from_handler(error)
        cause = printable(
            f"{type(error).__name__}: {error}".partition("\n")[0][:_MOST_CAUSE_CHARACTERS]
        )
        is_closed = type(error).__name__ in ("CommClosedError", "ClosedClientError")
        if is_closed or isinstance(error, concurrent.futures.CancelledError):
            cause = "the scheduler is gone, or has cancelled the tasks"
        raise InputError(f"the cluster failed ({cause}); the same command resumes") from error


@contextlib.contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence Dask, whose client would log tracebacks beside our one-line error."""
    levels = {(logger := logging.getLogger(name)): logger.level for name in _DASK_LOGGERS}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextlib.contextmanager
def _on_cluster(client: Any) -> Iterator[Workers]:
    require_extra("cluster", "a cluster", "distributed")
    import cloudpickle
    import distributed

    with contextlib.ExitStack() as stack:
        if isinstance(client, str):
            stack.enter_context(_quiet_dask())
            try:
                client = stack.enter_context(distributed.Client(client, set_as_default=False))
            except (OSError, ValueError) as error:
                reraise_if_from_handler(error)
                raise InputError(
                    f"no Dask scheduler at {printable(f'{client}: {error}')}"
                ) from None
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)

        def thread_count() -> int:
            if client.status != "running":
                raise ConnectionError("the scheduler is gone")
            return sum(client.nthreads().values())

        def submit(task: RunsTask) -> Any:
            # The task unpickles itself. If Dask did that and failed, as where oraclesat is not
            # installed, the worker would die and the task would wait for another worker for ever.
            packed = cloudpickle.dumps(functools.partial(run_task, task))
            return executor.submit(lambda packed: pickle.loads(packed)(), packed)

        yield Workers(submit, thread_count, _cluster_errors_reported)


def execute(
    tasks: Iterator[RunsTask], workers: Workers, store: Store, runs_to_do: int, deadline: Deadline
) -> None:
    pending: dict[concurrent.futures.Future[Outcome], RunsTask] = {}
    cases: list[Case] = []
    rows: list[tuple[Any, ...]] = []
    started = committed_at = time.monotonic()
    done = flips = 0
    with workers.errors_reported():
        threads = workers.thread_count()

    def describe() -> str:
        rate = flips / (time.monotonic() - started) / 1e6
        state = f"{rate:.1f} M flips/s" if threads else "waiting for a worker"
        return f"{done:,} of {runs_to_do:,} runs, {state}"

    try:
        while True:
            room = max(0, _TASKS_PER_THREAD * max(1, threads) - len(pending))
            for task in itertools.islice(tasks, room):
                with workers.errors_reported():
                    pending[workers.submit(task)] = task
            if not pending:
                return
            for future in concurrent.futures.wait(pending, _POLL_SECONDS, "FIRST_COMPLETED").done:
                with workers.errors_reported():
                    task, (lengths, seconds) = pending.pop(future), future.result()
                columns = lengths.steps.tolist(), lengths.flips.tolist(), lengths.solved.tolist()
                cases.append(task.case)
                times = seconds or itertools.repeat(None)
                rows += list(zip(itertools.repeat(task.case.id), task.runs, *columns, times))
                done, flips = done + len(task.runs), flips + int(lengths.flips.sum())
            if time.monotonic() - committed_at > _COMMIT_SECONDS:
                store.add(cases, rows)
                cases, rows, committed_at = [], [], time.monotonic()
                with workers.errors_reported():
                    threads = workers.thread_count()
            deadline.check(describe)
    finally:
        store.add(cases, rows)
