"""Core-guided search by PySAT's RC2, as a strategy: a lower bound that rises to the optimum."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from oraclesat.strategies.maxsat.base import CostStrategy
from oraclesat.strategies.maxsat.core_guided import SlicedRC2
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.processes.threads import as_generator

# RC2 keeps each soft clause in several of Python's lists and tables.
_BYTES_PER_SOFT_CLAUSE = 700


class _Report(NamedTuple):
    work: int
    lower_bound: int
    optimum: Array | None = None


class Rc2(CostStrategy):
    setup_work_per_literal = 200

    def needs(self) -> Needs:
        needs, objective = super().needs(), self.objective
        own_bytes = _BYTES_PER_SOFT_CLAUSE * (len(objective.soft_units) + len(objective.soft))
        return needs._replace(memory_bytes=needs.memory_bytes + own_bytes)

    def progress(self) -> Progress:
        return Progress()

    def describe(self) -> str:
        return f"lower bound {self.task.store.lower_bound:,}"

    def slices(self) -> Iterator[int]:
        relaxed, deadline = self.objective.relaxed, self.task.deadline

        def search(hand_over: Callable[[_Report], None]) -> None:
            with SlicedRC2(relaxed, deadline, lambda *done: hand_over(_Report(*done))) as solver:
                values = solver.optimum()
                hand_over(_Report(0, solver.cost, values))

        with contextlib.closing(as_generator(search, deadline)) as reports:
            for report in reports:
                self.task.store.raise_bound(relaxed.constant + report.lower_bound)
                if report.optimum is not None:
                    self.publish(report.optimum)
                yield report.work


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Rc2("rc2", task) for task in tasks]
