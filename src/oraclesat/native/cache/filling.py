"""Fills the cache with the kernels that some work calls or requests ahead."""

import time
from collections.abc import Callable

from oraclesat.native.cache import disk
from oraclesat.native.cache.compile_pool import compile_pool
from oraclesat.native.cache.keys import digest_of_sources
from oraclesat.native.cache.loading import compile_ahead, requested
from oraclesat.native.cache.processors import architecture_families, only_for, targets
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline
from oraclesat.support.timing.progress import describing, progress_line
from oraclesat.support.timing.scope import long_work


def fill_cache(work: Callable[[Deadline], None], family: str | None) -> tuple[int, str]:
    """Returns how many kernels were compiled, and the cache folder.

    `family` is one of `FAMILIES`, "all" for those of this architecture, or None for this processor.
    Kernels that this process has already loaded count as cached.
    """
    families = architecture_families() if family == "all" else [family or targets()[0]]
    if not (runnable := [each for each in families if each in targets()]):
        raise InputError(f"this processor is not of the family {family}; compile on one that is")
    if fault := disk.fault_of(folder := next(disk.folders())):
        raise InputError(f"cannot store kernels in {folder} ({fault}); {disk.ADVICE}")
    if digest_of_sources(fill_cache, ()) is None:
        raise InputError("the package's sources are not in a folder, so nothing can be cached")
    compile_pool.is_announced, before = True, len(compile_pool.outcomes)

    def describe() -> str:
        made, waiting = len(compile_pool.outcomes) - before, len(compile_pool.unfinished())
        return f"compiling: {made} kernels done, {waiting} in the queue"

    with long_work() as deadline, describing(describe):
        # The work's own searches have nothing to show.
        with only_for(runnable[0]), progress_line(False):
            work(deadline)
        _wait_for_jobs(deadline)
        # The work has shown which kernels there are, so the other families need not run it.
        for other in (each for each in families if each != runnable[0]):
            with only_for(other):
                for function, shapes in list(requested.values()):
                    compile_ahead(function, shapes)
            _wait_for_jobs(deadline)
    for fault in filter(None, compile_pool.outcomes[before:]):
        raise InputError(fault)
    return len(compile_pool.outcomes) - before, folder


def _wait_for_jobs(deadline: Deadline) -> None:
    while compile_pool.unfinished():
        deadline.check()
        time.sleep(POLL_SECONDS)
