"""Passes a named tuple among a kernel's arguments as a pointer to its fields.

Numba would pass every field separately at each call, and a search state has dozens. LLVM removes
the pointer again once all calls are inlined.
"""

import itertools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_getattr_generic, models, register_model

_numbers = itertools.count()


class TuplePointer(types.Type):
    """Numba tells types apart by name, so make only one for each class and field types."""

    def __init__(self, instance_class: Any, field_types: tuple[Any, ...]) -> None:
        self.instance_class = instance_class
        self.fields = dict(zip(instance_class._fields, field_types, strict=True))
        super().__init__(f"{instance_class.__name__}{next(_numbers)}")


@register_model(TuplePointer)
class _TuplePointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer_type: TuplePointer) -> None:
        super().__init__(manager, pointer_type, cgutils.voidptr_t)


def pointer_to_fields(builder: Any, fields: list[Any]) -> Any:
    memory = cgutils.alloca_once(builder, ir.LiteralStructType([each.type for each in fields]))
    for place, field in enumerate(fields):
        builder.store(field, cgutils.gep_inbounds(builder, memory, 0, place))
    return builder.bitcast(memory, cgutils.voidptr_t)


@lower_getattr_generic(TuplePointer)
def _field(context: Any, builder: Any, pointer_type: TuplePointer, value: Any, name: str) -> Any:
    place = list(pointer_type.fields).index(name)
    kinds = [
        context.get_value_type(each) for each in list(pointer_type.fields.values())[: place + 1]
    ]
    # The struct can end at this field, since later fields do not change its offset.
    memory = builder.bitcast(value, ir.LiteralStructType(kinds).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, memory, 0, place))
