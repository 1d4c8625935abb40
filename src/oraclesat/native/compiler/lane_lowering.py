"""Teaches Numba the vector type of `lanes`."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from oraclesat.native.compiler.lowering import Buffer, operation, vector_address
from oraclesat.native.lanes import WORDS, any_lane, lanes_at, no_lanes, store_lanes, tallied, total

_VECTOR = ir.VectorType(ir.IntType(64), WORDS)


class _Lanes(types.Type):
    pass


LANES_TYPE = _Lanes("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _intrinsic(builder: Any, name: str, result: Any, value: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WORDS}i64")
    return builder.call(function, [value])


def _register_bitwise(name: str, *functions: Any) -> None:
    for function in functions:
        operation(function, lambda *_: (LANES_TYPE,) * 3, _Lanes, _Lanes)(
            lambda _context, builder, _call, values: getattr(builder, name)(*values)
        )


_register_bitwise("and_", operator.and_, operator.iand)
_register_bitwise("or_", operator.or_, operator.ior)
_register_bitwise("xor", operator.xor, operator.ixor)


@operation(operator.invert, lambda _: (LANES_TYPE,) * 2, _Lanes)
def _invert(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.xor(values[0], _VECTOR([-1] * WORDS))


@operation(no_lanes, lambda: (LANES_TYPE,))
def _no_lanes(_context: Any, _builder: Any, _call: Any, _values: Any) -> Any:
    return _VECTOR(None)


@operation(lanes_at, lambda buffer, _: (LANES_TYPE, buffer, types.int64), Buffer, types.Integer)
def _load(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.load(vector_address(context, builder, values[0], values[1], _VECTOR), align=8)


@operation(
    store_lanes,
    lambda buffer, *_: (types.none, buffer, types.int64, LANES_TYPE),
    *(Buffer, types.Integer, _Lanes),
)
def _store(context: Any, builder: Any, _call: Any, values: Any) -> Any:
    builder.store(
        values[2], vector_address(context, builder, values[0], values[1], _VECTOR), align=8
    )
    return context.get_dummy_value()


@operation(any_lane, lambda _: (types.boolean, LANES_TYPE), _Lanes)
def _any_lane(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    merged = _intrinsic(builder, "vector.reduce.or", _VECTOR.element, values[0])
    return builder.icmp_unsigned("!=", merged, merged.type(0))


@operation(tallied, lambda *_: (LANES_TYPE,) * 3, _Lanes, _Lanes)
def _tallied(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return builder.add(values[0], _intrinsic(builder, "ctpop", _VECTOR, values[1]))


@operation(total, lambda _: (types.int64, LANES_TYPE), _Lanes)
def _total(_context: Any, builder: Any, _call: Any, values: Any) -> Any:
    return _intrinsic(builder, "vector.reduce.add", _VECTOR.element, values[0])
