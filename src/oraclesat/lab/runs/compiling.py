"""Compiles every kernel before anything is timed, so that no run waits or loses a core for it."""

import threading
import time

from oraclesat.lab.workers import Workers, as_finished
from oraclesat.native.cache.compile_pool import compile_pool
from oraclesat.solver.precompile import request_all_kernels
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline
from oraclesat.support.timing.progress import progress_line, show_progress
from oraclesat.support.timing.scope import work_scope

_has_compiled = threading.Event()


def compile_here(deadline: Deadline) -> bool:
    """It works once in a process. It returns True, since a worker's task must have a result."""
    if not _has_compiled.is_set():
        with work_scope(deadline), progress_line(False):
            request_all_kernels(deadline)
            while compile_pool.unfinished():
                deadline.check()
                time.sleep(POLL_SECONDS)
        _has_compiled.set()
    return True


def compile_for(workers: Workers, deadline: Deadline) -> None:
    show_progress("compiling the kernels that the cache lacks")
    if not workers.is_remote:
        compile_here(deadline)
        return
    with workers.errors_reported():
        tasks = [compile_here] * workers.thread_count()
    for _ in as_finished(iter(tasks), workers, 1):
        deadline.check()
