"""What a compiling process serves."""

import gc
import importlib

from oraclesat.native.arguments import Shape
from oraclesat.native.compiler import object_file
from oraclesat.native.kernel import helpers
from oraclesat.native.keys import digest_of_sources, forget_sources
from oraclesat.native.processors import targets


class Worker:
    def __init__(self) -> None:
        # Nearly all that Numba makes stays alive, so looking for garbage only takes time.
        gc.disable()

    def compile(
        self, module: str, name: str, shapes: tuple[Shape, ...], sources: str, target: str
    ) -> bytes | None:
        """None unless its sources, to the end, and its processor are the parent's."""
        # An emulator such as Valgrind shows another processor to the parent alone.
        if target not in targets():
            return None
        function = getattr(importlib.import_module(module), name).function
        code = object_file(function, shapes, helpers)
        forget_sources()
        return code if digest_of_sources(function, shapes) == sources else None
