"""The object that compiles kernels inside a worker process."""

import gc
import importlib

from oraclesat.native.arguments import Shape
from oraclesat.native.cache.keys import digest_of_sources, forget_sources
from oraclesat.native.cache.processors import architecture_families, targets
from oraclesat.native.compiler.machine_code import object_file
from oraclesat.native.kernel import helpers

_KERNELS_BETWEEN_COLLECTIONS = 8


class Worker:
    def __init__(self) -> None:
        # Most of Numba's objects stay alive, so collecting is mostly wasted. It is done only every
        # few kernels, which a first run seldom reaches, and the survivors are then frozen.
        gc.disable()
        self._made = 0

    def compile(
        self, module: str, name: str, shapes: tuple[Shape, ...], sources: str, target: str
    ) -> bytes | None:
        """The object file, or None if this process and its parent differ in sources or processor.

        The sources are compared after compiling, in case they changed meanwhile.
        """
        # An emulator such as Valgrind shows another processor to the parent alone.
        if target not in (*targets(), *architecture_families()):
            return None
        self._made += 1
        if self._made % _KERNELS_BETWEEN_COLLECTIONS == 0:
            gc.collect()
            gc.freeze()
        function = getattr(importlib.import_module(module), name).function
        code = object_file(function, shapes, helpers)
        forget_sources()
        return code if digest_of_sources(function, shapes) == sources else None
