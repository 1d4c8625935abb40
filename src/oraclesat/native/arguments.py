"""How Python values reach a kernel: as a description to compile for, and a block of words."""

import ctypes
import struct
from typing import Any, NamedTuple, TypeAlias

import numpy as np


class Scalars(ctypes.Structure):
    """Named mutable numbers, shared between Python and a kernel.

    A kernel works on a private copy and writes it back on return. Nothing can alias the copy, so
    the compiler keeps the fields in registers.
    """


def integers(*names: str) -> list[tuple[str, Any]]:
    """64-bit fields for a `Scalars` class."""
    return [(name, ctypes.c_int64) for name in names]


class Fixed(int):
    """An integer that is compiled into the kernel, as every bool is. Each value compiles anew."""


class Shape(NamedTuple):
    """What the compiler needs to know of one argument.

    `detail` is an array's dtype, a class, a compiled-in value, or the index of the `Scalars` that
    this argument repeats.
    """

    kind: str
    detail: Any = None
    fields: tuple["Shape", ...] = ()


Block: TypeAlias = "ctypes.Array[ctypes.c_int64]"


def pack(arguments: tuple[Any, ...]) -> tuple[tuple[Shape, ...], Block]:
    """The shapes of the arguments, and the words from which the kernel rebuilds them."""
    words: list[int] = []
    scalars_seen: list[int] = []

    def visit(value: object) -> Shape:
        if isinstance(value, np.ndarray):
            if value.ndim != 1 or not value.flags.c_contiguous or not value.dtype.isnative:
                raise TypeError("kernels take flat, contiguous arrays")
            words.extend((value.ctypes.data, len(value)))
            return Shape("buffer", "|u1" if value.dtype == bool else value.dtype.str)
        if isinstance(value, tuple):
            if not value:
                raise TypeError("Numba cannot call a method of an empty tuple")
            return Shape("tuple", type(value), tuple(map(visit, value)))
        if isinstance(value, Scalars):
            if id(value) in scalars_seen:
                # Two private copies would disagree, so the kernel uses the first again.
                return Shape(
                    "repeat", scalars_seen.index(id(value)), (Shape("scalars", type(value)),)
                )
            scalars_seen.append(id(value))
            words.append(ctypes.addressof(value))
            return Shape("scalars", type(value))
        if isinstance(value, bool):
            return Shape("switch", value)
        if isinstance(value, Fixed):
            return Shape("fixed", int(value))
        if isinstance(value, int | np.integer):
            words.append(int(value))
            return Shape("integer")
        if isinstance(value, float):
            words.extend(struct.unpack("q", struct.pack("d", value)))
            return Shape("real")
        raise TypeError(f"kernels cannot take {type(value).__name__}")

    shapes = tuple(map(visit, arguments))
    return shapes, (ctypes.c_int64 * len(words))(*words)


def classes_in(shapes: tuple[Shape, ...]) -> list[type]:
    """Every tuple and scalars class among the shapes."""
    found = [shape.detail for shape in shapes if isinstance(shape.detail, type)]
    return found + [inner for shape in shapes for inner in classes_in(shape.fields)]
