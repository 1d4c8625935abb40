"""The parent's side of the process that runs CaDiCaL."""

import fcntl
import os
import pickle
import select
import socket
import subprocess
import sys
import threading
import weakref
from typing import Any, NamedTuple

from oraclesat.cdcl import engine
from oraclesat.cdcl.engine import LENGTH
from oraclesat.cdcl.solver import Cadical
from oraclesat.support.host import around_fork, pass_on_if_signalled
from oraclesat.support.watch import Watch

_POLL_SECONDS = 0.02


class ChildError(ChildProcessError):
    """The process could not start, or has ended."""


class _Link(NamedTuple):
    process: "subprocess.Popen[bytes]"
    channel: socket.socket
    # The child ends when this end of a pipe closes.
    lifeline: int
    owner: int

    def end(self) -> None:
        if os.getpid() == self.owner:
            self.process.kill()
            self.process.wait()
        else:  # In a fork, whose parent still needs the child.
            self.process.returncode = 0
        self.channel.close()
        os.close(self.lifeline)


def _above_streams(descriptor: int) -> int:
    """If the host has closed a standard stream, what it prints must not land in our channel."""
    try:
        return fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 3)
    finally:
        os.close(descriptor)


def _start() -> _Link:
    pair = [each.detach() for each in socket.socketpair()]
    ours, theirs, watched, held = map(_above_streams, [*pair, *os.pipe()])
    try:
        # A script of its own, so that the user's main module is not imported again.
        program = [sys.executable, "-I", "-S", engine.__file__, str(watched)]
        process = subprocess.Popen(
            [*program, *map(str, sys.path)],
            stdin=theirs,
            stdout=theirs,
            stderr=subprocess.DEVNULL,
            pass_fds=[watched],
            # Ctrl-C is for the parent, which then ends the child.
            process_group=0,
        )
    except BaseException:
        os.close(ours)
        os.close(held)
        raise
    finally:
        os.close(theirs)
        os.close(watched)
    (channel := socket.socket(fileno=ours)).setblocking(False)
    return _Link(process, channel, held, os.getpid())


_instances: "weakref.WeakSet[CadicalProcess]" = weakref.WeakSet()
_starting = threading.RLock()


def _leave_to_the_parent() -> None:
    """A fork that wrote to the same channel could be handed the parent's answer, or the reverse."""
    _starting.release()
    for instance in list(_instances):
        instance.close()


around_fork(_starting.acquire, _starting.release, _leave_to_the_parent)


class CadicalProcess(Cadical):
    """Started on first use. It may serve several formulas in turn."""

    def __init__(self) -> None:
        self._link: _Link | None = None
        self._finalizer: weakref.finalize[..., CadicalProcess] | None = None
        # Whether a request is unanswered. Then the process is of no use to the next search.
        self._is_busy = False

    def _channel(self) -> socket.socket:
        if self._link is None:
            with _starting:
                self._link = _start()
                self._finalizer = weakref.finalize(self, self._link.end)
                _instances.add(self)
        return self._link.channel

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

    def call(self, method: str, arguments: tuple[Any, ...], watch: Watch) -> Any:
        if method == "start":
            self.close_if_busy()
        request, self._is_busy = pickle.dumps((method, arguments)), True
        header = self._exchange([LENGTH.pack(len(request)), request], LENGTH.size, watch)
        reply = self._exchange([], LENGTH.unpack(header)[0], watch)
        self._is_busy = False
        return pickle.loads(reply)

    def _exchange(self, request: list[bytes], size: int, watch: Watch) -> bytearray:
        reply = bytearray()
        try:
            for part in request:
                rest = memoryview(part)
                while rest:
                    rest = rest[self._wait(select.POLLOUT, watch).send(rest, socket.MSG_NOSIGNAL) :]
            while len(reply) < size:
                if not (piece := self._wait(select.POLLIN, watch).recv(size - len(reply))):
                    raise ChildError("CaDiCaL's process ended")
                reply += piece
        except OSError as error:
            pass_on_if_signalled(error)
            raise ChildError(str(error)) from None
        return reply

    def _wait(self, event: int, watch: Watch) -> socket.socket:
        poll = select.poll()
        poll.register(channel := self._channel(), event)
        watch.check()
        while not poll.poll(1000 * _POLL_SECONDS):
            watch.check()
        return channel
