"""The two decorators for compiled code: `kernel` for entry points and `inline` for helpers."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from oraclesat.native.arguments import Shape, classes_in, pack
from oraclesat.native.errors import KernelError
from oraclesat.support.host import notify
from oraclesat.support.system import around_fork

Parameters = ParamSpec("Parameters")
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's calling convention: a status, from places for the result and the exception.
# A ctypes call releases the interpreter lock.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_RETURNED, _RETURNED_NONE = 0, -2

# A fork waits for it, or the child would inherit LLVM's own lock with no thread to release it.
_linking = threading.RLock()
around_fork(_linking.acquire, _linking.release, _linking.release)


helpers: list[Callable[..., Any]] = []
# The purpose of each kernel that some call has had to wait for.
loaded: list[str] = []


def inline(function: Function) -> Function:
    """Let compiled code call `function`. Methods of tuple arguments need no mark."""
    helpers.append(function)
    return function


class Kernel(Generic[Parameters]):
    """A function that runs as machine code, specialised to the shapes of its arguments."""

    def __init__(self, function: Callable[Parameters, int | None], purpose: str) -> None:
        self._function = function
        self._purpose = purpose
        self._entries: dict[tuple[Shape, ...], Any] = {}

    def __call__(self, *arguments: Parameters.args, **named: Parameters.kwargs) -> int:
        return self.bind(*arguments, **named)()

    def bind(self, *arguments: Parameters.args, **named: Parameters.kwargs) -> Callable[[], int]:
        """Compile or load now, and return a call that costs about a microsecond."""
        if named:
            raise TypeError("kernels take positional arguments only")
        shapes, block = pack(arguments)
        entry = self._entries.get(shapes) or self._load(shapes)
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        pointers = ctypes.byref(result), ctypes.byref(exception), block

        def call(_keep_alive: object = arguments) -> int:
            if entry(*pointers) not in (_RETURNED, _RETURNED_NONE):
                raise KernelError(f"{self._purpose} raised an exception")
            return result.value

        return call

    def _load(self, shapes: tuple[Shape, ...]) -> Any:
        loaded.append(self._purpose)
        with _linking:
            from oraclesat.native import cache

            key = cache.key_for([self._function, *classes_in(shapes)], shapes)
            if key and (code := cache.fetch(key)):
                return self._entries.setdefault(shapes, _ENTRY(cache.link(code)))
            from oraclesat.native.background import compile_aside

        compile_aside(lambda: self._compile(shapes, key))
        return self._entries[shapes]

    def _compile(self, shapes: tuple[Shape, ...], key: str | None) -> None:
        if shapes in self._entries:  # Another thread asked first.
            return
        notify(f"compiling {self._purpose}{' (first use only)' if key else ''}")
        from oraclesat.native import cache
        from oraclesat.native.compiler import compile_kernel

        code, address = compile_kernel(self._function, shapes, helpers)
        if key:
            with _linking:
                cache.store(key, code)
                address = cache.link(code)
        self._entries[shapes] = _ENTRY(address)


def kernel(purpose: str) -> Callable[[Callable[Parameters, int | None]], Kernel[Parameters]]:
    """Make a function a `Kernel`. `purpose` completes the notice "compiling ..."."""
    return lambda function: Kernel(function, purpose)
