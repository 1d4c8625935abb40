"""A CDCL solver on a growing formula, with each call and clause charged as work."""

from collections.abc import Callable, Iterable

from oraclesat.cdcl.backend import UNLIMITED, Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.solution import signed_literals
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Python's work for a call of the solver, and for each literal that it handles in a list.
CALL_WORK, LITERAL_WORK = 10_000, 40
# The work of loading a clause into MiniSat, and of passing a variable's value in or out.
CLAUSE_WORK, _VALUE_WORK = 250, 20
# Charging takes longer than a propagation does, so their work is gathered up to this amount.
_GATHERED_WORK = 100_000


class ChargedSolver:
    """`charge` may pause, or raise."""

    def __init__(
        self, hard: Formula, backend: str, deadline: Deadline, charge: Callable[[int], None]
    ) -> None:
        self.formula, self._deadline, self._charge = GrowingFormula(), deadline, charge
        self.formula.extend(hard)
        self.formula.variable_count = hard.variable_count
        self.solver = CdclSolver(self.formula, backend)
        self.solver.load(deadline)
        self._propagation_work = 0

    def new_variable(self) -> int:
        self.formula.variable_count += 1
        return self.formula.variable_count

    def add_clauses(self, clauses: Iterable[list[int]]) -> None:
        formula = self.formula
        first_literal, first_clause = len(formula.literals), len(formula)
        for clause in clauses:
            formula.append(clause)
        added = formula.literals[first_literal:]
        formula.variable_count = max(
            formula.variable_count, max(added, default=0), -min(added, default=0)
        )
        self._charge(2 * CLAUSE_WORK * (len(formula) - first_clause) + LITERAL_WORK * len(added))

    def set_phases(self, literals: Array) -> None:
        self.solver.load(self._deadline)
        self.solver.set_phases(literals.tolist())
        self._charge(_VALUE_WORK * len(literals))

    def solve(self, assumptions: list[int], max_conflicts: int = UNLIMITED) -> bool | None:
        self.solver.begin(assumptions, Limits(max_conflicts))
        while not self.solver.is_over():
            work = self.solver.advance(self._deadline)
            self._charge(CALL_WORK + work + LITERAL_WORK * len(assumptions))
        return self.solver.verdict

    def implied_by(self, literal: int) -> list[int] | None:
        """None if unit propagation refutes the literal."""
        holds, implied = self.solver.propagate([literal], 0, self._deadline)
        self._propagation_work += CALL_WORK // 10 + 2 * LITERAL_WORK * len(implied)
        if self._propagation_work >= _GATHERED_WORK:
            work, self._propagation_work = self._propagation_work, 0
            self._charge(work)
        return implied if holds else None

    def values(self) -> Array:
        self._charge(_VALUE_WORK * self.formula.variable_count)
        return self.solver.values(self._deadline)

    def completed(self, values: Array) -> Array:
        """A model that extends these values of the first variables. There must be one."""
        if not self.solve(signed_literals(values).tolist()):
            raise AssertionError("an encoding has lost a solution; please report it")
        return self.values()

    def core(self) -> list[int]:
        return self.solver.core(self._deadline)

    def close(self) -> None:
        self.solver.close()
