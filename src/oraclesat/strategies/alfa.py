"""Alfa (Lorenz and Wörz): local search with a fresh draw of implied clauses at each restart."""

import dataclasses
from collections.abc import Iterator

from oraclesat.formula.formula import violated_by
from oraclesat.formula.index import index_clauses
from oraclesat.simplify.implied.pool import Pool
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker, new_search
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.walks.restarts import Schedule
from oraclesat.walks.rules.profile import profile_of


class Alfa(Walker):
    def __init__(self, task: Task, pool: Pool) -> None:
        super().__init__(task.options.name(), task)
        self._pool, self._attempts = pool, 0
        # Over all attempts, and counted without the added clauses.
        self._closest: tuple[int, Array] | None = None

    def slices(self) -> Iterator[int]:
        task, profile = self.task, profile_of(self.reduction.clauses())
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
            yield from self.walk(search, self.reduction)
            self._note_best()
            self.search = None

    def _note_best(self) -> None:
        if super().fewest_violated() is not None:
            values = super().best()
            violated = len(violated_by(self.reduction.formula, values))
            if self._closest is None or violated < self._closest[0]:
                self._closest = violated, values

    def fewest_violated(self) -> int | None:
        counts = super().fewest_violated(), self._closest and self._closest[0]
        return min((count for count in counts if count is not None), default=None)

    def best(self) -> Array:
        if self._closest is None:
            return super().best()
        self._note_best()
        return self._closest[1]

    def statistics(self) -> dict[str, int]:
        return {"extensions": self._attempts}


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
