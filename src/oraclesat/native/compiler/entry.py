"""A kernel's entry point: unpacks its arguments from words, and writes its `Scalars` back."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from oraclesat.native.arguments import Shape
from oraclesat.native.compiler.lowering import Buffer
from oraclesat.native.compiler.tuple_pointers import TuplePointer, pointer_to_fields

_WORD = ir.IntType(64)
# The entry point takes pointers to the result and to the words of the arguments. It returns 1 if
# the kernel raised an exception, and else 0.
_ENTRY = ir.FunctionType(cgutils.int32_t, [_WORD.as_pointer()] * 2)

_tuple_pointer_type = functools.cache(TuplePointer)


def type_of(shape: Shape) -> Any:
    """Numba's type of an argument. It omits compiled-in values, so variants share LLVM IR."""
    match shape.kind:
        case "buffer":
            return Buffer(numba.from_dtype(np.dtype(shape.detail)))
        case "scalars":
            return numba.from_dtype(np.dtype(shape.detail))
        case "tuple" if shape.detail is tuple:
            return types.BaseTuple.from_types(list(map(type_of, shape.fields)))
        case "tuple":
            return _tuple_pointer_type(shape.detail, tuple(map(type_of, shape.fields)))
        case "repeat":
            return type_of(shape.fields[0])
        case "switch":
            return types.boolean
        case "real":
            return types.float64
        case _:
            return types.int64


def add_entry(module: Any, symbol: str, body: Any, shapes: tuple[Shape, ...]) -> None:
    """Add the entry point to an LLVM module. `body` is Numba's result for the kernel."""
    context, call = body.target_context, body.signature
    entry = ir.Function(module, _ENTRY, symbol)
    builder, (result, block) = ir.IRBuilder(entry.append_basic_block()), entry.args
    words = (builder.load(builder.gep(block, [_WORD(place)])) for place in itertools.count())
    scalars: list[tuple[Any, Any, int]] = []
    arguments = [_unpack_argument(context, builder, shape, words, scalars) for shape in shapes]
    status, value = context.call_internal_no_propagate(builder, body.fndesc, call, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        builder.ret(cgutils.int32_t(1))
    for original, copy, count in scalars:
        _copy_words(builder, copy, original, count)
    if call.return_type != types.none:
        builder.store(context.cast(builder, value, call.return_type, types.int64), result)
    builder.ret(cgutils.int32_t(0))


def _unpack_argument(
    context: Any, builder: Any, shape: Shape, words: Iterator[Any], scalars: list[Any]
) -> Any:
    numba_type = type_of(shape)
    machine_type = context.get_value_type(numba_type)
    match shape.kind:
        case "tuple":
            fields = [
                _unpack_argument(context, builder, field, words, scalars) for field in shape.fields
            ]
            if shape.detail is tuple:
                return context.make_tuple(builder, numba_type, fields)
            return pointer_to_fields(builder, fields)
        case "buffer":
            data = builder.inttoptr(next(words), machine_type.elements[0])
            return cgutils.make_anonymous_struct(builder, [data, next(words)], machine_type)
        case "scalars":
            copy = cgutils.alloca_once(builder, _WORD, size=(count := numba_type.size // 8))
            _copy_words(builder, original := builder.inttoptr(next(words), copy.type), copy, count)
            scalars.append((original, copy, count))
            return builder.bitcast(copy, machine_type)
        case "repeat":
            return builder.bitcast(scalars[shape.detail][1], machine_type)
        case "switch" | "fixed":
            return context.get_constant(numba_type, shape.detail)
        case _:
            return builder.bitcast(next(words), machine_type)


def _copy_words(builder: Any, source: Any, target: Any, count: int) -> None:
    for place in map(_WORD, range(count)):
        builder.store(builder.load(builder.gep(source, [place])), builder.gep(target, [place]))
