"""Running workers on threads while the caller stays responsive."""

import contextvars
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline, Stopped

Item = TypeVar("Item")

COMPILER_THREAD = "oraclesat compiler"


def run_workers(workers: Sequence[Callable[[], None]], deadline: Deadline) -> None:
    """Run the workers until each returns or meets `Stopped`; the first one on this thread.

    An exception in any of them, KeyboardInterrupt included, stops the rest and is raised here.
    These are plain threads, because an executor refuses work once the host's main thread has ended.
    """
    failures: list[BaseException] = []

    def guarded(worker: Callable[[], None]) -> None:
        try:
            with deadline:
                worker()
        except Stopped:
            pass
        except BaseException as error:
            failures.append(error)
            deadline.stop()

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(guarded, worker))
        for worker in workers[1:]
    ]
    try:
        for thread in threads:
            thread.start()
        guarded(workers[0])
        for thread in threads:
            while thread.is_alive():
                thread.join(POLL_SECONDS)
    except BaseException:
        deadline.stop()
        for thread in threads:
            if thread.is_alive():
                thread.join()
        raise
    if failures:
        try:
            raise failures[0]
        finally:
            failures.clear()  # A cycle through the traceback would keep the callers alive.


def next_of(reports: "queue.SimpleQueue[Item | BaseException]", deadline: Deadline) -> Item:
    """Wait for the item that another thread puts in the queue. If it is an exception, raise it."""
    while True:
        try:
            report = reports.get(timeout=POLL_SECONDS)
        except queue.Empty:
            deadline.check()
            continue
        if isinstance(report, BaseException):
            raise report
        return report


def as_generator(
    function: Callable[[Callable[[Item], None]], None], deadline: Deadline
) -> Generator[Item, None, None]:
    """Make a generator of a library's loop, which is given a function to call in place of `yield`.

    The loop runs on a thread, and waits in that function until the next item is wanted. Closing
    the generator raises `Stopped` there and joins the thread, so the loop must call it often.
    """
    reports: queue.SimpleQueue[list[Item] | BaseException] = queue.SimpleQueue()
    may_go_on: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def hand_over(item: Item) -> None:
        reports.put([item])
        if not may_go_on.get():
            raise Stopped

    def run() -> None:
        try:
            function(hand_over)
            reports.put([])
        except BaseException as error:
            reports.put(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    try:
        thread.start()
        while report := next_of(reports, deadline):
            yield report[0]
            may_go_on.put(True)
    finally:
        may_go_on.put(False)
        if thread.is_alive():
            thread.join()
