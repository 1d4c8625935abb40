"""MiniSat in this process, for the first solution of MaxSAT.

It answers before CaDiCaL's process has started. A short run begins with the soft units, and holds
their variables to the wanted values. If it fails, a long run has the formula after variable
elimination.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.solution import signed_literals
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.cdcl import Cdcl
from oraclesat.strategies.strategy import Needs, Strategy, Task

# For each literal of the formula.
_LOADING_WORK, _BYTES = 80, 40


class Minisat(Cdcl):
    def needs(self) -> Needs:
        literals = len(self.task.reduction.formula.literals)
        return Needs(_LOADING_WORK * literals, _BYTES * literals)

    def _soft_variables(self) -> list[int]:
        """Those with a soft unit clause, from the heaviest on."""
        units, weights = (self.task.problem.model.objective or NO_COSTS).soft_units()
        ordered = self.task.reduction.as_reduced(units[np.argsort(-weights, stable=True)])
        return list(np.abs(ordered[ordered != 0]).tolist())

    def slices(self) -> Iterator[int]:
        task, given = self.task, self.task.reduction
        wanted = task.guide.probabilities(given.clauses(), task.deadline) > 0.5
        # MiniSat writes no proof.
        may_refute, loading_work = not task.problem.proof, int(self.needs().setup_work)
        with contextlib.closing(CdclSolver(given.formula, "minisat-forced-phases")) as solver:
            solver.load(task.deadline)
            solver.set_phases(signed_literals(wanted).tolist())
            yield loading_work
            solver.decide_first(self._soft_variables(), task.deadline, is_brief=True)
            solver.begin((), Limits(task.parameters["short_run_conflicts"]))
            yield from self.finish_call(solver, given, may_refute)
        from oraclesat.simplify.elimination import eliminate_variables

        reduction: Reduction = eliminate_variables(given)
        with contextlib.closing(CdclSolver(reduction.formula, "minisat")) as solver:
            yield 2 * loading_work
            solver.begin()
            yield from self.finish_call(solver, reduction, may_refute)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Minisat(task, "minisat") for task in tasks]
