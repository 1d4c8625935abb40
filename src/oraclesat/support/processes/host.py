"""Running inside a host program, which owns the signal handlers and standard error."""

import contextlib
import itertools
import signal
import sys
from collections.abc import Iterator
from types import FrameType


def reraise_if_from_handler(error: BaseException) -> None:
    """Raise `error` again if a signal handler raised it. Call this first in a broad `except`.

    A handler runs amid any of our code, and its `TimeoutError` is an `OSError` like any other.
    """
    frames, trace = [], error.__traceback__
    while trace:  # The module `traceback` would cost every start 2 ms.
        frames.append(trace.tb_frame)
        trace = trace.tb_next
    handlers = map(signal.getsignal, signal.valid_signals())
    installed = [getattr(handler, "__code__", None) for handler in handlers]
    for interrupted, frame in itertools.pairwise(frames):
        if frame.f_code in installed or _received_frame(frame, interrupted):
            raise error


def _received_frame(frame: FrameType, interrupted: FrameType) -> bool:
    """Whether `frame` holds the frame it interrupted, as a signal handler of any kind does."""
    return any(
        each is interrupted
        for value in frame.f_locals.values()
        for each in (value if type(value) is tuple else (value,))
    )


@contextlib.contextmanager
def ignoring(*kinds: type[Exception]) -> Iterator[None]:
    """Like `contextlib.suppress`, but not for what a signal handler raises."""
    try:
        yield
    except kinds as error:
        reraise_if_from_handler(error)


def stderr_may_fail() -> contextlib.AbstractContextManager[None]:
    """Ignore a standard error that is None, closed, or an object with only a `write` method."""
    return ignoring(OSError, ValueError, AttributeError)


def stderr_is_terminal() -> bool:
    with stderr_may_fail():
        return sys.stderr.isatty()
    return False


def notify(message: str) -> None:
    """Say one line through the logger "oraclesat", which by default writes to standard error."""
    import logging

    with stderr_may_fail():
        logging.getLogger("oraclesat").warning("oraclesat: %s", message)
