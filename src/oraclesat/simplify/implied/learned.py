"""What a CDCL solver contributes: its learned clauses, and a check that a user's are implied.

A stored experiment draws its variants from these clauses again when it resumes. So the version of
CaDiCaL, its settings and the length of its calls must not change.
"""

import contextlib
import itertools

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.drat import decode_binary_drat
from oraclesat.formula.formula import Formula
from oraclesat.support.errors import InputError
from oraclesat.support.processes.host import notify
from oraclesat.support.timing.deadline import Deadline

_BACKEND = "cadical-1.9.5"
# These techniques take unbounded time, and log clauses that no conflict has taught.
_PLAIN_SEARCH = {"lucky": 0, "inprocessing": 0, "walk": 0}
_CALL_CONFLICTS = 200
# For the check of a whole pool.
_CHECKING_CONFLICTS = 200_000


def learned_clauses(
    formula: Formula, conflicts: int, width: int | None, deadline: Deadline
) -> Formula:
    """The new clauses that are learned from this number of conflicts, as in GapSAT."""
    solver = CdclSolver(formula, _BACKEND, _PLAIN_SEARCH, with_proof=True)
    with contextlib.closing(solver):
        solver.load(deadline)
        # Loading logs the given clauses without their false literals, and those are not learned.
        logged = sum(map(len, solver.proof(deadline)))
        while solver.verdict is None and (left := conflicts - solver.counts().conflicts) > 0:
            solver.solve((), Limits(min(left, _CALL_CONFLICTS)), deadline)
        batches = (
            steps.additions() for steps in decode_binary_drat(solver.proof(deadline, logged))
        )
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
    with contextlib.closing(CdclSolver(formula, _BACKEND, _PLAIN_SEARCH)) as solver:
        for number, clause in enumerate(pool):
            left = Limits(_CHECKING_CONFLICTS - solver.counts().conflicts)
            answer = solver.solve([-literal for literal in clause], left, deadline)
            if answer:
                raise InputError(f"clause {number + 1} of the pool is not implied by the formula")
            if answer is None:
                notify(f"warning: the pool is taken on trust from clause {number + 1} on")
                return
