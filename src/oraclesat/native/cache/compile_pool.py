"""The worker processes that compile the package's kernels, and their queue of jobs.

Processes need no share of the search's interpreter lock, and can be killed at once. A client is the
scope of some work that submitted a job. When the last client ends, the workers stop, except that
a job which a thread waited for is still finished and cached, unless the client was interrupted.
"""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Hashable
from typing import Any

from oraclesat.native.arguments import Shape
from oraclesat.native.cache import disk
from oraclesat.native.cache.keys import digest_of_sources
from oraclesat.native.cache.processors import environment_for
from oraclesat.support.origin import FOLDER
from oraclesat.support.processes.child import Child, ChildError
from oraclesat.support.processes.cores import available_cores
from oraclesat.support.processes.host import ignoring, notify
from oraclesat.support.processes.system import around_fork
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import Scope

# Each worker takes some hundred megabytes, and there are too few jobs to keep more of them busy.
_MAX_WORKERS = 16
_IDLE_SECONDS = 3


@dataclasses.dataclass(eq=False)
class Job:
    """One kernel to compile, for one target processor."""

    key: str
    target: str
    function: Any
    shapes: tuple[Shape, ...]
    # Whether a thread needs the kernel now, and not only later.
    is_awaited: bool = False
    done: threading.Event = dataclasses.field(default_factory=threading.Event)
    # The object file. None until the job is done, and if no worker could compile it.
    code: bytes | None = None

    @functools.cached_property
    def kind(self) -> Hashable:
        """Jobs of one kind differ only in compiled-in constants, so they share their LLVM IR."""
        return self.function, tuple(map(_without_switches, self.shapes))


def _without_switches(shape: Shape) -> Hashable:
    if shape.kind in ("switch", "fixed", "integer"):
        return None
    return shape.detail, *map(_without_switches, shape.fields)


class _Worker:
    def __init__(self, target: str) -> None:
        # The process runs outside the user's folder, where Numba would look for a settings file.
        options = {"env": environment_for(target), "cwd": FOLDER}
        self.child = Child("oraclesat.native.compiler.worker", "Worker", **options)
        # `kinds` are the kinds of job whose LLVM IR the process holds.
        self.target, self.deadline, self.kinds = target, Deadline(), set[Hashable]()
        self.job: Job | None = None
        self.thread: threading.Thread

    def run_job(self, job: Job) -> str | None:
        """Compile and store. Returns what went wrong, or None if the code is in the cache."""
        function, shapes = job.function, job.shapes
        sources = digest_of_sources(function, shapes)
        with ignoring(ChildError):
            request = function.__module__, function.__name__, shapes, sources, job.target
            job.code = self.child.call("compile", request, self.deadline)
        self.child.close_if_busy()
        if job.code is None:
            return "a compiling process failed, or the package has changed meanwhile"
        return disk.store(job.key, job.target, job.code)


class _CompilePool:
    def __init__(self) -> None:
        self.is_announced = False
        # For each finished job, what went wrong, or None.
        self.outcomes: list[str | None] = []
        self.reset()

    def reset(self) -> None:
        # `with` takes the lock and not the condition, whose `__enter__` is Python code that a
        # signal handler's exception could break into.
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[Job] = []
        self._workers: list[_Worker] = []
        self._clients: set[Scope] = set()

    def submit(self, job: Job, client: Scope) -> Job:
        """Returns the job to wait for: an unfinished one for the same code, or else this one."""
        if not self.is_announced:
            self.is_announced = True
            notify("compiling what this needs, once; `oraclesat compile` does all of it ahead")
        with self._lock:
            client.cleanups.add(self._remove_client)
            self._clients.add(client)
            for earlier in self.unfinished():
                if (earlier.key, earlier.target) == (job.key, job.target):
                    earlier.is_awaited |= job.is_awaited
                    job = earlier
                    break
            else:
                self._queue.append(job)
            self._changed.notify_all()
            self._start_worker_if_needed()
        return job

    def unfinished(self) -> list[Job]:
        with self._lock:
            return [*self._queue, *(each.job for each in self._workers if each.job)]

    def _start_worker_if_needed(self) -> None:
        wanted = min(len(self.unfinished()), available_cores(), _MAX_WORKERS)
        if self._queue and len(self._workers) < wanted:
            with ignoring(RuntimeError):  # The system refused another thread.
                self._start(_Worker(self._queue[0].target))
        # Without a worker, release the waiting threads, which then compile in this process.
        while self._queue and not self._workers:
            self._queue.pop().done.set()

    def _start(self, worker: _Worker) -> None:
        worker.thread = threading.Thread(target=self._work, args=(worker,), daemon=False)
        try:
            worker.thread.start()
            self._workers.append(worker)
        except BaseException:
            # After a signal handler's exception the thread may run unlisted, so nothing else would
            # stop it.
            worker.deadline.stop()
            raise

    def _work(self, worker: _Worker) -> None:
        try:
            with contextlib.suppress(Stopped):
                while job := self._next_job(worker):
                    self.outcomes.append(worker.run_job(job))
                    with self._lock:
                        worker.job = None
                        self._changed.notify_all()
                    job.done.set()
        finally:
            worker.child.close()
            with self._lock:
                if worker.job:
                    worker.job.done.set()
                if worker in self._workers:
                    self._workers.remove(worker)
                self._start_worker_if_needed()

    def _jobs_for(self, worker: _Worker) -> list[Job]:
        """A job is left to a worker that is busy with its kind, and so will finish it sooner."""
        busy = {each.job.kind for each in self._workers if each.job}
        return [x for x in self._queue if x.target == worker.target and x.kind not in busy]

    def _is_closed(self) -> bool:
        return not (self._clients or self._queue)

    def _next_job(self, worker: _Worker) -> Job | None:
        with self._lock:
            self._changed.wait_for(
                lambda: (
                    worker.deadline.was_stopped() or self._jobs_for(worker) or self._is_closed()
                ),
                _IDLE_SECONDS,
            )
            worker.deadline.check()
            if not (available := self._jobs_for(worker)):
                return None
            # Awaited jobs come first, then those whose LLVM IR no other worker holds.
            kinds_elsewhere = set().union(*(each.kinds for each in self._workers)) - worker.kinds
            job = min(
                available, key=lambda each: (not each.is_awaited, each.kind in kinds_elsewhere)
            )
            self._queue.remove(job)
            worker.kinds.add(job.kind)
            worker.job = job
            return job

    def _remove_client(self, client: Scope) -> None:
        """After the last client, cancel the jobs and stop the workers that are not needed."""

        def is_kept(job: Job | None) -> bool:
            return bool(job and job.is_awaited and not client.was_interrupted)

        with self._lock:
            self._clients.discard(client)
            if self._clients:
                return
            for job in [each for each in self._queue if not is_kept(each)]:
                self._queue.remove(job)
                job.done.set()
            unneeded = [each for each in self._workers if not is_kept(each.job)]
            for worker in unneeded:
                self._workers.remove(worker)
                worker.deadline.stop()
            self._changed.notify_all()
        for worker in unneeded:
            worker.thread.join()


compile_pool = _CompilePool()
around_fork(in_child=compile_pool.reset)
