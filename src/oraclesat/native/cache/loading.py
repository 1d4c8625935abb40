"""Where a kernel's code comes from: the cache, else the compile_pool, else this process."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from oraclesat.native.arguments import Shape
from oraclesat.native.cache import disk
from oraclesat.native.cache.keys import key_for
from oraclesat.native.cache.linking import link
from oraclesat.native.cache.lock import linking
from oraclesat.native.cache.processors import targets
from oraclesat.native.cache.waiting import use_the_wait
from oraclesat.support.timing.deadline import (
    POLL_SECONDS,
    Deadline,
    check_entered,
    clocks_paused,
    outermost,
)

if TYPE_CHECKING:
    from oraclesat.native.cache.compile_pool import Order


def address_of(
    function: Callable[..., Any], shapes: tuple[Shape, ...], purpose: str, helpers: list[Any]
) -> int:
    key, code = _looked_up(function, shapes)
    if key and not code:
        code = _awaited(key, function, shapes)
    with linking:
        if code:
            return link(code)
        from oraclesat.native.compiler.in_process import compiled_here

    return compiled_here(function, shapes, purpose, helpers)


def order_ahead(function: Callable[..., Any], shapes: tuple[Shape, ...]) -> None:
    key, code = _looked_up(function, shapes)
    if key and not code and (client := outermost()):
        _ordered(key, function, shapes, client, is_awaited=False)


def _looked_up(function: Any, shapes: tuple[Shape, ...]) -> tuple[str | None, bytes | None]:
    with linking:
        key = key_for(function, shapes)
        return key, disk.fetch(key, targets()) if key else None


def _ordered(
    key: str, function: Any, shapes: tuple[Shape, ...], client: Deadline, is_awaited: bool
) -> "Order":
    with linking:
        from oraclesat.native.cache.compile_pool import Order, compile_pool

    return compile_pool.place(Order(key, targets()[0], function, shapes, is_awaited), client)


def _awaited(key: str, function: Any, shapes: tuple[Shape, ...]) -> bytes | None:
    with Deadline() as own, clocks_paused():
        order = _ordered(key, function, shapes, outermost() or own, is_awaited=True)
        while not order.done.wait(0 if use_the_wait() else POLL_SECONDS):
            check_entered()
    return order.code
