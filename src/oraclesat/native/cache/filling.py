"""Fills the cache with the kernels that some work calls or requests ahead."""

import time
from collections.abc import Callable

from oraclesat.native.cache import disk
from oraclesat.native.cache.compile_pool import compile_pool
from oraclesat.native.cache.keys import digest_of_sources
from oraclesat.native.cache.processors import only_for, targets
from oraclesat.support.errors import InputError
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline


def fill_cache(work: Callable[[Deadline], None], family: str | None) -> tuple[int, str]:
    """Returns how many kernels were compiled, and the cache folder.

    Kernels that this process has already loaded count as cached.
    """
    if family and family not in targets():
        raise InputError(f"this processor is not of the family {family}; compile on one that is")
    if fault := disk.fault_of(folder := next(disk.folders())):
        raise InputError(f"cannot store kernels in {folder} ({fault}); {disk.ADVICE}")
    if digest_of_sources(fill_cache, ()) is None:
        raise InputError("the package's sources are not in a folder, so nothing can be cached")
    compile_pool.is_announced, before = True, len(compile_pool.outcomes)

    def describe() -> str:
        made, waiting = len(compile_pool.outcomes) - before, len(compile_pool.unfinished())
        return f"compiling: {made} kernels done, {waiting} in the queue"

    # `display` draws the progress line. It is not entered, since the clock of an entered deadline
    # pauses at each wait for the compiler.
    deadline = (display := Deadline(progress=True)).inner(describe)
    try:
        with only_for(family or targets()[0]), deadline:
            work(deadline)
            while compile_pool.unfinished():
                deadline.check()
                time.sleep(POLL_SECONDS)
    finally:
        display.progress.clear()
    for fault in filter(None, compile_pool.outcomes[before:]):
        raise InputError(fault)
    return len(compile_pool.outcomes) - before, folder
