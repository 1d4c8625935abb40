"""Lets compiled code call helpers, and the methods of named tuples. Every call is inlined."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    fold_arguments,
    infer_getattr,
    infer_global,
)
from numba.extending import lower_builtin, overload

from oraclesat.native.compiler.llvm_modules import OPTIONS, lower_to_ir
from oraclesat.native.compiler.tuple_pointers import TuplePointer


@functools.cache
def register_helper(helper: Callable[..., Any]) -> None:
    if str(helper.__module__).startswith("oraclesat."):
        infer_global(helper, types.Function(_template(helper, helper)))
    else:  # A user's function may need any part of Numba.
        overload(helper, jit_options=OPTIONS, strict=False)(lambda *_, **__: helper)


@functools.cache
def _template(function: Callable[..., Any], name: object) -> type:
    """Numba's typing and lowering of calls. `name` is the helper itself, or a method's key."""
    parameters, is_method = inspect.signature(function), name is not function

    class Template(AbstractTemplate):
        key = name

        def generic(self, arguments: Any, named: Any) -> Any:
            folded = fold_arguments(
                parameters,
                (self.this, *arguments) if is_method else arguments,
                named,
                lambda _, __, given: types.unliteral(given),
                lambda _, __, default: types.Omitted(default),
                None,
            )
            call = lower_to_ir(function, tuple(folded)).signature.replace(pysig=parameters)
            return call.as_method() if is_method else call

    @lower_builtin(name, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        callee = lower_to_ir(function, call.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, call, values)

    return Template


def _method(owner: Any, name: str) -> Any:
    """The class of a tuple is part of its type, so a method is chosen when compiling."""
    method = getattr(owner.instance_class, name, None)
    if inspect.isfunction(method):
        return types.BoundFunction(_template(method, ("method", method)), owner)
    return None


@infer_getattr
class _TupleMethods(AttributeTemplate):
    key = types.BaseNamedTuple

    def generic_resolve(self, owner: Any, name: str) -> Any:
        return _method(owner, name)


@infer_getattr
class _TuplePointerAttributes(AttributeTemplate):
    key = TuplePointer

    def generic_resolve(self, owner: TuplePointer, name: str) -> Any:
        return owner.fields[name] if name in owner.fields else _method(owner, name)
