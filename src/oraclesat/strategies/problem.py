"""What one search is to solve: a model, and what came with it."""

import dataclasses
from typing import TYPE_CHECKING, Protocol

import numpy as np

from oraclesat.formula.formula import Formula, truth_of_values
from oraclesat.formula.linear import Constraints
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.renumbering import Renumbering
from oraclesat.formula.units import Exact
from oraclesat.formula.values import Naming
from oraclesat.oracles.given import guide_for
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.reduction import Reduction
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model

if TYPE_CHECKING:
    from oraclesat.cdcl.solver import CdclSolver
    from oraclesat.simplify.lowering import Lowering


class ProofLog(Protocol):
    # Where a CDCL solver keeps its own log; None for the system's temporary folder.
    folder: str | None

    def derive(self, lemmas: Formula) -> None:
        """Note clauses that the simplifier has derived."""


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """Searches of one model may share its `forms`, and so its index and its simplification."""

    forms: Forms
    # The user's oracle, for the variables of the model.
    oracle: Guide | None = None
    # The literals that are true at the start. Of two for one variable, the later counts.
    start: Array | None = None
    proof: ProofLog | None = None
    # A caller's own solver, amid a call that is equivalent to the hard constraints.
    cdcl: "CdclSolver | None" = None
    # The way back to the user's variables, if the model has been given dense numbers.
    renumbering: Renumbering | None = None
    # The way back to the model as it was stated, if that is not Boolean.
    lowering: "Lowering | None" = None
    naming: Naming = dataclasses.field(default_factory=Naming)

    @property
    def model(self) -> Model:
        return self.forms.model

    @property
    def given(self) -> Reduction:
        """The hard clauses before any simplification."""
        return self.forms.given

    @property
    def constraints(self) -> Constraints | None:
        """Those that have not become clauses."""
        return self.forms.constraints

    def count_violated(self, values: Array) -> int:
        """Of the hard constraints as they were stated."""
        if values.dtype != bool or len(values) != self.model.variable_count:
            raise AssertionError("these are not the model's values; please report it")
        return self.model.count_violated(truth_of_values(values))

    def checked(self, values: Array) -> tuple[Array, int]:
        """A solution and its cost, which the model as it was stated confirms."""
        objective = self.model.objective or NO_COSTS
        if self.count_violated(values):
            raise wrong_model()
        if self.lowering is None:
            return values, objective.violated_weight(truth_of_values(values))
        values, cost = self.lowering.checked(values)
        return values, cost - objective.offset

    def users_cost(self, cost: int) -> Exact:
        """From a cost of the search, which is never negative, to the value of the objective."""
        objective = self.model.objective or NO_COSTS
        return objective.units.value(cost + objective.offset)

    def users_values(self, values: Array) -> Array:
        if self.lowering:
            values = self.lowering.stated_values(values)[: self.lowering.stated.shown_count]
        return self.renumbering.given_values(values) if self.renumbering else values

    def trusts_bounds(self, cost: int) -> bool:
        """Whether the search's lower bounds rest on no made-up bound, given a solution's cost."""
        offset = (self.model.objective or NO_COSTS).offset
        return self.lowering is None or self.lowering.ranges.holds_all_up_to(cost + offset)

    def trusts_refutations(self) -> bool:
        ranges = self.lowering and self.lowering.ranges
        return not ranges or ranges.holds_a_solution(ranges.box)

    def start_guide(self) -> Guide:
        """Searches start by the literals of `start`, else by the oracle, else by the soft units."""
        objective, count = self.model.objective, self.model.variable_count
        if objective is None and self.start is None:
            return self.oracle or guide_for(None, self.given.formula)
        if self.oracle and self.oracle.known is not None:
            probabilities = self.oracle.known.copy()
        elif objective:
            units, weights = objective.soft_units()
            votes = np.bincount(np.abs(units) - 1, np.sign(units) * weights, count)
            probabilities = (1 + np.sign(votes)) / 2
        else:
            probabilities = np.full(count, 0.5)
        if self.start is not None:
            probabilities[np.abs(self.start) - 1] = self.start > 0
        return Guide("start", probabilities)
