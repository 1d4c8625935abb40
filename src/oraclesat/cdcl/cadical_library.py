"""CaDiCaL 3's own C++ interface, for what python-sat does not wrap: its parser, and pausing.

A search that returns at a limit starts its schedule of modes, rephasing and restarts anew at the
next call. But CaDiCaL polls a `Terminator` object as it works, and a search that waits inside that
poll loses nothing. On Linux and macOS the extension module exports the functions under the names
of the Itanium C++ ABI. Where it does not, `is_exported` is false.
"""

import ctypes
import functools
import queue
import sys
import threading
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import pysolvers

from oraclesat.cdcl.backend import Counts, Limits
from oraclesat.cdcl.bindings import address_in

_POINTER, _INT = ctypes.c_void_p, ctypes.c_int
# The C++ name of C's type `FILE`, which is part of a symbol.
_FILE = "7__sFILE" if sys.platform == "darwin" else "8_IO_FILE"
# For each method of `CaDiCaL300::Solver`: its symbol, its result, and its arguments after `this`.
_METHODS: dict[str, tuple[Any, ...]] = {
    "assume": ("_ZN10CaDiCaL3006Solver6assumeEi", None, _INT),
    "solve": ("_ZN10CaDiCaL3006Solver5solveEv", _INT),
    "statistic": (
        "_ZNK10CaDiCaL3006Solver19get_statistic_valueEPKc",
        ctypes.c_int64,
        ctypes.c_char_p,
    ),
    "read_dimacs": (
        f"_ZN10CaDiCaL3006Solver11read_dimacsEP{_FILE}PKcRii",
        ctypes.c_char_p,
        *(_POINTER, ctypes.c_char_p, ctypes.POINTER(_INT), _INT),
    ),
    "connect": ("_ZN10CaDiCaL3006Solver18connect_terminatorEPNS_10TerminatorE", None, _POINTER),
    "disconnect": ("_ZN10CaDiCaL3006Solver21disconnect_terminatorEv", None),
}
_POLL = ctypes.CFUNCTYPE(ctypes.c_bool, _POINTER)
_VERDICTS = {10: True, 20: False}
# Inprocessing adds to none of the counts, so a slice also ends after this many polls.
_MAX_POLLS = 1000


@functools.cache
def _methods() -> SimpleNamespace | None:
    library = ctypes.CDLL(pysolvers.__file__)
    if not all(hasattr(library, symbol) for symbol, *_ in _METHODS.values()):
        return None
    return SimpleNamespace(
        **{
            name: ctypes.CFUNCTYPE(result, _POINTER, *arguments)((symbol, library))
            for name, (symbol, result, *arguments) in _METHODS.items()
        }
    )


def is_exported() -> bool:
    return _methods() is not None


def read_dimacs(handle: object, text: bytes) -> None:
    """Parse a file's text into a solver that has no clause yet. Its header's counts may be low."""
    methods, c_library = _methods(), ctypes.CDLL(None)
    assert methods is not None
    c_library.fmemopen.restype = _POINTER
    if not (stream := _POINTER(c_library.fmemopen(text, ctypes.c_size_t(len(text)), b"r"))):
        raise MemoryError
    error = methods.read_dimacs(address_in(handle), stream, b"clauses", _INT(), 0)
    c_library.fclose(stream)
    assert error is None, error


class PausableSearch:
    """One call of `solve`, on a thread of its own that runs only inside `resume`."""

    def __init__(self, handle: object, assumptions: Sequence[int], counts: Counts) -> None:
        """`handle` is python-sat's capsule of the solver, and `counts` are the solver's so far."""
        methods = _methods()
        assert methods is not None
        self.has_ended = False
        self._methods, self._solver = methods, address_in(handle)
        # Amid a search CaDiCaL tells no restarts, and no propagations but those of the search.
        self._untold_counts = counts.minus(self._told_counts())
        self._pause_at, self._polls_left = Limits(), 0
        # True lets the search go on, and False ends it.
        self._requests: queue.SimpleQueue[bool] = queue.SimpleQueue()
        # CaDiCaL's result, or None for a pause.
        self._reports: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        for literal in assumptions:
            methods.assume(self._solver, literal)
        threading.Thread(target=self._search, daemon=True).start()

    def counts(self) -> Counts:
        return self._untold_counts.plus(self._told_counts())

    def resume(self, pause_after: Limits) -> bool | None:
        """The verdict; or None at the pause, or at a limit that was set on the solver."""
        told = self._told_counts()
        self._pause_at = Limits(
            told.conflicts + pause_after.conflicts, told.propagations + pause_after.propagations
        )
        self._polls_left = _MAX_POLLS
        self._requests.put(True)
        result = self._reports.get()
        self.has_ended = result is not None
        return _VERDICTS.get(result or 0)

    def abandon(self) -> None:
        """End a paused search. The solver keeps what it has learned."""
        self._requests.put(False)
        self._reports.get()

    def _told_counts(self) -> Counts:
        names = b"conflicts", b"decisions", b"propagations"
        return Counts(0, *(self._methods.statistic(self._solver, name) for name in names))

    def _search(self) -> None:
        # An object is a pointer to its virtual functions: two destructors, then `terminate`.
        poll = _POLL(self._should_terminate)
        functions = (_POINTER * 3)(None, None, ctypes.cast(poll, _POINTER))
        terminator = _POINTER(ctypes.addressof(functions))
        self._requests.get()
        self._methods.connect(self._solver, ctypes.addressof(terminator))
        result = self._methods.solve(self._solver)
        self._methods.disconnect(self._solver)
        self._reports.put(result)

    def _should_terminate(self, _terminator: int) -> bool:
        statistic, solver = self._methods.statistic, self._solver
        self._polls_left -= 1
        if (
            self._polls_left > 0
            and statistic(solver, b"conflicts") < self._pause_at.conflicts
            and statistic(solver, b"propagations") < self._pause_at.propagations
        ):
            return False
        self._reports.put(None)
        return not self._requests.get()
