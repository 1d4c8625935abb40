"""What is to be solved: hard clauses, perhaps with soft ones, and what came with them."""

import dataclasses
from typing import TYPE_CHECKING, Any, Protocol

from oraclesat.formula.formula import Formula, violated_by
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.cdcl.solver import CdclSolver
    from oraclesat.formula.constrained import ConstrainedFormula, Constraints
    from oraclesat.formula.weighted import WeightedFormula
    from oraclesat.oracles.network.network import Network
    from oraclesat.simplify.normal_form import NormalForm


class ProofLog(Protocol):
    # Where a CDCL solver keeps its own log; None for the system's temporary folder.
    folder: str | None

    def derive(self, lemmas: Formula) -> None:
        """Note clauses that the simplifier has derived."""


@dataclasses.dataclass(eq=False)
class Problem:
    """It keeps its index and its simplification, so a second search on it repeats neither."""

    # The hard clauses.
    formula: Formula
    # For MaxSAT, the same clauses with the soft ones. SAT is the case with nothing soft.
    weighted: "WeightedFormula | None" = None
    # Each variable's probability of being true at the start, in place of the `oracle` option.
    start: Array | None = None
    proof: ProofLog | None = None
    # A caller's own solver, amid a call that is equivalent to the hard clauses.
    cdcl: "CdclSolver | None" = None
    # The oracle, if that is a network which `auto` runs as a strategy.
    network: "Network | None" = None
    # A formula with more than clauses, as it was given. Its normal form is `formula` and
    # `constraints`, of which the second is None if all have become clauses.
    stated: "ConstrainedFormula | None" = None
    constraints: "Constraints | None" = None
    # The probabilities of the user's oracle, if `start` was made from one.
    oracle: Array | None = None

    def __post_init__(self) -> None:
        self.given = Reduction(self.formula)
        self._simplified: Reduction | None = None
        self._unsimplified: NormalForm | None = None

    def count_violated(self, values: Array) -> int:
        """Of the hard clauses and constraints as they were given."""
        if self.stated:
            return self.stated._count_violated(values)
        return len(violated_by(self.formula, values))

    def cost_offset(self) -> int:
        """What users add to a cost of the search, which is never negative."""
        return self.stated._offset if self.stated else 0

    def guide(self, oracle: Any) -> Guide:
        return guide_for(oracle if self.start is None else self.start, self.formula)

    def objective(self, deadline: Deadline) -> "NormalForm":
        """All clauses, simplified in ways that keep every cost. The hard ones must have a model."""
        from oraclesat.simplify.normal_form import simplified_objective

        if self.constraints:
            return self.unsimplified_objective(deadline)
        assert self.weighted is not None
        return simplified_objective(self.weighted, deadline)

    def unsimplified_objective(self, deadline: Deadline) -> "NormalForm":
        from oraclesat.formula.weighted import WeightedFormula
        from oraclesat.simplify.normal_form import objective_of

        if self._unsimplified is None:
            weighted = self.weighted or WeightedFormula(self.formula)
            self._unsimplified = objective_of(weighted, self.given, self.constraints, deadline)
        return self._unsimplified

    def simplified(self, deadline: Deadline) -> Reduction:
        """The hard clauses, simplified in ways that keep only their satisfiability."""
        from oraclesat.simplify.rounds import simplify

        self.given.proof = self.proof.derive if self.proof else None
        try:
            self._simplified = self._simplified or simplify(self.given, deadline)
        except MemoryError as error:
            reraise_if_from_handler(error)
            notify("warning: simplification ran out of memory; the search goes on")
        simplified = self._simplified or self.given
        # What strategies reduce further rests on guesses, and must not reach the proof.
        self.given.proof = simplified.proof = None
        return simplified
