"""What a CDCL solver contributes: its learned clauses, and a check that a user's are implied.

It is CaDiCaL, which keeps to its budgets. Glucose looks at them only when it restarts, and on some
random formulas it never does.
"""

import contextlib
import itertools
from collections.abc import Iterator

from oraclesat.cdcl.solver import Cadical
from oraclesat.formula.drat import decoded
from oraclesat.formula.formula import Formula
from oraclesat.support.errors import InputError
from oraclesat.support.processes.host import notify
from oraclesat.support.timing.deadline import Deadline

# These take unbounded time, and log clauses that no conflict has taught.
_PLAIN_SEARCH = {"lucky": 0, "inprocessing": 0, "walk": 0}
# With more literals and variables, a call may take too long to run where it cannot be stopped.
_MOST_SIZE_IN_PROCESS = 50_000
_SLICE_CONFLICTS = 200
_CHECKING_CONFLICTS = 200_000


class _Session:
    def __init__(self, solver: Cadical, deadline: Deadline) -> None:
        self.solver, self._deadline, self._conflicts = solver, deadline, 0

    def solve(self, assumptions: list[int], conflicts: int) -> bool | None:
        """Go on until the solver has had `conflicts` in all."""
        verdict = None
        while verdict is None and (left := conflicts - self._conflicts) > 0:
            self._deadline.check(lambda: f"CaDiCaL: {self._conflicts:,} conflicts")
            outcome = self.solver.solve(min(left, _SLICE_CONFLICTS), self._deadline, assumptions)
            verdict, self._conflicts = outcome.verdict, outcome.counts["conflicts"]
        return verdict


@contextlib.contextmanager
def _session(formula: Formula, deadline: Deadline, with_proof: bool = False) -> Iterator[_Session]:
    solver = Cadical()
    if len(formula.literals) + formula.variable_count > _MOST_SIZE_IN_PROCESS:
        from oraclesat.cdcl.transports import CadicalProcess

        solver = CadicalProcess()
    with contextlib.closing(solver):
        solver.load(formula, deadline, _PLAIN_SEARCH, with_proof)
        yield _Session(solver, deadline)


def learned_clauses(
    formula: Formula, conflicts: int, width: int | None, deadline: Deadline
) -> Formula:
    """The new clauses that so many conflicts teach, as in GapSAT."""
    with _session(formula, deadline, with_proof=True) as session:
        # What loading logs are given clauses without their false literals.
        logged = sum(map(len, session.solver.proof(deadline)))
        session.solve([], conflicts)
        batches = (steps.additions() for steps in decoded(session.solver.proof(deadline, logged)))
        learned = list(itertools.islice(itertools.chain.from_iterable(batches), conflicts))
    clauses = dict.fromkeys(tuple(sorted(clause, key=abs)) for clause in learned)
    literals = {literal for clause in learned for literal in clause}
    for number, clause in enumerate(formula):
        if number % 4096 == 0:
            deadline.check()
        if not clause or clause[0] in literals:
            clauses.pop(tuple(sorted(set(clause), key=abs)), None)
    kept = [clause for clause in clauses if width is None or len(clause) <= width]
    return Formula(kept, formula.variable_count)


def check_implied(formula: Formula, pool: Formula, deadline: Deadline) -> None:
    """Refuse a clause that some model violates, and warn of those too hard to decide."""
    with _session(formula, deadline) as session:
        for number, clause in enumerate(pool):
            answer = session.solve([-literal for literal in clause], _CHECKING_CONFLICTS)
            if answer:
                raise InputError(f"clause {number + 1} of the pool is not implied by the formula")
            if answer is None:
                notify(f"warning: the pool is taken on trust from clause {number + 1} on")
                return
