"""The CaDiCaL that takes a solver's hard calls, and keeps what it learns from one to the next."""

from collections.abc import Callable, Iterator

from oraclesat.cdcl.slicing import Pace
from oraclesat.cdcl.solver import Cadical
from oraclesat.cdcl.transports import CadicalProcess
from oraclesat.formula.drat import ProofSteps, decoded
from oraclesat.formula.growing import GrowingFormula
from oraclesat.solver.incremental.budgets import NO_COUNTS, Budgets, Counts, added
from oraclesat.support.arrays import Array
from oraclesat.support.processes.child import ChildError
from oraclesat.support.processes.host import notify
from oraclesat.support.timing.deadline import Deadline

# CaDiCaL's limits have 32 bits.
_MOST_OF_A_LIMIT = 2**31 - 1


class DeepSolver:
    def __init__(self, formula: GrowingFormula, with_proof: bool) -> None:
        self.formula, self._with_proof = formula, with_proof
        self._cadical: Cadical = CadicalProcess()
        # None until it is loaded.
        self._clause_count: int | None = None
        self._earlier = self._latest = NO_COUNTS

    def counts(self) -> Counts:
        return added(self._earlier, self._latest)

    def close(self) -> None:
        self._cadical.close()

    def ready(self, deadline: Deadline) -> Cadical:
        """With all clauses. A process that was stopped amid a call, or is a parent's, is lost."""
        self._cadical.close_if_busy()
        count, self._clause_count = self._clause_count, None
        if count is None or not self._cadical.is_running():
            self._earlier, self._latest = self.counts(), NO_COUNTS
            self._cadical.load(self.formula.since(0), deadline, None, self._with_proof)
        elif count < len(self.formula):
            self._cadical.add(self.formula.since(count), deadline)
        self._clause_count = len(self.formula)
        return self._cadical

    def advance(
        self, attempt: "Attempt", conflicts: int, decisions: int, deadline: Deadline
    ) -> None:
        try:
            cadical = self.ready(deadline)
            verdict, self._latest = cadical.solve(
                conflicts, deadline, attempt.assumptions, decisions
            )
            if verdict:
                attempt.values = cadical.values(self.formula.variable_count, deadline)
            elif verdict is False:
                attempt.core = cadical.core(deadline)
        except ChildError as error:
            notify(f"warning: CaDiCaL failed ({error}); it goes on in this process")
            self.close()
            self._cadical = Cadical()
        finally:
            self._cadical.close_if_busy()

    def proof(self, deadline: Deadline) -> Iterator[ProofSteps]:
        """Without deletions, since DRAT does not record the clauses that a later call restores."""
        return (
            ProofSteps(steps.additions()) for steps in decoded(self.ready(deadline).proof(deadline))
        )


class Attempt:
    """One call's work for it, in slices."""

    def __init__(
        self,
        solver: DeepSolver,
        assumptions: list[int],
        budgets: Budgets,
        spent: Callable[[], Counts],
    ) -> None:
        self.solver, self.assumptions = solver, assumptions
        self._budgets, self._spent = budgets, spent
        self._before = solver.counts()
        self.pace = Pace(len(solver.formula.literals), solver.formula.variable_count)
        self.values: Array | None = None
        self.core: list[int] | None = None

    def is_over(self) -> bool:
        has_answer = self.values is not None or self.core is not None
        return has_answer or self._budgets.are_spent(self._spent())

    def advance(self, conflicts: int, deadline: Deadline) -> int:
        """One slice. Returns its work."""
        budgets, spent = self._budgets, self._spent()
        conflicts = budgets.left("conflicts", min(conflicts, _MOST_OF_A_LIMIT), spent)
        if "propagations" in budgets.given:  # CaDiCaL has no such limit, so go by the rate so far.
            rate = 1 + spent["propagations"] // (1 + spent["conflicts"])
            conflicts = max(1, budgets.left("propagations", rate * conflicts, spent) // rate)
        decisions, before = budgets.left("decisions", _MOST_OF_A_LIMIT, spent), self.solver.counts()
        self.solver.advance(self, conflicts, decisions, deadline)
        after = self.solver.counts()
        return self.pace.charge(
            max(1, after["conflicts"] - before["conflicts"]),
            after["propagations"] - self._before["propagations"],
        )

    def run(self, most_work: float, deadline: Deadline) -> None:
        while not self.is_over() and self.pace.work < most_work:
            deadline.check(lambda: f"CaDiCaL: {self._spent()['conflicts']:,} conflicts")
            self.advance(self.pace.conflicts_within(most_work), deadline)
