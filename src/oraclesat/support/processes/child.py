"""An object in a child process, whose work can be ended at any moment."""

import contextlib
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Mapping
from typing import Any, TypeAlias

from oraclesat.support.origin import FOLDER
from oraclesat.support.processes.host import reraise_if_from_handler
from oraclesat.support.processes.system import (
    IS_WINDOWS,
    around_fork,
    block_sigpipe,
    without_a_window,
)
from oraclesat.support.processes.threads import next_of
from oraclesat.support.timing.deadline import Deadline

# The child runs a program of its own, so that the user's main module is not imported again.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[3:]; "
    "from oraclesat.support.processes.serving import serve; serve(*sys.argv[1:3])"
)

_Replies: TypeAlias = "queue.SimpleQueue[list[Any] | BaseException]"


class ChildError(ChildProcessError):
    """The process could not start, or has ended."""


def _interpreter() -> str:
    """On Windows, a virtual environment's Python is a launcher that starts the real one.

    If the launcher is killed early, that Python lives on with our pipes. So we start it ourselves,
    as `multiprocessing` does.
    """
    if IS_WINDOWS and sys.executable.startswith(sys.prefix):
        return getattr(sys, "_base_executable", sys.executable)
    return sys.executable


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
        childs_lifeline, self._lifeline = _pipe()
        with asked, answered, childs_lifeline:
            self._process = subprocess.Popen(
                [_interpreter(), "-I", "-S", "-c", _PROGRAM, *served, *paths],
                stdin=asked,
                stdout=answered,
                stderr=childs_lifeline,
                creationflags=without_a_window(),
                **options,
            )
        self.owner = os.getpid()
        # Each request with the queue for its reply; None ends the thread that passes them on.
        self._outbox: queue.SimpleQueue[tuple[bytes, _Replies] | None] = queue.SimpleQueue()
        # A thread does the talking, since Windows cannot wait on a pipe for a limited time.
        self._messenger = threading.Thread(target=self._exchange_messages, daemon=True)
        try:
            self._messenger.start()
        except BaseException:
            self.end()
            raise

    def send(self, request: bytes) -> "_Replies":
        """Requests are answered in order, also those whose reply nobody waits for any more."""
        replies: _Replies = queue.SimpleQueue()
        self._outbox.put((request, replies))
        return replies

    def _exchange_messages(self) -> None:
        block_sigpipe()
        # The buffers belong to this thread, so that a fork can close the pipes without their locks.
        with (
            contextlib.suppress(OSError),
            open(self._requests.fileno(), "wb", closefd=False) as requests,
            open(self._replies.fileno(), "rb", closefd=False) as answers,
        ):
            while message := self._outbox.get():
                request, replies = message
                try:
                    requests.write(request)
                    requests.flush()
                    replies.put([pickle.load(answers)])
                except (OSError, EOFError, pickle.UnpicklingError):
                    replies.put(ChildError("its process ended"))
                except Exception as error:
                    replies.put(error)

    def end(self) -> None:
        if os.getpid() == self.owner:
            self._process.kill()
            self._process.wait()
            self._outbox.put(None)
            if self._messenger.is_alive() and self._messenger is not threading.current_thread():
                self._messenger.join()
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
        """The options are passed on to `subprocess.Popen`."""
        self._served, self._options = (module, name), options
        self._link: _Link | None = None
        self._finalizer: weakref.finalize[..., Child] | None = None
        # Whether the last request is unanswered, so that the next one would have to wait.
        self._is_busy = False

    def is_running(self) -> bool:
        # The owner is compared because a fork that C code makes runs none of Python's hooks.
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
            (reply,) = next_of(self._linked().send(request), deadline)
        except (OSError, RuntimeError) as error:  # RuntimeError: no thread could start.
            reraise_if_from_handler(error)
            deadline.check()  # The same Ctrl-C may have met a child that was still starting.
            raise ChildError(str(error)) from None
        self._is_busy = False
        return reply

    def _linked(self) -> _Link:
        if self._link is None:
            with _starting:
                self._link = _Link(self._served, self._options)
                self._finalizer = weakref.finalize(self, self._link.end)
                _children.add(self)
        return self._link
