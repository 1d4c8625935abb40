"""The two decorators for compiled code: `kernel` for entry points and `inline` for helpers."""

import ctypes
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from oraclesat.native.arguments import Shape, pack
from oraclesat.native.cache.lock import llvm_lock
from oraclesat.native.errors import KernelError

Parameters = ParamSpec("Parameters")
Function = TypeVar("Function", bound=Callable[..., Any])

# A ctypes call releases the interpreter lock.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p)

helpers: list[Callable[..., Any]] = []
# The purpose of each kernel that a call has had to load or compile. Timed runs check its length.
loaded_kernels: list[str] = []


def inline(function: Function) -> Function:
    """Let compiled code call `function`. Methods of tuple arguments need no mark."""
    helpers.append(function)
    return function


class Kernel(Generic[Parameters]):
    """A function that runs as machine code, specialised to the shapes of its arguments."""

    def __init__(self, function: Callable[Parameters, int | None], purpose: str) -> None:
        self.function = function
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
        result = ctypes.c_int64()
        pointers = ctypes.byref(result), block

        def call(_keep_alive: object = arguments) -> int:
            if entry(*pointers):
                raise KernelError(f"{self._purpose} raised an exception")
            return result.value

        return call

    def prefetch(self, *arguments: Parameters.args, **_: Parameters.kwargs) -> None:
        """Request this variant in the background. The request ends with the current scope."""
        if (shapes := pack(arguments)[0]) not in self._entries:
            with llvm_lock:
                from oraclesat.native.cache.loading import compile_ahead

            compile_ahead(self.function, shapes)

    def _load(self, shapes: tuple[Shape, ...]) -> Any:
        loaded_kernels.append(self._purpose)
        with llvm_lock:
            from oraclesat.native.cache.loading import address_of

        address = address_of(self.function, shapes, self._purpose, helpers)
        return self._entries.setdefault(shapes, _ENTRY(address))


def kernel(purpose: str) -> Callable[[Callable[Parameters, int | None]], Kernel[Parameters]]:
    """Make a function a `Kernel`. `purpose` completes the notice "compiling ..."."""
    return lambda function: Kernel(function, purpose)
