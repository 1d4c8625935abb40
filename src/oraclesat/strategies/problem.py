"""One formula, and all that is worth keeping about it from one search to the next."""

from typing import TYPE_CHECKING

from oraclesat.certificates.proof import Proof
from oraclesat.formula.formula import Formula
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.processes.host import notify, pass_on_if_signalled
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.cdcl.transports import CadicalProcess


class Problem:
    """Owns the formula, its index, the simplifier's reduction and the complete solver.

    Each is made when it is first needed.
    """

    def __init__(self, proof_path: str | None = None) -> None:
        self.given = Reduction(Formula())
        self._simplified: Reduction | None = None
        # Where a refutation must be written, if anywhere.
        self.proof = Proof(proof_path) if proof_path else None
        self._processes: dict[str, CadicalProcess] = {}

    def pose(self, formula: Formula) -> None:
        """Turn to this formula, unless it is the same one."""
        if formula is not self.given.formula and formula != self.given.formula:
            self.given, self._simplified = Reduction(formula), None

    def simplified(self, deadline: Deadline) -> Reduction:
        from oraclesat.simplify.rounds import simplify

        self.given.proof = self.proof.derive if self.proof else None
        try:
            self._simplified = self._simplified or simplify(self.given, deadline)
        except MemoryError as error:
            pass_on_if_signalled(error)
            notify("warning: simplification ran out of memory; the search goes on")
        simplified = self._simplified or self.given
        # The strategies' further steps are guesses, and no part of a proof.
        self.given.proof = simplified.proof = None
        return simplified

    def cadical(self, role: str = "plain") -> "CadicalProcess":
        from oraclesat.cdcl.transports import CadicalProcess

        return self._processes.setdefault(role, CadicalProcess())

    def close(self) -> None:
        """End the complete solvers' processes, and drop the proof's scratch file."""
        for process in self._processes.values():
            process.close()
        if self.proof:
            self.proof.close()
