"""Turns a kernel and the shapes of its arguments into machine code."""

import itertools
from collections.abc import Callable
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError

from oraclesat.native.arguments import Shape
from oraclesat.native.cache.linking import SYMBOL
from oraclesat.native.compiler.calls import register_helper
from oraclesat.native.compiler.entry import add_entry, type_of

# These two imports register the vector types with Numba.
from oraclesat.native.compiler.float_lowering import FLOATS_TYPE  # noqa: F401
from oraclesat.native.compiler.lane_lowering import LANES_TYPE  # noqa: F401
from oraclesat.native.compiler.llvm_modules import UnoptimisedLibrary, lower_to_ir
from oraclesat.native.errors import CompileError

Helpers = list[Callable[..., Any]]

_numbers = itertools.count()


def object_file(function: Callable[..., Any], shapes: tuple[Shape, ...], helpers: Helpers) -> bytes:
    """Relocatable code for one of the package's kernels, which any process can link."""
    body = _lower_kernel(function, shapes, helpers)
    codegen = body.library.codegen
    module = _with_entry_point(
        UnoptimisedLibrary(codegen, SYMBOL), SYMBOL, body, shapes
    ).linked_module()
    for each in [*module.functions, *module.global_variables]:
        if not each.is_declaration and each.name != SYMBOL:
            each.linkage = "internal"
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)
    return bytes(codegen._tm.emit_object(module))


def address_in_numba(
    function: Callable[..., Any], shapes: tuple[Shape, ...], helpers: Helpers
) -> int:
    """Compile any function, a user's too, in Numba's JIT engine. Returns its entry point."""
    with global_compiler_lock:
        body, symbol = _lower_kernel(function, shapes, helpers), f"{SYMBOL}_{next(_numbers)}"
        library = _with_entry_point(
            body.library.codegen.create_library(symbol), symbol, body, shapes
        )
        return int(library.get_pointer_to_function(symbol))


def _lower_kernel(function: Callable[..., Any], shapes: tuple[Shape, ...], helpers: Helpers) -> Any:
    for helper in helpers:
        register_helper(helper)
    try:
        return lower_to_ir(function, tuple(map(type_of, shapes)))
    except NumbaError as error:
        raise CompileError(str(error)) from error


def _with_entry_point(library: Any, symbol: str, body: Any, shapes: tuple[Shape, ...]) -> Any:
    add_entry(module := library.create_ir_module(symbol), symbol, body, shapes)
    library.add_ir_module(module)
    library.add_linking_library(body.library)
    return library
