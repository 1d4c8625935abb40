"""CaDiCaL as the package uses it, wherever it runs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from oraclesat.cdcl.engine import Engine
from oraclesat.formula.formula import Formula
from oraclesat.support.arrays import Array
from oraclesat.support.watch import Watch


class Outcome(NamedTuple):
    verdict: bool | None
    # Since the formula was loaded.
    conflicts: int
    propagations: int


class Cadical:
    """In this process, where a call cannot be stopped: for small formulas and small budgets."""

    _engine: Engine | None = None

    def call(self, method: str, arguments: tuple[Any, ...], watch: Watch) -> Any:
        watch.check()
        self._engine = self._engine or Engine()
        return getattr(self._engine, method)(*arguments)

    def close(self) -> None:
        self._engine = None

    def load(
        self,
        formula: Formula,
        watch: Watch,
        settings: Mapping[str, int] | None = None,
        with_proof: bool = False,
    ) -> None:
        arrays = formula.literals.tobytes(), formula.offsets.tobytes()
        self.call("load", (*arrays, settings or {}, with_proof), watch)

    def solve(self, conflicts: int, watch: Watch, assumptions: Sequence[int] = ()) -> Outcome:
        return Outcome(*self.call("solve", (conflicts, assumptions), watch))

    def values(self, variable_count: int, watch: Watch) -> Array:
        """The model that the last call found."""
        model = np.frombuffer(self.call("model", (), watch), np.int32)
        values = np.zeros(variable_count, bool)
        values[model[(model > 0) & (model <= variable_count)] - 1] = True
        return values

    def prefer(self, literals: Array, watch: Watch) -> None:
        self.call("prefer", (literals.astype(np.int32).tobytes(),), watch)

    def objections(self, literals: Array, most_tries: int, watch: Watch) -> Array:
        arguments = literals.astype(np.int32).tobytes(), most_tries
        return np.frombuffer(self.call("objections", arguments, watch), np.int32)

    def learned(self, most: int, watch: Watch) -> list[list[int]]:
        return list(self.call("learned", (most,), watch))
