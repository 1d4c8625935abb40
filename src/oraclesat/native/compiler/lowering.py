"""Teaches Numba the buffer type and the primitives."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)

from oraclesat.native.primitives import (
    bit_count,
    highest_bit,
    keep_rolled,
    lowest_bit,
    prefetch,
    select,
    shift_right,
    wrapping_add,
    wrapping_multiply,
)

Emit = Callable[[Any, Any, Any, Any], Any]


class Buffer(types.Type):
    """A flat array as kernels see it: a pointer and a length.

    Unlike Numba's arrays it has no negative indices, whose test costs time on every access, and
    it yields every integer as int64, so signed and unsigned values never meet and become floats.
    """

    def __init__(self, stored: Any) -> None:
        self.stored = stored
        self.loaded = types.int64 if isinstance(stored, types.Integer) else stored
        super().__init__(f"Buffer({stored})")


@register_model(Buffer)
class _BufferModel(models.StructModel):
    def __init__(self, manager: Any, buffer: Buffer) -> None:
        members = [("data", types.CPointer(buffer.stored)), ("size", types.int64)]
        super().__init__(manager, buffer, members)


@infer_getattr
class _BufferAttributes(AttributeTemplate):
    key = Buffer

    def generic_resolve(self, _buffer: Buffer, name: str) -> Any:
        return types.int64 if name in ("size", "itemsize") else None


@lower_getattr_generic(Buffer)
def _attribute(_context: Any, builder: Any, buffer: Buffer, value: Any, name: str) -> Any:
    if name == "size":
        return builder.extract_value(value, 1)
    return ir.IntType(64)(buffer.stored.bitwidth // 8)


def operation(function: Any, typing: Callable[..., Any], *pattern: Any) -> Callable[[Emit], Emit]:
    """Register `function` for arguments of the type classes in `pattern`.

    `typing` maps the argument types to the result type followed by the types to convert them to.
    """

    class Template(AbstractTemplate):
        def generic(self, arguments: Any, _named: Any) -> Any:
            if len(arguments) == len(pattern) and all(map(isinstance, arguments, pattern)):
                return signature(*typing(*map(types.unliteral, arguments)))
            return None

    infer_global(function)(Template)
    return lower_builtin(function, *pattern)  # type: ignore[no-any-return]


def element(context: Any, builder: Any, buffer: Any, index: Any) -> Any:
    if config.BOUNDSCHECK:
        outside = builder.icmp_unsigned(">=", index, builder.extract_value(buffer, 1))
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return builder.gep(builder.extract_value(buffer, 0), [index], inbounds=True)


def vector_address(context: Any, builder: Any, buffer: Any, start: Any, vector: Any) -> Any:
    # The first call only checks the bounds of the last lane.
    element(context, builder, buffer, builder.add(start, start.type(vector.count - 1)))
    return builder.bitcast(element(context, builder, buffer, start), vector.as_pointer())


@operation(
    operator.getitem, lambda buffer, _: (buffer.loaded, buffer, types.int64), Buffer, types.Integer
)
def _load(context: Any, builder: Any, call: Any, values: Any) -> Any:
    value = builder.load(element(context, builder, *values))
    return context.cast(builder, value, call.args[0].stored, call.return_type)


@operation(
    operator.setitem,
    lambda buffer, _, value: (types.none, buffer, types.int64, value),
    *(Buffer, types.Integer, types.Type),
)
def _store(context: Any, builder: Any, call: Any, values: Any) -> Any:
    value = context.cast(builder, values[2], call.args[2], call.args[0].stored)
    builder.store(value, element(context, builder, *values[:2]))
    return context.get_dummy_value()


@operation(len, lambda buffer: (types.int64, buffer), Buffer)
def _length(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@operation(
    select,
    lambda _, chosen, __: (chosen, types.boolean, chosen, chosen),
    *(types.Boolean, types.Number, types.Number),
)
def _select(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    choice = builder.select(*values)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


@operation(shift_right, lambda *_: (types.int64,) * 3, types.Integer, types.Integer)
def _shift_right(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.lshr(*values)


@operation(wrapping_add, lambda *_: (types.int64,) * 3, types.Integer, types.Integer)
def _wrapping_add(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.add(*values)


@operation(wrapping_multiply, lambda *_: (types.int64,) * 3, types.Integer, types.Integer)
def _wrapping_multiply(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.mul(*values)


@operation(lowest_bit, lambda _: (types.int64,) * 2, types.Integer)
def _lowest_bit(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.cttz(values[0], cgutils.true_bit)


@operation(highest_bit, lambda _: (types.int64,) * 2, types.Integer)
def _highest_bit(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.sub(values[0].type(63), builder.ctlz(values[0], cgutils.true_bit))


@operation(bit_count, lambda _: (types.int64,) * 2, types.Integer)
def _bit_count(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.ctpop(values[0])


@operation(prefetch, lambda buffer, _: (types.none, buffer, types.int64), Buffer, types.Integer)
def _prefetch(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    address = builder.gep(builder.extract_value(values[0], 0), [values[1]])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for_reading, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
    address = builder.bitcast(address, cgutils.voidptr_t)
    builder.call(function, [address, for_reading, keep_close, as_data])
    return context.get_dummy_value()


@operation(keep_rolled, lambda: (types.none,))
def _keep_rolled(context: Any, builder: Any, _call: Any, _values: Any) -> Any:
    # An empty instruction; LLVM may not add a remainder loop around a convergent one.
    nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
    builder.call(nothing, [], attrs=("convergent", "nounwind"))
    return context.get_dummy_value()
