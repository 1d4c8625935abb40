"""The CDCL solvers of one `Solver`."""

from typing import Any

from oraclesat.cdcl.backend import Counts
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.growing import GrowingFormula

# The back end for each role.
_BACKENDS = {
    "minisat": "minisat",
    "forced phases": "minisat-forced-phases",
    "cadical": "cadical",
    # A tiny call costs CaDiCaL 3 ten times as much.
    "listing": "cadical-1.9.5",
}


class CdclSolvers(dict[str, CdclSolver]):
    """By role. Each is made on first use, and a copy keeps only the counts."""

    def __init__(self, formula: GrowingFormula, with_proof: bool, counts: Counts) -> None:
        self._formula, self._with_proof, self._earlier_counts = formula, with_proof, counts

    def __missing__(self, role: str) -> CdclSolver:
        is_for_hard_calls = role == "cadical"
        self[role] = CdclSolver(
            self._formula,
            _BACKENDS[role],
            with_proof=self._with_proof and is_for_hard_calls,
            may_use_child=is_for_hard_calls,
        )
        return self[role]

    def __reduce__(self) -> tuple[Any, ...]:
        return CdclSolvers, (self._formula, self._with_proof, self.counts())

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
