"""Refuses a user's flip rule that draws from a generator which the seed does not reach.

Numba compiles the functions of `random` and `numpy.random` with generators of its own, one for
each thread, so the runs of such a rule could not be repeated.
"""

import contextlib
import dis
import inspect
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

from oraclesat.native.compiler.snapshot import plain
from oraclesat.support.errors import InputError

_GENERATOR_MODULES = "random", "numpy.random"
# The functions of these packages are not looked into, since Numba has its own versions of them.
_LIBRARIES = "numpy", "numba", "scipy"


def refuse_other_generators(rule: FunctionType) -> None:
    """The helpers that the rule calls are examined too."""
    functions = [rule]
    for function in functions:
        for value in map(plain, _outside_values(function)):
            module = _module_of(value)
            for name in _GENERATOR_MODULES:
                if f"{module}.".startswith(f"{name}."):
                    raise InputError(
                        f"flip rule {rule.__name__} uses {name}, whose numbers the seed would not "
                        "repeat; draw them with clause.random()"
                    )
            is_helper = inspect.isfunction(value) and module.partition(".")[0] not in _LIBRARIES
            if is_helper and value not in functions:
                functions.append(value)


def _module_of(value: object) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    # Most functions of the two modules are methods of a hidden generator.
    return str(getattr(getattr(value, "__self__", value), "__module__", ""))


def _outside_values(function: FunctionType) -> Iterator[Any]:
    """The defaults, and the globals and closure variables that the function reads."""
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()
    closure = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # The variable has no value yet.
            closure[name] = cell.cell_contents
    yield from _loaded_values(function.__code__, function.__globals__, closure)


def _loaded_values(
    code: CodeType, globals_: Mapping[str, Any], closure: Mapping[str, Any]
) -> Iterator[Any]:
    """With the attributes that are read from modules, as in `np.random`."""
    value = None
    for instruction in dis.get_instructions(code):
        kind, name = instruction.opname, instruction.argval
        if kind in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(value, ModuleType):
            value = getattr(value, name, None)
        elif kind == "LOAD_GLOBAL":
            value = globals_.get(name)
        elif kind == "LOAD_DEREF":
            value = closure.get(name)
        elif kind != "EXTENDED_ARG":
            value = None
        yield value
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _loaded_values(constant, globals_, closure)
