"""Models from CDCL with random phases. They are varied, but follow no known distribution."""

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.slicing import Slicing
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.formula import Formula
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# A call that needs more conflicts than this is left to the whole portfolio, or stays undecided.
_LIMITS = Limits(conflicts=5000)
# In the unit of `native.work`: for a call, and for each variable of its phases and its model.
_CALL_WORK, _VALUE_WORK = 5000, 15
# A new order varies the models more, but it costs a pass and the lessons of the last conflicts.
_REORDERING_CHANCE = 0.1


class Finder:
    def __init__(self, formula: Formula, deadline: Deadline) -> None:
        self.formula, self._deadline, self._work = formula, deadline, 0
        self._solver = CdclSolver(formula, "minisat-forced-phases")
        self._slicing = Slicing(len(formula.literals), formula.variable_count)

    def work(self) -> int:
        """Of all calls so far."""
        return self._work + self._slicing.work_of(self._solver.counts())

    def decide(self, assumptions: list[int], limits: Limits = _LIMITS) -> bool | None:
        """None at the limit. After True `model` may be called, and after False `core`."""
        self._deadline.check()
        self._work += _CALL_WORK
        verdict = self._solver.solve_briefly(assumptions, limits)
        return (
            self._solver.solve(assumptions, limits, self._deadline) if verdict is None else verdict
        )

    def model(self) -> Array:
        """The values of the variables from 1 on."""
        self._work += _VALUE_WORK * self.formula.variable_count
        return self._solver.values()

    def core(self) -> list[int]:
        return self._solver.core()

    def implied_by(self, literals: list[int]) -> list[int]:
        """By unit propagation, in its order."""
        return self._solver.propagate(literals, 0, self._deadline)[1]

    def add(self, clause: list[int]) -> None:
        self._solver.load(self._deadline)
        self._solver.add_lemma(clause)

    def prefer(self, literals: Array) -> None:
        """Each decision on one of these variables takes this literal."""
        self._work += _VALUE_WORK * len(literals)
        self._solver.load(self._deadline)
        self._solver.set_phases(literals.tolist())

    def shuffle(
        self, variables: Array, chances: Array | float, generator: np.random.Generator
    ) -> None:
        """Give the variables random phases, and now and then a new order of decisions."""
        self.prefer(np.where(generator.random(len(variables)) < chances, variables, -variables))
        if len(variables) and generator.random() < _REORDERING_CHANCE:
            self._work += 4 * _VALUE_WORK * len(variables)
            order = generator.permutation(variables).tolist()
            self._solver.decide_first(order, self._deadline, is_brief=True)
