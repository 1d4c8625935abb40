"""CaDiCaL and the walks, each starting from what the other has found.

This CaDiCaL is a second one. Phases that PySAT sets stay forced, and asking for propagation undoes
variable elimination, both of which would harm the one that refutes.
"""

from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.transports import CadicalProcess
from oraclesat.formula.solution import signed_literals
from oraclesat.strategies.cdcl import Complete
from oraclesat.strategies.strategy import Strategy, Task

_MOST_PROPAGATIONS = 64


class Exchange(Complete):
    # DRAT does not record the clauses that it restores. The other CaDiCaL must then refute again.
    gives_proof = False

    def process(self) -> CadicalProcess:
        return self.task.problem.cadical("guided")

    def round(self, process: CadicalProcess) -> Iterator[int]:
        task, size = self.task, len(self.reduction.formula.literals)
        task.board.wanted = self.reduction
        while (values := task.board.take()) is None:
            yield from self.walk_from(None, self.reduction, 100 * size)
        wishes = signed_literals(values)
        process.prefer(wishes, task.deadline)
        yield (work := self.call(process))
        order = np.random.default_rng([task.options.seed, work]).permutation(wishes)
        objections = process.objections(order, _MOST_PROPAGATIONS, task.deadline)
        values[np.abs(objections) - 1] = objections > 0
        yield from self.walk_from(values, self.reduction, work / 2)


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Exchange("cadical-guided", task) for task in tasks]
