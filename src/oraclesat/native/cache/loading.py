"""Where a kernel's code comes from: the cache, the wheel, a worker process, or this process."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from oraclesat.native.arguments import Shape
from oraclesat.native.cache import bundle, disk
from oraclesat.native.cache.keys import key_for
from oraclesat.native.cache.linking import link
from oraclesat.native.cache.lock import llvm_lock
from oraclesat.native.cache.processors import is_target_forced, targets
from oraclesat.native.cache.waiting import use_the_wait
from oraclesat.support.timing.deadline import (
    POLL_SECONDS,
    Deadline,
    check_entered,
    clocks_paused,
)
from oraclesat.support.timing.scope import Scope, current_scope, work_scope

if TYPE_CHECKING:
    from oraclesat.native.cache.compile_pool import Job

# The function and the shapes of each cacheable kernel that this process has asked for, by its key.
requested: dict[str, tuple[Callable[..., Any], tuple[Shape, ...]]] = {}


def address_of(
    function: Callable[..., Any], shapes: tuple[Shape, ...], purpose: str, helpers: list[Any]
) -> int:
    key, code = _look_up(function, shapes)
    if key and not code:
        code = _compile_in_pool(key, function, shapes)
    with llvm_lock:
        if code:
            return link(code)
        from oraclesat.native.compiler.in_process import compile_in_process

    return compile_in_process(function, shapes, purpose, helpers)


def compile_ahead(function: Callable[..., Any], shapes: tuple[Shape, ...]) -> None:
    """Queue the kernel unless it is cached. Does nothing outside the scope of long work."""
    key, code = _look_up(function, shapes)
    if key and not code and (client := current_scope()):
        _submit(key, function, shapes, client, is_awaited=False)


def _look_up(function: Any, shapes: tuple[Shape, ...]) -> tuple[str | None, bytes | None]:
    """The kernel's key, unless it must not be cached, and its code, if there is any yet."""
    with llvm_lock:
        if not (key := key_for(function, shapes)):
            return None, None
        requested[key] = function, shapes
        code = disk.fetch(key, targets())
        # A target is forced while the cache is filled, and that must not depend on this wheel.
        return key, code if code or is_target_forced() else bundle.fetch(key, targets())


def _submit(
    key: str, function: Any, shapes: tuple[Shape, ...], client: Scope, is_awaited: bool
) -> "Job":
    with llvm_lock:
        from oraclesat.native.cache.compile_pool import Job, compile_pool

    return compile_pool.submit(Job(key, targets()[0], function, shapes, is_awaited), client)


def _compile_in_pool(key: str, function: Any, shapes: tuple[Shape, ...]) -> bytes | None:
    with work_scope(Deadline()) as client, clocks_paused():
        job = _submit(key, function, shapes, client, is_awaited=True)
        while not job.done.wait(0 if use_the_wait() else POLL_SECONDS):
            check_entered()
    return job.code
