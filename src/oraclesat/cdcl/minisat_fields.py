"""MiniSat's budgets where python-sat cannot set them.

python-sat reads a budget as a C long into a 64-bit variable that it has not initialised. Where a
long has 32 bits, as on Windows, the upper half keeps whatever the stack held, and the budget may
never stop the search. So there we write the solver's two fields ourselves.
"""

import ctypes
import functools
import itertools
from typing import Any

from oraclesat.cdcl.bindings import address_in, functions_of

# The fields `conflict_budget` and `propagation_budget`: the counts at which the search stops.
_Budgets = ctypes.c_int64 * 2


def budgets_in(handle: object, prefix: str) -> Any:
    return _Budgets.from_address(address_in(handle) + _offset(prefix))


@functools.cache
def _offset(prefix: str) -> int:
    """The fields stand right before the flag that `interrupt` sets, and are -1 in a new solver."""
    call = functions_of(prefix)
    address = address_in(handle := call.new())
    for place in itertools.count(step=ctypes.alignment(_Budgets)):
        flag = ctypes.c_uint8.from_address(address + place)
        call.clearint(handle)
        cleared = flag.value
        call.interrupt(handle)
        if flag.value != cleared:
            break
    offset = place - ctypes.sizeof(_Budgets)
    assert list(_Budgets.from_address(address + offset)) == [-1, -1]
    getattr(call, "del")(handle)
    return offset
