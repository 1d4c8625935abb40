"""What the strategies for MaxSAT share. They start once the store has a solution."""

from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array

_BYTES_PER_LITERAL = 25


class CostStrategy(Strategy):
    setup_work_per_literal = 10

    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        assert task.objective is not None
        self.objective, soft = task.objective, task.objective.soft
        # Literals and variables.
        self.size = len(task.reduction.formula.literals) + len(soft.literals) + soft.variable_count

    def needs(self) -> Needs:
        setup_work = SLICE_WORK / 16 + self.setup_work_per_literal * self.size
        return Needs(setup_work, _BYTES_PER_LITERAL * self.size)

    def progress(self) -> Progress:
        return Progress(self.task.store.rank_of(self.finder))

    def describe(self) -> str:
        cost = self.task.store.own_costs.get(self.finder)
        return "no solution of its own" if cost is None else f"least cost {cost:,}"

    def best_known(self) -> Array:
        """The store's solution, for the objective's variables."""
        assert self.task.store.values is not None
        return self.task.reduction.projected(self.task.store.values)

    def publish(self, values: Array) -> int:
        """Offer values for the objective's variables to the store, and return their cost."""
        return self.task.store.offer_solution(self.objective.restored(values), self.finder)
