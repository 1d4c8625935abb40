"""Snapshots of a user's function, since Numba freezes globals and closures when it compiles."""

import dis
import hashlib
import inspect
from collections.abc import Hashable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def plain(function: Any) -> FunctionType:
    """The Python function, also of one that is already decorated with Numba."""
    found: FunctionType = getattr(function, "py_func", function)
    return found


def fingerprint(function: FunctionType, outer: tuple[object, ...] = ()) -> Hashable:
    """A value that is equal for two functions only if they would compile to the same code.

    `outer` holds the functions and modules being visited, so that recursion ends.
    """
    names = sorted(set(_names_in(function.__code__)))
    values = [function.__globals__.get(name) for name in names]
    values += map(_content, function.__closure__ or ())
    values += [function.__defaults__, *(function.__kwdefaults__ or {}).values()]
    outer = (*outer, function)
    return function.__code__, *(_value_fingerprint(value, names, outer) for value in values)


def attributes_in(recorded: object) -> Iterator[str]:
    """The attributes that a function and its helpers read, from its fingerprint."""
    if isinstance(recorded, CodeType):
        loads = "LOAD_ATTR", "LOAD_METHOD"
        yield from (each.argval for each in dis.get_instructions(recorded) if each.opname in loads)
        recorded = recorded.co_consts
    for part in recorded if isinstance(recorded, tuple) else ():
        yield from attributes_in(part)


def detached(function: FunctionType, outer: tuple[object, ...] = ()) -> FunctionType:
    """A copy of the function and its helpers that Numba has not compiled with older values."""
    outer = (*outer, function)

    def renewed(value: Any) -> Any:
        if not _is_lazy_dispatcher(value) or value.py_func in outer:
            return value
        options = {"targetoptions": dict(value.targetoptions), "locals": value.locals}
        return type(value)(detached(value.py_func, outer), **options)

    names = set(_names_in(function.__code__)) & function.__globals__.keys()
    used = {name: renewed(function.__globals__[name]) for name in names}
    cells = tuple(CellType(renewed(_content(cell))) for cell in function.__closure__ or ())
    copy = FunctionType(function.__code__, function.__globals__ | used, None, None, cells)
    copy.__defaults__, copy.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
    return copy


def _names_in(code: CodeType) -> Iterator[str]:
    """The names of the globals and attributes that the code uses, in inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _content(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # The closure's variable has no value yet.
        return None


def _is_lazy_dispatcher(value: object) -> bool:
    """Whether this is a Numba function that compiles when called.

    One with explicit signatures was compiled when it was defined, and never changes.
    """
    return inspect.isfunction(getattr(value, "py_func", None)) and getattr(
        value, "_can_compile", False
    )


def _value_fingerprint(value: Any, names: list[str], outer: tuple[object, ...]) -> Hashable:
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple):
        return type(value), *(_value_fingerprint(each, names, outer) for each in value)
    if isinstance(value, int | float | complex | str | bytes | np.generic):
        return type(value).__name__, repr(value)
    if any(plain(value) is each for each in outer):
        return None
    if isinstance(value, ModuleType):
        return tuple(
            _value_fingerprint(vars(value).get(name), names, (*outer, value)) for name in names
        )
    if _is_lazy_dispatcher(value):
        return fingerprint(value.py_func, outer)
    return value if isinstance(value, Hashable) else id(value)
