"""CaDiCaL as a strategy."""

from collections.abc import Iterator

from oraclesat.cdcl.slicing import Pace
from oraclesat.cdcl.transports import CadicalProcess
from oraclesat.formula.drat import ProofSteps, decoded
from oraclesat.formula.formula import Formula
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.support.processes.child import ChildError
from oraclesat.support.processes.host import notify
from oraclesat.support.timing.deadline import Deadline

# The longer the walks fail, the likelier there is no model. So its share grows by the planned one
# with so much work of its own, some seconds, up to a limit.
_DOUBTING_WORK, _MOST_DOUBT = 3e9, 5


def loading_work(formula: Formula) -> int:
    return 16 * SLICE_WORK + 100 * len(formula.literals)


class Complete(Walker):
    gives_proof = True

    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        self._pace = Pace(
            len(task.reduction.formula.literals), task.reduction.formula.variable_count
        )
        self._model: Array | None = None
        self._verdict: bool | None = None

    def entry_cost(self) -> float:
        is_running = self.process().is_running()
        return 0 if is_running else loading_work(self.reduction.formula)

    def process(self) -> CadicalProcess:
        return self.task.problem.cadical()

    def slices(self) -> Iterator[int]:
        process, proof = self.process(), self.task.problem.proof
        with_proof, folder = bool(proof and self.gives_proof), proof.folder if proof else None
        try:
            process.load(self.reduction.formula, self.task.deadline, None, with_proof, folder)
            while self._verdict is None:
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
        return min(_MOST_DOUBT, 1 + self._pace.work / _DOUBTING_WORK)

    def call(self, process: CadicalProcess) -> int:
        """Some more conflicts. Returns their work."""
        formula, deadline = self.reduction.formula, self.task.deadline
        allowed = self._pace.next_conflicts()
        self._verdict, counts = process.solve(allowed, deadline)
        self.refuted = self._verdict is False and (self.gives_proof or not self.task.problem.proof)
        if self._verdict:
            self._model = process.values(formula.variable_count, deadline)
        return self._pace.charge(allowed, counts["propagations"])

    def refutation(self, deadline: Deadline) -> Iterator[ProofSteps]:
        for steps in decoded(self.process().proof(deadline)):
            yield ProofSteps(self.reduction.as_given(steps.clauses), steps.is_deleted)

    def fewest_violated(self) -> int | None:
        return super().fewest_violated() if self._model is None else 0

    def best(self) -> Array:
        return super().best() if self._model is None else self._model


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Complete("cadical", task) for task in tasks]
