"""Writes fields of MiniSat's C++ object, to avoid two faults of python-sat's build for Windows.

It reads a budget as a C long into a 64-bit variable that it has not initialised. There a long has
32 bits, so the upper half keeps whatever the stack held, and the budget may never stop the search.

And when MiniSat reduces its learned clauses, it reads memory that is not theirs, and may crash. The
likely cause is that python-sat's solvers all have a global class `reduceDB_lt`, of which the linker
keeps one. So there MiniSat must keep all that it learns.
"""

import ctypes
import functools
import itertools
from typing import Any, NamedTuple

from oraclesat.cdcl.bindings import address_in, functions_of

# `conflict_budget` and `propagation_budget`: the counts at which the search stops.
_Budgets = ctypes.c_int64 * 2
# `learntsize_factor` and `learntsize_inc`: the limit on learned clauses, for each given clause, and
# the factor by which that limit grows.
_Factors = ctypes.c_double * 2
_DEFAULT_FACTORS = [1 / 3, 1.1]
_UNREACHABLE_FACTOR = 1e18


class _Offsets(NamedTuple):
    budgets: int
    factors: int


def budgets_in(handle: object, prefix: str) -> Any:
    return _Budgets.from_address(address_in(handle) + _offsets(prefix).budgets)


def keep_learned_clauses(handle: object, prefix: str) -> None:
    _Factors.from_address(address_in(handle) + _offsets(prefix).factors)[0] = _UNREACHABLE_FACTOR


@functools.cache
def _offsets(prefix: str) -> _Offsets:
    """The fields are found in a new solver. The last is the flag that `interrupt` sets."""
    call, word = functions_of(prefix), ctypes.alignment(_Budgets)
    address = address_in(handle := call.new())
    for place in itertools.count(step=word):
        flag = ctypes.c_uint8.from_address(address + place)
        call.clearint(handle)
        cleared = flag.value
        call.interrupt(handle)
        if flag.value != cleared:
            break
    budgets = place - ctypes.sizeof(_Budgets)
    assert list(_Budgets.from_address(address + budgets)) == [-1, -1]
    (factors,) = (
        each
        for each in range(0, budgets, word)
        if list(_Factors.from_address(address + each)) == _DEFAULT_FACTORS
    )
    getattr(call, "del")(handle)
    return _Offsets(budgets, factors)
