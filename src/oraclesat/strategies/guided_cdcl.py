"""CaDiCaL and a walk, each starting from what the other has found.

This CaDiCaL is a second one. Phases that PySAT sets stay forced, and asking for propagation undoes
variable elimination. Both would harm the solver that refutes.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.solution import signed_literals
from oraclesat.strategies.cdcl import Cdcl
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.timing.deadline import Deadline

_MAX_PROPAGATION_CALLS = 64
# For each literal, if no other walk has offered an assignment.
_OWN_WALK_WORK = 100


class GuidedCdcl(Cdcl, Walker):
    def slices(self) -> Iterator[int]:
        task, reduction = self.task, self.task.reduction
        solver = CdclSolver(reduction.formula, "cadical")
        generator = np.random.default_rng([task.options.seed, task.run])
        own_walk_work = _OWN_WALK_WORK * (1 + len(reduction.formula.literals))
        task.cleanup.callback(solver.close)
        while True:
            while (values := task.shared.solutions.take_recent(reduction)) is None:
                yield from self.walk_from(None, reduction, own_walk_work)
            phases = signed_literals(values)
            solver.set_phases(phases.tolist(), task.deadline)
            conflicts = int(task.parameters["round_growth"] * solver.counts().conflicts)
            conflicts = max(conflicts, task.parameters["round_conflicts"])
            solver.begin((), Limits(conflicts))
            # DRAT does not record the clauses that propagation restores. So if a proof is
            # wanted, the other CaDiCaL has to refute the formula.
            yield from self.finish_call(solver, reduction, not task.problem.proof)
            if solver.verdict is not None:
                return
            shuffled = generator.permutation(phases).tolist()
            corrections = np.array(implied_against(solver, shuffled, task.deadline), int)
            values[np.abs(corrections) - 1] = corrections > 0
            yield from self.walk_from(values, reduction, solver.work / 2)


def implied_against(solver: CdclSolver, literals: list[int], deadline: Deadline) -> list[int]:
    """The literals that propagation sets against these, assumed in ever smaller blocks."""
    blocks, found = [literals], set[int]()
    for _ in range(_MAX_PROPAGATION_CALLS):
        if not blocks:
            break
        holds, implied = solver.propagate(block := blocks.pop(), 0, deadline)
        if holds:
            found.update(implied)
        elif len(block) == 1:
            found.add(-block[0])
        else:
            blocks += block[: len(block) // 2], block[len(block) // 2 :]
    return sorted(found.difference(literals))


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [GuidedCdcl(task, "cadical-guided") for task in tasks]
