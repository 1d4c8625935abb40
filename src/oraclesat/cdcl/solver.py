"""CaDiCaL as the package uses it, wherever it runs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oraclesat.cdcl.cadical import Engine
from oraclesat.formula.formula import Formula
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

_PROOF_PIECE_BYTES = 1 << 18
NO_LIMIT = -1


class Outcome(NamedTuple):
    verdict: bool | None
    # Restarts, conflicts, decisions and propagations, since the formula was loaded.
    counts: dict[str, int]


class Cadical:
    """In this process, where a call cannot be stopped: for small formulas and small budgets."""

    _engine: Engine | None = None

    def call(self, method: str, arguments: tuple[Any, ...], deadline: Deadline) -> Any:
        deadline.check()
        self._engine = self._engine or Engine()
        return getattr(self._engine, method)(*arguments)

    def is_running(self) -> bool:
        return self._engine is not None

    def close(self) -> None:
        self._engine = None

    def close_if_busy(self) -> None:
        """Where a call can be stopped, what it leaves is of no use to the next."""

    def load(
        self,
        formula: Formula,
        deadline: Deadline,
        settings: Mapping[str, int] | None = None,
        with_proof: bool = False,
        folder: str | None = None,
    ) -> None:
        """Start afresh. A proof is kept in a nameless file, in the folder or the system's."""
        self.call("start", (settings or {}, with_proof, folder), deadline)
        self.add(formula, deadline)

    def add(self, more: Formula, deadline: Deadline) -> None:
        self.call("add", (more.literals.tobytes(), more.offsets.tobytes()), deadline)

    def solve(
        self,
        conflicts: int,
        deadline: Deadline,
        assumptions: Sequence[int] = (),
        decisions: int = NO_LIMIT,
    ) -> Outcome:
        return Outcome(*self.call("solve", (conflicts, assumptions, decisions), deadline))

    def core(self, deadline: Deadline) -> list[int]:
        """The assumptions that the last call's refutation needed."""
        return list(self.call("core", (), deadline))

    def values(self, variable_count: int, deadline: Deadline) -> Array:
        """The model that the last call found."""
        model = np.frombuffer(self.call("model", (), deadline), np.int32)
        values = np.zeros(variable_count, bool)
        values[model[(model > 0) & (model <= variable_count)] - 1] = True
        return values

    def prefer(self, literals: Array, deadline: Deadline) -> None:
        self.call("prefer", (literals.astype(np.int32).tobytes(),), deadline)

    def objections(self, literals: Array, most_tries: int, deadline: Deadline) -> Array:
        arguments = literals.astype(np.int32).tobytes(), most_tries
        return np.frombuffer(self.call("objections", arguments, deadline), np.int32)

    def proof(self, deadline: Deadline, start: int = 0) -> Iterator[bytes]:
        """The binary DRAT so far, from this byte on, in pieces."""
        while piece := self.call("proof", (start, _PROOF_PIECE_BYTES), deadline):
            start += len(piece)
            yield piece
