"""What the strategies for MaxSAT share."""

from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.incumbent import NO_COST, Incumbent
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array

_LITERAL_BYTES = 25


class Optimiser(Strategy):
    # The work of setting up, for each literal.
    entry_rate = 10

    def __init__(self, name: str, task: Task, objective: Objective, incumbent: Incumbent) -> None:
        super().__init__(name, task)
        self.objective, self.incumbent = objective, incumbent
        self.size = len(objective.reduction.formula.literals) + len(objective.soft.literals)
        self.size += objective.soft.variable_count

    def entry_cost(self) -> float:
        return SLICE_WORK / 16 + self.entry_rate * self.size

    def memory(self) -> int:
        """Roughly, in bytes."""
        return _LITERAL_BYTES * self.size

    def answered(self) -> bool:
        return self.incumbent.is_optimal()

    def standing(self) -> int | None:
        """How many lower costs other searches have reached."""
        if not self.is_comparable:
            return None
        costs = self.incumbent.own_costs.copy()
        own = costs.get(self, NO_COST)
        return len({cost for cost in costs.values() if cost < own})

    def best_known(self) -> Array:
        """The best solution, for the objective's variables."""
        assert self.incumbent.values is not None
        return self.objective.reduction.projected(self.incumbent.values)

    def publish(self, values: Array) -> int:
        """Returns the cost."""
        return self.incumbent.offer(self.objective.restored(values), self.name)

    def finish(self) -> None:
        """Publish what is still held back."""
