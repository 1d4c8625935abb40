"""The extent of a piece of long work, which background jobs for that work do not outlive."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator

from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import progress_line


class Scope:
    def __init__(self) -> None:
        # Each is called once when the work ends, with this scope.
        self.cleanups: set[Callable[[Scope], None]] = set()
        # Whether the work ended by Ctrl-C or by a request to stop.
        self.was_interrupted = False


_scope: contextvars.ContextVar[Scope | None] = contextvars.ContextVar("", default=None)


def current_scope() -> Scope | None:
    return _scope.get()


@contextlib.contextmanager
def work_scope(deadline: Deadline) -> Iterator[Scope]:
    """Enter the deadline. Work inside other work belongs to the outer scope."""
    outer = _scope.get()
    scope = outer or Scope()
    token = _scope.set(scope)
    try:
        with deadline:
            yield scope
    except KeyboardInterrupt:
        scope.was_interrupted |= outer is None
        raise
    finally:
        _scope.reset(token)
        if outer is None:
            scope.was_interrupted |= deadline.was_stopped()
            for cleanup in list(scope.cleanups):
                cleanup(scope)


@contextlib.contextmanager
def long_work(deadline: Deadline | None = None, progress: bool = True) -> Iterator[Deadline]:
    """How a public function or a command runs its work: in a scope, and with a progress line."""
    deadline = deadline or Deadline()
    with work_scope(deadline), progress_line(progress):
        yield deadline
