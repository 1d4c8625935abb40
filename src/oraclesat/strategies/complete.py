"""CaDiCaL as a strategy."""

from collections.abc import Iterator

from oraclesat.cdcl.process import CadicalProcess, ChildError
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.support.host import notify

_FIRST_CONFLICTS = 500
# In the engine's unit of work, from the seconds that both take on SATLIB's formulas.
_CONFLICT_WORK, _PROPAGATION_WORK = 6000, 40
# Each call costs CaDiCaL a pass over the formula, so the calls grow.
_GROWTH = 0.25
# The longer the walks fail, the likelier there is no model. So its share grows by the planned one
# with so much work of its own, some seconds, up to a limit.
_DOUBTING_WORK, _MOST_DOUBT = 3e9, 5


class Complete(Walker):
    _model: Array | None = None
    _conflicts = _charged = 0

    def entry_cost(self) -> float:
        is_running = self.process().is_running()
        return 0 if is_running else 16 * SLICE_WORK + 100 * len(self.trail.formula.literals)

    def process(self) -> CadicalProcess:
        return self.task.problem.cadical()

    def slices(self) -> Iterator[int]:
        process = self.process()
        try:
            process.load(self.trail.formula, self.task.watch)
            while True:
                yield from self.round(process)
        except ChildError as error:
            notify(f"warning: CaDiCaL failed ({error}); the search goes on without it")
        finally:
            process.close_if_busy()

    def round(self, process: CadicalProcess) -> Iterator[int]:
        before = self._doubt()
        work = self.call(process)
        self.share *= self._doubt() / before
        yield work

    def _doubt(self) -> float:
        return min(_MOST_DOUBT, 1 + self._charged / _DOUBTING_WORK)

    def call(self, process: CadicalProcess) -> int:
        """Some more conflicts. Returns their work."""
        formula, watch = self.trail.formula, self.task.watch
        allowed = max(_FIRST_CONFLICTS, int(_GROWTH * self._conflicts))
        verdict, _, propagations = process.solve(allowed, watch)
        self.refuted = verdict is False
        if verdict:
            self._model = process.values(formula.variable_count, watch)
        self._conflicts += allowed
        # A propagation visits the clauses that watch its literal: many, in a dense formula.
        crowding = 1 + len(formula.literals) / (50 * max(1, formula.variable_count))
        work = int(_CONFLICT_WORK * self._conflicts + crowding * _PROPAGATION_WORK * propagations)
        work, self._charged = work - self._charged, work
        return work

    def fewest_violated(self) -> int | None:
        return super().fewest_violated() if self._model is None else 0

    def best(self) -> Array:
        return super().best() if self._model is None else self._model


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Complete("cadical", task) for task in tasks]
