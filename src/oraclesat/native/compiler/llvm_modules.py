"""Lowers one function with Numba to LLVM IR, without optimising it.

Numba would optimise each helper and make machine code of it, and then again with each caller. All
our helpers are inlined, so only the whole kernel needs those steps.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import CPUCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target

# Without reference counts and Python wrappers, the code needs nothing from Numba at run time.
OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
# The rest of Numba's passes are for closures, arrays, literals and `with`.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("nopython")
        for each in _PASSES:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class UnoptimisedLibrary(CPUCodeLibrary):
    """One function's LLVM IR, and a list of the libraries that it calls."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def _finalize_specific(self) -> None:
        pass

    def linked_module(self) -> Any:
        """A new module with the function and all that it calls, directly or not."""
        module, found = self._final_module.clone(), [self]
        for caller in found:
            for library in (
                caller._linking_libraries if isinstance(caller, UnoptimisedLibrary) else ()
            ):
                if library not in found:
                    found.append(library)
                    is_ours = isinstance(library, UnoptimisedLibrary)
                    part = library._final_module if is_ours else library._get_module_for_linking()
                    module.link_in(part, preserve=True)
        return module

    def _get_module_for_linking(self) -> Any:
        """Numba calls this to link the function into one of its own libraries."""
        module = self.linked_module()
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        return module


@functools.cache
def lower_to_ir(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Numba's compile result, whose library is an `UnoptimisedLibrary`."""
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **OPTIONS})
    flags.no_compile = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    with global_compiler_lock:
        library = UnoptimisedLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            typing, target, function, arguments, None, flags, {}, library, _Pipeline
        )
