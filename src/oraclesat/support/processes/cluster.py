"""Connecting to a Dask cluster, and running there a task that stops when nobody wants it."""

import concurrent.futures
import contextlib
import functools
import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import oraclesat
from oraclesat.support.errors import InputError, printable, require_extra
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline, Stopped

_MAX_CAUSE_CHARACTERS = 200
_DASK_LOGGERS = "distributed", "distributed.client", "tornado.application"


def check_cluster_options(client: object, threads: int | None) -> None:
    if threads is not None:
        raise InputError("a cluster's workers set their own threads; leave that option out")
    if not (isinstance(client, str) or hasattr(client, "submit")):
        raise InputError("client must be a Dask client, or the address of a scheduler")
    require_extra("cluster", "a cluster", "distributed")


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Dask client, from one or from the address of a scheduler."""
    if not isinstance(client, str):
        yield client
        return
    import distributed

    with _quiet_dask():
        try:
            own = distributed.Client(client, set_as_default=False)
        except (OSError, ValueError) as error:
            reraise_if_from_handler(error)
            raise InputError(f"no Dask scheduler at {printable(f'{client}: {error}')}") from None
        with own:
            yield own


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
def cluster_errors_reported(advice: str = "") -> Iterator[None]:
    """Report any error in one line: Dask's have no common class, and a task may raise any."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reraise_if_from_handler(error)
        raise InputError(f"the cluster failed ({cause_of(error)}){advice}") from error


def cause_of(error: BaseException) -> str:
    is_closed = type(error).__name__ in ("CommClosedError", "ClosedClientError")
    if is_closed or isinstance(error, concurrent.futures.CancelledError):
        return "the scheduler is gone, or has cancelled the tasks"
    return printable(f"{type(error).__name__}: {error}".partition("\n")[0][:_MAX_CAUSE_CHARACTERS])


def threads_by_worker(client: Any) -> dict[str, int]:
    if client.status != "running":
        raise ConnectionError("the scheduler is gone")
    return dict(client.nthreads())


def packed(task: Callable[..., Any]) -> bytes:
    """For `submit_packed`. The task takes a `Deadline`, and then the further arguments."""
    import cloudpickle

    call = functools.partial(_run_on_worker, oraclesat.__version__, cloudpickle.dumps(task))
    return pickle.dumps(call)


def submit_packed(submitter: Any, task: Any, *arguments: Any, **options: Any) -> Any:
    """The future of a packed task, or of a future of one. It gives None if it was stopped."""
    # The task unpickles itself. If Dask did that and failed, as where oraclesat is not installed,
    # the worker would die and the task would wait for another worker for ever.
    with large_tasks_allowed():
        return submitter.submit(
            lambda task, *arguments: pickle.loads(task)(*arguments), task, *arguments, **options
        )


@contextlib.contextmanager
def large_tasks_allowed() -> Iterator[None]:
    """Dask advises to load large data on the workers, but they share no files with the client."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _run_on_worker(version: str, task: bytes, *arguments: Any) -> Any:
    import distributed

    if version != oraclesat.__version__:
        raise InputError(f"a worker has oraclesat {oraclesat.__version__}, not {version}")
    worker, deadline, has_ended = distributed.get_worker(), Deadline(), threading.Event()
    key = worker.get_current_task()

    def stop_when_unwanted() -> None:
        # Dask cannot stop a thread. It only marks a task whose client has cancelled it or is lost.
        while not has_ended.wait(POLL_SECONDS):
            state = getattr(worker.state.tasks.get(key), "state", "cancelled")
            if state == "cancelled" or worker.status.name in ("closing", "closed", "failed"):
                deadline.stop()

    threading.Thread(target=stop_when_unwanted, daemon=True).start()
    try:
        return pickle.loads(task)(deadline, *arguments)
    except Stopped:
        return None
    finally:
        has_ended.set()
