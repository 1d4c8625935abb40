"""Where a back end runs: in this process, or in a child."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from oraclesat.cdcl.backend import Counts, Limits
from oraclesat.cdcl.registry import backend_class
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline


class InProcess:
    """A call costs next to nothing, but only `solve_on_thread` can be stopped."""

    def __init__(self, name: str, settings: Mapping[str, int]) -> None:
        self.backend = backend_class(name)(settings)

    def call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline | None) -> Any:
        return getattr(self.backend, method)(*arguments)

    def solve_on_thread(
        self, assumptions: Sequence[int], limits: Limits, deadline: Deadline
    ) -> bool | None:
        """For a back end that can be interrupted. It has stopped when this returns or raises."""
        backend = self.backend
        outcome: list[bool | BaseException | None] = []
        # Not `join` alone, which after an exception may take a thread that still runs for ended.
        is_done = threading.Event()

        def run() -> None:
            try:
                outcome.append(backend.solve(assumptions, limits, True))
            except BaseException as error:
                outcome.append(error)
            is_done.set()

        thread = threading.Thread(target=run)
        try:
            thread.start()
            while not is_done.wait(POLL_SECONDS):
                deadline.check()
        finally:
            backend.interrupt(True)
            if thread.ident is not None:
                is_done.wait()
                thread.join()
            backend.interrupt(False)
        if isinstance(verdict := outcome.pop(), BaseException):
            raise verdict
        return verdict

    def counts(self) -> Counts:
        return self.backend.counts()

    def is_alive(self) -> bool:
        return True

    def close(self) -> None:
        """Dropping this object frees the back end."""


class InChild:
    """The wait for any call can be stopped. The child then finishes that call, and loses nothing.

    Every method that talks to the child raises `ChildError` if it cannot start or has ended.
    """

    def __init__(self, name: str, settings: Mapping[str, int]) -> None:
        from oraclesat.support.processes.child import Child

        self._child, self._counts = Child("oraclesat.cdcl.server", "Server"), Counts()
        self._start_arguments = name, dict(settings)
        self.has_started = False

    def call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline | None) -> Any:
        deadline = deadline or Deadline()
        if not self.has_started:
            self._child.call("start", self._start_arguments, deadline)
            self.has_started = True
        result, self._counts = self._child.call("call", (method, arguments), deadline)
        return result

    def counts(self) -> Counts:
        """As of the last reply."""
        return self._counts

    def is_alive(self) -> bool:
        """False in a fork of the process that started the child."""
        return not self.has_started or self._child.is_running()

    def close(self) -> None:
        self._child.close()
