"""What the back ends from python-sat share.

They call its extension module directly. Its Python classes would take over Ctrl-C, and importing
them takes longer than a small formula does.
"""

import ctypes
import functools
from collections.abc import Mapping, Sequence
from types import SimpleNamespace

import pysolvers

from oraclesat.cdcl.backend import Backend, Counts


@functools.cache
def functions_of(prefix: str) -> SimpleNamespace:
    own = [name for name in dir(pysolvers) if name.startswith(prefix)]
    return SimpleNamespace(**{name.removeprefix(prefix): getattr(pysolvers, name) for name in own})


def address_in(capsule: object) -> int:
    """The address of the C++ solver behind one of python-sat's handles."""
    unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    return int(unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, None))


class PysatBackend(Backend):
    # What the names of this solver's functions start with in the extension module.
    prefix: str

    def __init__(self, settings: Mapping[str, int]) -> None:
        self._call = functions_of(self.prefix)
        self._handle = self._call.new()

    def add(self, literals: Sequence[int], offsets: Sequence[int]) -> bool:
        add, handle, is_consistent = self._call.add_cl, self._handle, True
        start = offsets[0]
        for end in offsets[1:]:
            is_consistent, start = add(handle, literals[start:end]), end
        return is_consistent

    def counts(self) -> Counts:
        return Counts(**self._call.acc_stats(self._handle))

    def model(self) -> list[int]:
        return self._call.model(self._handle) or []

    def set_phases(self, literals: Sequence[int]) -> None:
        self._call.setphases(self._handle, literals)

    def propagate(self, assumptions: Sequence[int], phase_saving: int) -> tuple[bool, list[int]]:
        holds, implied = self._call.propagate(self._handle, assumptions, phase_saving, 0)
        return bool(holds), implied or []
