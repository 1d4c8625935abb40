"""MiniSat on a growing formula, with each call and clause charged as work."""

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


class ChargedSolver:
    """It has the methods of PySAT's `Solver` that RC2 calls. `charge` may pause, or raise."""

    def __init__(
        self, hard: Formula, backend: str, deadline: Deadline, charge: Callable[[int], None]
    ) -> None:
        self.formula, self._deadline, self._charge = GrowingFormula(), deadline, charge
        self.formula.extend(hard)
        self.formula.variable_count = hard.variable_count
        self.solver, self._limits = CdclSolver(self.formula, backend), Limits()
        self.solver.load(deadline)

    def add_clause(self, clause: list[int]) -> None:
        self.formula.variable_count = max(self.formula.variable_count, *map(abs, clause))
        self.formula.append(clause)
        self._charge(2 * CLAUSE_WORK + LITERAL_WORK * len(clause))

    def add_clauses(self, clauses: Iterable[list[int]]) -> None:
        for clause in clauses:
            self.add_clause(clause)

    def set_phases(self, literals: Array) -> None:
        self.solver.load(self._deadline)
        self.solver.set_phases(literals.tolist())
        self._charge(_VALUE_WORK * len(literals))

    def conf_budget(self, budget: int) -> None:
        """For each later call, a limit on conflicts; none if it is negative."""
        self._limits = Limits(budget if budget > 0 else UNLIMITED)

    def solve_limited(self, assumptions: list[int], expect_interrupt: bool = False) -> bool | None:
        self.solver.begin(assumptions, self._limits)
        while not self.solver.is_over():
            work = self.solver.advance(self._deadline)
            self._charge(CALL_WORK + work + LITERAL_WORK * len(assumptions))
        return self.solver.verdict

    def implied_by(self, literal: int) -> list[int] | None:
        """None if unit propagation refutes the literal."""
        holds, implied = self.solver.propagate([literal], 0, self._deadline)
        self._charge(CALL_WORK // 10 + 2 * LITERAL_WORK * len(implied))
        return implied if holds else None

    def values(self) -> Array:
        self._charge(_VALUE_WORK * self.formula.variable_count)
        return self.solver.values()

    def completed(self, values: Array) -> Array:
        """A model that extends these values of the first variables. There must be one."""
        self.conf_budget(-1)
        if not self.solve_limited(signed_literals(values).tolist()):
            raise AssertionError("an encoding has lost a solution; please report it")
        return self.values()

    def get_status(self) -> bool | None:
        return self.solver.verdict

    def get_core(self) -> list[int]:
        return self.solver.core()

    def supports_atmost(self) -> bool:
        return False

    def delete(self) -> None:
        self.solver.close()
