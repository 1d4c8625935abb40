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
class Order:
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
        self.order: Order | None = None
        self.thread: threading.Thread

    def fulfil(self, order: Order) -> str | None:
        """Returns why the code is not in the cache, if it is not."""
        function, shapes = order.function, order.shapes
        sources = digest_of_sources(function, shapes)
        with ignoring(ChildError):
            request = function.__module__, function.__name__, shapes, sources, order.target
            order.code = self.child.call("compile", request, self.deadline)
        self.child.close_if_busy()
        if order.code is None:
            return "a compiling process failed, or the package has changed meanwhile"
        return disk.store(order.key, order.target, order.code)


class _CompilePool:
    def __init__(self) -> None:
        self.is_announced = False
        # For each order, its fault if it had one.
        self.outcomes: list[str | None] = []
        self.start_afresh()

    def start_afresh(self) -> None:
        # Entered directly: a signal's exception could break into a condition's `__enter__`.
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[Order] = []
        self._workers: list[_Worker] = []
        self._clients: set[Deadline] = set()

    def place(self, order: Order, client: Deadline) -> Order:
        """Returns an earlier order for the same code, if there is one."""
        if not self.is_announced:
            self.is_announced = True
            notify("compiling what this needs, once; `oraclesat compile` does all of it ahead")
        with self._lock:
            client.on_leaving = self._take_leave
            self._clients.add(client)
            for earlier in self.unfinished():
                if (earlier.key, earlier.target) == (order.key, order.target):
                    earlier.is_awaited |= order.is_awaited
                    order = earlier
                    break
            else:
                self._queue.append(order)
            self._changed.notify_all()
            self._hire()
        return order

    def unfinished(self) -> list[Order]:
        with self._lock:
            return [*self._queue, *(each.order for each in self._workers if each.order)]

    def _hire(self) -> None:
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
                while order := self._next_for(worker):
                    self.outcomes.append(worker.fulfil(order))
                    with self._lock:
                        worker.order = None
                        self._changed.notify_all()
                    order.done.set()
        finally:
            worker.child.close()
            with self._lock:
                if worker.order:
                    worker.order.done.set()
                if worker in self._workers:
                    self._workers.remove(worker)
                self._hire()

    def _open_to(self, worker: _Worker) -> list[Order]:
        """An order is left to a worker that is busy with its kind, and so will be done sooner."""
        busy = {each.order.kind for each in self._workers if each.order}
        return [x for x in self._queue if x.target == worker.target and x.kind not in busy]

    def _is_closed(self) -> bool:
        return not (self._clients or self._queue)

    def _next_for(self, worker: _Worker) -> Order | None:
        with self._lock:
            self._changed.wait_for(
                lambda: worker.deadline.was_stopped() or self._open_to(worker) or self._is_closed(),
                _IDLE_SECONDS,
            )
            worker.deadline.check()
            if not (mine := self._open_to(worker)):
                return None
            taken = set().union(*(each.kinds for each in self._workers)) - worker.kinds
            order = min(mine, key=lambda each: (not each.is_awaited, each.kind in taken))
            self._queue.remove(order)
            worker.kinds.add(order.kind)
            worker.order = order
            return order

    def _take_leave(self, client: Deadline, is_interrupted: bool) -> None:
        def goes_on(order: Order | None) -> bool:
            return bool(order and order.is_awaited and not is_interrupted)

        with self._lock:
            self._clients.discard(client)
            client.on_leaving = None
            if self._clients:
                return
            for order in [each for each in self._queue if not goes_on(each)]:
                self._queue.remove(order)
                order.done.set()
            dismissed = [each for each in self._workers if not goes_on(each.order)]
            for worker in dismissed:
                self._workers.remove(worker)
                worker.deadline.stop()
            self._changed.notify_all()
        for worker in dismissed:
            worker.thread.join()


compile_pool = _CompilePool()
around_fork(in_child=compile_pool.start_afresh)
