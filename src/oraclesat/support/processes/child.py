"""An object in a child process, whose work can be ended at any moment."""

import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Mapping
from typing import Any

from oraclesat.support.origin import FOLDER
from oraclesat.support.processes.host import pass_on_if_signalled
from oraclesat.support.processes.serving import LENGTH
from oraclesat.support.processes.system import around_fork, hold_back_broken_pipes, without_a_window
from oraclesat.support.processes.threads import next_of
from oraclesat.support.timing.deadline import Deadline

# A program of its own, so that the user's main module is not imported again.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from oraclesat.support.processes.serving import serve; serve(*sys.argv[1:3])"
)


class ChildError(ChildProcessError):
    """The process could not start, or has ended."""


def _above_streams(descriptor: int) -> int:
    """If the host has closed a standard stream, what it prints must not land in our pipes."""
    if descriptor > 2:
        return descriptor
    try:
        return _above_streams(os.dup(descriptor))
    finally:
        os.close(descriptor)


def _pipe() -> tuple[io.FileIO, io.FileIO]:
    reading, writing = map(_above_streams, os.pipe())
    return io.FileIO(reading), io.FileIO(writing, "w")


class _Link:
    def __init__(self, served: tuple[str, str], options: Mapping[str, Any]) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:
            raise ChildError("there is no Python to start")
        paths = [os.path.abspath(each) for each in [*sys.path, os.path.dirname(FOLDER)]]
        (asked, self._requests), (self._replies, answered) = _pipe(), _pipe()
        watched, self._lifeline = _pipe()
        with asked, answered, watched:
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _PROGRAM, *served, *paths],
                stdin=asked,
                stdout=answered,
                stderr=watched,
                creationflags=without_a_window(),
                **options,
            )
        self.owner = os.getpid()
        self._courier: threading.Thread | None = None

    def send(self, request: bytes) -> "queue.SimpleQueue[bytearray | BaseException]":
        """On a thread, since Windows cannot wait on a pipe for a limited time."""
        replies: queue.SimpleQueue[bytearray | BaseException] = queue.SimpleQueue()

        def carry() -> None:
            try:
                hold_back_broken_pipes()
                for rest in (memoryview(LENGTH.pack(len(request))), memoryview(request)):
                    while rest:
                        rest = rest[self._requests.write(rest) :]
                replies.put(self._read(*LENGTH.unpack(self._read(LENGTH.size))))
            except Exception as error:
                replies.put(error)

        self._courier = threading.Thread(target=carry, daemon=True)
        self._courier.start()
        return replies

    def _read(self, size: int) -> bytearray:
        rest = memoryview(message := bytearray(size))
        while rest:
            if not (count := self._replies.readinto(rest)):
                raise ChildError("its process ended")
            rest = rest[count:]
        return message

    def end(self) -> None:
        if os.getpid() == self.owner:
            self._process.kill()
            self._process.wait()
            courier = self._courier
            if courier and courier.is_alive() and courier is not threading.current_thread():
                courier.join()
        else:  # In a fork, whose parent still needs the child.
            self._process.returncode = 0
        for pipe in (self._requests, self._replies, self._lifeline):
            pipe.close()


_children: "weakref.WeakSet[Child]" = weakref.WeakSet()
_starting = threading.RLock()


def _leave_to_the_parent() -> None:
    """A fork that wrote to the same pipe could be handed the parent's answer, or the reverse."""
    _starting.release()
    for child in list(_children):
        child.close()


around_fork(_starting.acquire, _starting.release, _leave_to_the_parent)


class Child:
    """The process starts on first use, and makes one object of the class `name` in `module`."""

    def __init__(self, module: str, name: str, **options: Any) -> None:
        """The options are those of `Popen`."""
        self._served, self._options = (module, name), options
        self._link: _Link | None = None
        self._finalizer: weakref.finalize[..., Child] | None = None
        # Whether a request is unanswered. Then the process is of no use to the next.
        self._is_busy = False

    def is_running(self) -> bool:
        # A fork made from C runs no hook.
        return self._link is not None and self._link.owner == os.getpid()

    def close(self) -> None:
        finalizer, self._link, self._is_busy = self._finalizer, None, False
        if finalizer is not None:
            finalizer()

    def close_if_busy(self) -> None:
        if self._is_busy or not self.is_running():
            self.close()

    def call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        deadline.check()
        request, self._is_busy = pickle.dumps((method, arguments)), True
        try:
            reply = next_of(self._linked().send(request), deadline)
        except (OSError, RuntimeError) as error:  # The latter if no thread can be had.
            pass_on_if_signalled(error)
            deadline.check()  # The same Ctrl-C may have met a child that was still starting.
            raise ChildError(str(error)) from None
        self._is_busy = False
        return pickle.loads(reply)

    def _linked(self) -> _Link:
        if self._link is None:
            with _starting:
                self._link = _Link(self._served, self._options)
                self._finalizer = weakref.finalize(self, self._link.end)
                _children.add(self)
        return self._link
