"""Teaches Numba the vector type of `floats`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from oraclesat.native.compiler.lowering import Buffer, element, operation, vector_address
from oraclesat.native.floats import (
    FLOATS,
    LOCAL_ROWS,
    exponents,
    from_bits,
    gathered,
    larger,
    local_rows,
    magnitude,
    mantissas,
    row_at,
    smaller,
    spread,
    store_row,
    where_negative,
    whole_powers,
)

_VECTOR = ir.VectorType(ir.FloatType(), FLOATS)
_BITS = ir.VectorType(ir.IntType(32), FLOATS)


class _Floats(types.Type):
    pass


FLOATS_TYPE = _Floats("Floats")


@register_model(_Floats)
class _FloatsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, floats: _Floats) -> None:
        super().__init__(manager, floats, _VECTOR)


def _broadcast(builder: Any, scalar: Any) -> Any:
    kind = ir.VectorType(scalar.type, FLOATS)
    first = builder.insert_element(kind(ir.Undefined), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, kind(ir.Undefined), _BITS(None))


def _vectors(context: Any, builder: Any, call: Any, values: Any) -> list[Any]:
    return [
        value
        if kind == FLOATS_TYPE
        else _broadcast(builder, context.cast(builder, value, kind, types.float32))
        for kind, value in zip(call.args, values, strict=True)
    ]


def _register(function: Any, emit: Callable[..., Any], *pattern: Any) -> None:
    """`emit` takes the builder and vectors; a number in `pattern` is broadcast first."""
    operation(function, lambda *given: (FLOATS_TYPE, *given), *pattern)(
        lambda context, builder, call, values: emit(
            builder, *_vectors(context, builder, call, values)
        )
    )


def _register_arithmetic(instruction: str, *functions: Any) -> None:
    for function in functions:
        for pattern in [(_Floats, _Floats), (_Floats, types.Number), (types.Number, _Floats)]:
            _register(function, getattr(ir.IRBuilder, instruction), *pattern)


def _masked(builder: Any, floats: Any, kept: int, added: int = 0) -> Any:
    bits = builder.and_(builder.bitcast(floats, _BITS), _BITS([kept] * FLOATS))
    return builder.bitcast(builder.or_(bits, _BITS([added] * FLOATS)), _VECTOR)


def _chooser(comparison: str) -> Callable[..., Any]:
    return lambda builder, *pair: builder.select(builder.fcmp_ordered(comparison, *pair), *pair)


def _where_negative(builder: Any, tested: Any, *choices: Any) -> Any:
    is_negative = builder.icmp_signed("<", builder.bitcast(tested, _BITS), _BITS(None))
    return builder.select(is_negative, *choices)


def _exponents(builder: Any, floats: Any) -> Any:
    shifted = builder.lshr(builder.bitcast(floats, _BITS), _BITS([23] * FLOATS))
    return builder.sitofp(shifted, _VECTOR)


_register_arithmetic("fadd", operator.add, operator.iadd)
_register_arithmetic("fsub", operator.sub, operator.isub)
_register_arithmetic("fmul", operator.mul, operator.imul)
_register_arithmetic("fdiv", operator.truediv, operator.itruediv)
_register(spread, lambda _, floats: floats, types.Number)
_register(larger, _chooser(">"), _Floats, _Floats)
_register(smaller, _chooser("<"), _Floats, _Floats)
_register(where_negative, _where_negative, _Floats, _Floats, _Floats)
_register(magnitude, lambda builder, floats: _masked(builder, floats, 2**31 - 1), _Floats)
_register(whole_powers, lambda builder, floats: _masked(builder, floats, 255 << 23), _Floats)
_register(
    mantissas, lambda builder, floats: _masked(builder, floats, 2**23 - 1, 127 << 23), _Floats
)
_register(exponents, _exponents, _Floats)
_register(
    from_bits,
    lambda builder, floats: builder.bitcast(builder.fptosi(floats, _BITS), _VECTOR),
    _Floats,
)


def _row_address(context: Any, builder: Any, buffer: Any, row: Any) -> Any:
    return vector_address(context, builder, buffer, builder.mul(row, row.type(FLOATS)), _VECTOR)


@operation(row_at, lambda buffer, _: (FLOATS_TYPE, buffer, types.int64), Buffer, types.Integer)
def _load(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.load(_row_address(context, builder, *values), align=4)


@operation(
    store_row,
    lambda buffer, *_: (types.none, buffer, types.int64, FLOATS_TYPE),
    *(Buffer, types.Integer, _Floats),
)
def _store(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    builder.store(values[2], _row_address(context, builder, *values[:2]), align=4)
    return context.get_dummy_value()


@operation(
    gathered,
    lambda table, indices, *_: (FLOATS_TYPE, table, indices, types.int64, types.int64),
    *(Buffer, Buffer, types.Integer, types.Integer),
)
def _gather(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    table, indices, row, toggled = values
    floats, first = _VECTOR(ir.Undefined), builder.mul(row, row.type(FLOATS))
    for lane in range(FLOATS):
        index = builder.load(element(context, builder, indices, builder.add(first, row.type(lane))))
        index = builder.xor(builder.zext(index, row.type), toggled)
        entry = builder.load(element(context, builder, table, index))
        floats = builder.insert_element(floats, entry, cgutils.int32_t(lane))
    return floats


@operation(local_rows, lambda: (Buffer(types.float32),))
def _local_rows(context: Any, builder: Any, call: Any, _values: Any) -> Any:
    memory = cgutils.alloca_once(builder, ir.ArrayType(_VECTOR, LOCAL_ROWS))
    kind = context.get_value_type(call.return_type)
    fields = [builder.bitcast(memory, kind.elements[0]), kind.elements[1](FLOATS * LOCAL_ROWS)]
    return cgutils.make_anonymous_struct(builder, fields, kind)
