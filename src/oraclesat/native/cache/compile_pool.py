"""The processes that compile the package's kernels, and their queue.

They work beside the search without its interpreter lock, and can be ended at once. They stay only
as long as the work that ordered a kernel, or until a kernel that was waited for is in the cache.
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

# Each takes some hundred megabytes, and more would find too little to share.
_MOST_WORKERS = 16
_IDLE_SECONDS = 3


@dataclasses.dataclass(eq=False)
class Job:
    key: str
    target: str
    function: Any
    shapes: tuple[Shape, ...]
    is_awaited: bool = False
    done: threading.Event = dataclasses.field(default_factory=threading.Event)
    # None if it could not be made there.
    code: bytes | None = None

    @functools.cached_property
    def kind(self) -> Hashable:
        """Kernels of one kind differ only in their switches, and share most of their work."""
        return self.function, tuple(map(_without_switches, self.shapes))


def _without_switches(shape: Shape) -> Hashable:
    if shape.kind in ("switch", "fixed", "integer"):
        return None
    return shape.detail, *map(_without_switches, shape.fields)


class _Worker:
    def __init__(self, target: str) -> None:
        # Away from the user's folder, where Numba would look for a file of settings.
        options = {"env": environment_for(target), "cwd": FOLDER}
        self.child = Child("oraclesat.native.compiler.worker", "Worker", **options)
        self.target, self.deadline, self.kinds = target, Deadline(), set[Hashable]()
        self.job: Job | None = None
        self.thread: threading.Thread

    def run_job(self, job: Job) -> str | None:
        """Returns why the code is not in the cache, if it is not."""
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
        # For each order, its fault if it had one.
        self.outcomes: list[str | None] = []
        self.reset()

    def reset(self) -> None:
        # Entered directly: a signal's exception could break into a condition's `__enter__`.
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[Job] = []
        self._workers: list[_Worker] = []
        self._clients: set[Deadline] = set()

    def submit(self, job: Job, client: Deadline) -> Job:
        """Returns an earlier order for the same code, if there is one."""
        if not self.is_announced:
            self.is_announced = True
            notify("compiling what this needs, once; `oraclesat compile` does all of it ahead")
        with self._lock:
            client.on_leaving = self._remove_client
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
        wanted = min(len(self.unfinished()), available_cores(), _MOST_WORKERS)
        if self._queue and len(self._workers) < wanted:
            with ignoring(RuntimeError):  # No thread is to be had.
                self._start(_Worker(self._queue[0].target))
        while self._queue and not self._workers:
            self._queue.pop().done.set()

    def _start(self, worker: _Worker) -> None:
        worker.thread = threading.Thread(target=self._work, args=(worker,), daemon=False)
        try:
            worker.thread.start()
            self._workers.append(worker)
        except BaseException:
            # After a signal's exception the thread may run, with nobody to dismiss it.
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
        """An order is left to a worker that is busy with its kind, and so will be done sooner."""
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
            kinds_elsewhere = set().union(*(each.kinds for each in self._workers)) - worker.kinds
            job = min(
                available, key=lambda each: (not each.is_awaited, each.kind in kinds_elsewhere)
            )
            self._queue.remove(job)
            worker.kinds.add(job.kind)
            worker.job = job
            return job

    def _remove_client(self, client: Deadline, is_interrupted: bool) -> None:
        def is_kept(job: Job | None) -> bool:
            return bool(job and job.is_awaited and not is_interrupted)

        with self._lock:
            self._clients.discard(client)
            client.on_leaving = None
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
