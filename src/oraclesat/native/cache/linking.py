"""Links a kernel's object file into this process."""

import functools
from typing import Any

import llvmlite.binding as llvm

SYMBOL = "enter_kernel"

# Linked code lives as long as its engine.
_engines: list[Any] = []


def link(code: bytes) -> int:
    """Link an object file, and return the address of its entry point."""
    machine = _target().create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return int(engine.get_function_address(SYMBOL))


@functools.cache
def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple())
