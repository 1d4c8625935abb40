"""Alfa (Lorenz and Wörz): local search with a fresh draw of implied clauses at each restart."""

import dataclasses
from collections.abc import Iterator

from oraclesat.formula.formula import violated_by
from oraclesat.formula.index import index_clauses
from oraclesat.simplify.implied.pool import Pool
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Statistics, Strategy, Task
from oraclesat.strategies.walk import Walker, new_search
from oraclesat.support.seeds import derived_seed
from oraclesat.walks.restarts import Schedule
from oraclesat.walks.rules.profile import profile_of


class Alfa(Walker):
    def __init__(self, task: Task, pool: Pool) -> None:
        super().__init__(task.options.name(), task)
        self._pool, self._attempts = pool, 0

    def slices(self) -> Iterator[int]:
        task, profile = self.task, profile_of(self.task.reduction.clauses())
        own_seed = derived_seed(task.options.seed, task.run)
        while not (self._attempts and task.budget.is_spent()):
            self._attempts += 1
            options = dataclasses.replace(
                task.options,
                seed=derived_seed(own_seed, self._attempts),
                max_steps=task.options.restart.length(self._attempts),
                restart=Schedule(),
            )
            clauses = index_clauses(self._pool.extended(options.seed))
            search = new_search(options, clauses, task.guide, task.deadline, profile=profile)
            search.begin(0)
            yield from self.walk(search, task.reduction)
            self._offer_recounted()

    def _offer_recounted(self) -> None:
        """The walk counts the added clauses too, so its best may be better than it says."""
        if self.best_score():
            reduction, values = self.task.reduction, self.best_values()
            violated = len(violated_by(reduction.formula, values))
            self.task.shared.solutions.offer_assignment(
                Assignment(self.finder, reduction, violated, values.copy)
            )

    def statistics(self) -> Statistics:
        return super().statistics()._replace(counts={"extensions": self._attempts})


def strategies(tasks: list[Task]) -> list[Strategy]:
    first = tasks[0]
    options, reduction, guide, deadline = (
        first.options,
        first.reduction,
        first.guide,
        first.deadline,
    )
    assert options.alfa is not None
    guide.source(reduction.clauses(), options.seed, deadline)
    pool = Pool(reduction.formula, options.alfa, deadline, options.threads)
    return [Alfa(task, pool) for task in tasks]
