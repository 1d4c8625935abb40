"""Runs tasks on threads, in child processes or on a Dask cluster.

A task is a function of a `Deadline`. It carries all that it needs, so workers share no files.
"""

import concurrent.futures
import contextlib
import itertools
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias, TypeVar

from oraclesat.support.processes import cluster
from oraclesat.support.processes.child import Child
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.timing.deadline import Deadline

AnyTask: TypeAlias = Callable[[Deadline], Any]
Task = TypeVar("Task", bound=AnyTask)

# The longest wait for a task to finish.
_POLL_SECONDS = 0.1
# The time between two counts of a cluster's threads.
_RECOUNT_SECONDS = 0.5


class Workers(NamedTuple):
    submit: Callable[[AnyTask], "concurrent.futures.Future[Any]"]
    # A function, since a cluster may grow.
    thread_count: Callable[[], int]
    # Turns a failure of the workers into an `InputError`.
    errors_reported: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext
    is_remote: bool = False


@contextlib.contextmanager
def workers_for(
    threads: int | None, client: Any, in_children: bool = False, advice: str = ""
) -> Iterator[Workers]:
    """`client` is None, a Dask client, or a scheduler's address. `advice` ends its errors.

    In child processes, tasks that are timed do not wait for one another's interpreter lock.
    """
    if client is not None:
        cluster.check_cluster_options(client, threads)
        with _on_cluster(client, advice) as workers:
            yield workers
        return
    count, deadline = threads or available_cores(), Deadline()
    with contextlib.ExitStack() as stack:
        run = _in_a_child(count, stack) if in_children else lambda task, own: task(own)
        executor = concurrent.futures.ThreadPoolExecutor(count)
        stack.callback(executor.shutdown, cancel_futures=True)
        stack.callback(deadline.stop)
        yield Workers(lambda x: executor.submit(run, x, Deadline(outer=deadline)), lambda: count)


class Caller:
    """The object in each child process."""

    def call(self, task: AnyTask) -> tuple[Any, Exception | None]:
        try:
            return task(Deadline()), None
        except Exception as error:
            return None, error


def _in_a_child(count: int, stack: contextlib.ExitStack) -> Callable[[AnyTask, Deadline], Any]:
    idle: queue.SimpleQueue[Child] = queue.SimpleQueue()
    for _ in range(count):
        idle.put(stack.enter_context(contextlib.closing(Child(__name__, Caller.__name__))))

    def run(task: AnyTask, deadline: Deadline) -> Any:
        child = idle.get()
        try:
            result, error = child.call("call", (task,), deadline)
        finally:
            child.close_if_busy()
            idle.put(child)
        if error:
            raise error
        return result

    return run


@contextlib.contextmanager
def _on_cluster(given: Any, advice: str) -> Iterator[Workers]:
    with cluster.connected(given) as client:
        executor = client.get_executor(pure=False)
        try:
            yield Workers(
                lambda task: cluster.submit_packed(executor, cluster.packed(task)),
                lambda: sum(cluster.threads_by_worker(client).values()),
                lambda: cluster.cluster_errors_reported(advice),
                is_remote=True,
            )
        finally:
            executor.shutdown(wait=False)


def as_finished(
    tasks: Iterator[Task], workers: Workers, tasks_per_thread: int
) -> Iterator[tuple[list[tuple[Task, Any]], int]]:
    """Several times a second: the tasks that have finished with their results, and the threads.

    A task is drawn only once there is room for it, so it may depend on the results so far.
    """
    pending: dict[concurrent.futures.Future[Any], Task] = {}
    threads, counted_at = 0, -_RECOUNT_SECONDS
    while True:
        if time.monotonic() - counted_at > _RECOUNT_SECONDS:
            with workers.errors_reported():
                threads, counted_at = workers.thread_count(), time.monotonic()
        room = max(0, tasks_per_thread * max(1, threads) - len(pending))
        for task in itertools.islice(tasks, room):
            with workers.errors_reported():
                pending[workers.submit(task)] = task
        if not pending:
            return
        done = concurrent.futures.wait(pending, _POLL_SECONDS, "FIRST_COMPLETED").done
        failed = {each for each in done if each.cancelled() or each.exception()}
        ended = [(pending.pop(each), each.result()) for each in done - failed]
        yield [each for each in ended if each[1] is not None], threads
        with workers.errors_reported():
            for future in failed:
                future.result()
            if any(result is None for _, result in ended):
                raise ConnectionError("a worker has stopped its task")


def duration(seconds: float) -> str:
    """For the time that the tasks will still take."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
