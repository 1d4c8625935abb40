"""The persistent CDCL solvers of one `Session`."""

from typing import Any

from oraclesat.cdcl.backend import Counts
from oraclesat.cdcl.growing_encoding import GrowingEncoding
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# The back end for each role.
_BACKENDS = {
    "minisat": "minisat",
    "forced phases": "minisat-forced-phases",
    "cadical": "cadical",
    # A tiny call costs CaDiCaL 3 ten times as much.
    "listing": "cadical-1.9.5",
}


class _LendableSolver(CdclSolver):
    """Its `values` are those of the stated variables, which the pipeline expects."""

    encoding: GrowingEncoding

    def values(self, deadline: Deadline | None = None) -> Array:
        return self.encoding.outward_values(super().values(deadline))


class CdclSolvers(dict[str, CdclSolver]):
    """By role. Each is made on first use, and a copy keeps only the counts."""

    def __init__(self, encoding: GrowingEncoding, with_proof: bool, counts: Counts) -> None:
        self.encoding, self._with_proof, self._earlier_counts = encoding, with_proof, counts

    def __missing__(self, role: str) -> CdclSolver:
        is_for_hard_calls = role == "cadical"
        solver = _LendableSolver(
            self.encoding.formula,
            _BACKENDS[role],
            with_proof=self._with_proof and is_for_hard_calls,
            may_use_child=is_for_hard_calls,
        )
        solver.encoding = self.encoding
        return self.setdefault(role, solver)

    def __reduce__(self) -> tuple[Any, ...]:
        return CdclSolvers, (self.encoding, self._with_proof, self.counts())

    def catch_up(self, allowance: float) -> None:
        """The first constraint gives the encoding a formula of its own, which extends the old."""
        try:
            self.encoding.catch_up(allowance)
        finally:
            for solver in self.values():
                solver.formula = self.encoding.formula

    def counts(self) -> Counts:
        """Of all solvers, those that were discarded included."""
        counts = self._earlier_counts
        for solver in self.values():
            counts = counts.plus(solver.counts())
        return counts

    def discard(self, *roles: str) -> None:
        for role in roles:
            if solver := self.pop(role, None):
                self._earlier_counts = self._earlier_counts.plus(solver.counts())
                solver.close()
