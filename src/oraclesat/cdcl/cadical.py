"""CaDiCaL, for hard calls and for proofs. The phases that are set hold at every later decision."""

import os
from collections.abc import Mapping, Sequence
from typing import IO, Any

import pysolvers

from oraclesat.cdcl.backend import Abilities, Counts, Limits
from oraclesat.cdcl.bindings import PysatBackend
from oraclesat.cdcl.cadical_library import PausableSearch, is_exported, read_dimacs
from oraclesat.support.processes.system import IS_WINDOWS

# CaDiCaL's limits have 32 bits. A larger one is as good as none.
_LARGEST_LIMIT = 2**31 - 1
_KEPT_LIMITS = frozenset(["conflicts", "decisions"])
# CaDiCaL 3's congruence closure changes a gate, and then erases it from a hash table. Microsoft's
# C++ library hashes the gate again for that, and so keeps a pointer to freed memory in the table.
_FORCED_SETTINGS = {"congruence": 0} if IS_WINDOWS else {}


class Cadical195(PysatBackend):
    prefix = "cadical195_"
    abilities = Abilities(_KEPT_LIMITS, can_prove=True)

    _proof_file: IO[bytes] | None = None
    _proof_stream: Any = None
    _assumptions: Sequence[int] = ()
    _variable_count = 0

    def __init__(self, settings: Mapping[str, int]) -> None:
        super().__init__(settings)
        for name, value in settings.items():
            self._call.set(self._handle, name, value)

    def __del__(self) -> None:
        if hasattr(self, "_handle"):
            getattr(self._call, "del")(self._handle, self._proof_file)
        if self._proof_file:
            self._proof_file.close()

    def declare(self, variable_count: int) -> None:
        self._variable_count = variable_count

    def _set_limits(self, assumptions: Sequence[int], limits: Limits) -> None:
        self._assumptions = assumptions
        # A limit holds for one search only.
        if limits.conflicts < _LARGEST_LIMIT:
            self._call.cbudget(self._handle, limits.conflicts)
        if limits.decisions < _LARGEST_LIMIT:
            self._call.dbudget(self._handle, limits.decisions)

    def solve(self, assumptions: Sequence[int], limits: Limits, frees_lock: bool) -> bool | None:
        self._set_limits(assumptions, limits)
        answer = self._call.solve_lim(self._handle, assumptions, 0)
        return answer > 0 if answer else None

    def model(self) -> list[int]:
        model: list[int] = self._call.model(self._handle) or []
        if len(model) < self._variable_count:
            model += range(-len(model) - 1, -self._variable_count - 1, -1)
        return model

    def core(self) -> list[int]:
        return list(dict.fromkeys(self._call.core(self._handle, self._assumptions) or []))

    def start_proof(self, folder: str | None) -> None:
        import tempfile

        self._proof_file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._proof_stream = self._call.tracepr(self._handle, self._proof_file)

    def read_proof(self, start: int, size: int) -> bytes:
        assert self._proof_file is not None
        pysolvers.flushpr(self._proof_stream)
        descriptor = self._proof_file.fileno()
        os.lseek(descriptor, start, os.SEEK_SET)
        piece = os.read(descriptor, size)
        # CaDiCaL writes through the same descriptor.
        os.lseek(descriptor, 0, os.SEEK_END)
        return piece


class Cadical300(Cadical195):
    """It can pause and parse wherever python-sat's extension module exports its C++ functions."""

    prefix = "cadical300_"
    abilities = Abilities(
        _KEPT_LIMITS, can_pause=is_exported(), can_prove=True, can_read_dimacs=is_exported()
    )

    _paused: PausableSearch | None = None

    def __init__(self, settings: Mapping[str, int]) -> None:
        """The setting `factor` turns bounded variable addition on. The formula may then not grow.

        `factorcheck` is off: it wants variables declared before their clauses, and ours come after.
        """
        # Each poll for a pause calls Python, so CaDiCaL polls ten times less often than by default.
        defaults = {"factor": 0, "factorcheck": 0, "terminateint": 100}
        super().__init__({**defaults, **settings, **_FORCED_SETTINGS})
        self._adds_variables = bool(settings.get("factor"))
        # CaDiCaL parses only once, and aborts if it has been given anything before. So the pieces
        # of text wait here, after their header, and so do the phases.
        self._unread: list[bytes] = []
        self._waiting_phases: list[int] = []

    def add_dimacs(self, lines: bytes, variable_count: int) -> None:
        self._unread[:1] = [b"p cnf %d 0\n" % variable_count]
        self._unread.append(lines)

    def _pass_on_waiting_input(self) -> None:
        if self._unread:
            text, self._unread = b"".join(self._unread), []
            read_dimacs(self._handle, text)
        if self._waiting_phases:
            phases, self._waiting_phases = self._waiting_phases, []
            super().set_phases(phases)

    def declare(self, variable_count: int) -> None:
        self._pass_on_waiting_input()
        if self._adds_variables:
            self._call.dec_vars(self._handle, variable_count)
        super().declare(variable_count)

    def _set_limits(self, assumptions: Sequence[int], limits: Limits) -> None:
        self._pass_on_waiting_input()
        super()._set_limits(assumptions, limits)

    def _end_paused_search(self) -> None:
        """CaDiCaL aborts the process if it is changed or asked anything amid a search."""
        if self._paused:
            self._paused.abandon()
            self._paused = None

    def solve_slice(
        self, assumptions: Sequence[int], limits: Limits, pause_after: Limits, is_first: bool
    ) -> bool | None:
        if is_first or not self._paused:
            self._end_paused_search()
            self._set_limits(assumptions, limits)
            self._paused = PausableSearch(self._handle, assumptions, self.counts())
        verdict = self._paused.resume(pause_after)
        if self._paused.has_ended:
            self._paused = None
        return verdict

    def counts(self) -> Counts:
        return self._paused.counts() if self._paused else super().counts()

    def add(self, literals: Sequence[int], offsets: Sequence[int]) -> bool:
        self._pass_on_waiting_input()
        self._end_paused_search()
        return super().add(literals, offsets)

    def set_phases(self, literals: Sequence[int]) -> None:
        self._end_paused_search()
        self._waiting_phases += literals

    def propagate(self, assumptions: Sequence[int], phase_saving: int) -> tuple[bool, list[int]]:
        self._pass_on_waiting_input()
        self._end_paused_search()
        return super().propagate(assumptions, phase_saving)
