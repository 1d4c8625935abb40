"""What the strategies for MaxSAT share. Most start once there is a solution."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from oraclesat.formula.formula import truth_of_values
from oraclesat.formula.units import shown
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.simplify.program import as_columns, as_values
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.support.arrays import Array
from oraclesat.support.processes.threads import as_generator

if TYPE_CHECKING:
    from oraclesat.strategies.maxsat.charged_solver import ChargedSolver

_BYTES_PER_LITERAL, _CDCL_MEMORY_FACTOR = 25, 3
# The work of checking a solution, for each literal and variable.
_CHECK_WORK = 3
# The work of encoding constraints, for each literal that it makes.
_ENCODING_WORK = 200


def encoded_literals(form: NormalForm | None) -> int:
    """Roughly how many literals CDCL needs for the constraints that are not clauses."""
    if form is None or form.constraints is None:
        return 0
    from oraclesat.cdcl.encodings import estimated_clauses

    return 3 * int(estimated_clauses(form.constraints).sum())


class CostStrategy(Strategy):
    setup_work_per_literal = 10

    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        assert task.form is not None
        self.form, self.size = task.form, task.form.size()

    def needs(self) -> Needs:
        setup_work = SLICE_WORK / 16 + self.setup_work_per_literal * self.size
        return Needs(setup_work, _BYTES_PER_LITERAL * self.size)

    def progress(self) -> Progress:
        return Progress(gain=self.task.shared.solutions.gains.get(self.finder, 0))

    def describe(self) -> str:
        gain, users_cost = (
            self.task.shared.solutions.gains.get(self.finder, 0),
            self.task.problem.users_cost,
        )
        return f"gained {abs(shown(users_cost(gain) - users_cost(0))):,}"

    def best_known(self) -> Array:
        """The best solution, for the variables of the normal form."""
        assert self.task.shared.solutions.values is not None
        return self.task.reduction.projected(self.task.shared.solutions.values)

    def columns_of(self, values: Array) -> Array:
        """From values for the normal form to those of the program of `form.relaxed`."""
        return as_columns(self.form.relaxed, self.form.with_relaxation_variables(values))

    def publish(self, values: Array) -> int:
        """Offer values for the variables of the normal form, and return their cost."""
        return self.task.shared.solutions.offer(self.form.restored(values), self.finder)

    def publish_columns(self, columns: Array) -> None:
        """Offer a solution of the program of `form.relaxed`, unless it violates an XOR."""
        values, constraints = as_values(self.form.relaxed, columns), self.form.constraints
        if not (constraints and len(constraints.violated_xors(truth_of_values(values)))):
            self.publish(values)


class CostSearch(CostStrategy):
    """A local search. Its distance is its rank among those, by the costs that each reached."""

    def progress(self) -> Progress:
        return super().progress()._replace(distance=self.task.shared.standings.rank_of(self.finder))

    def describe(self) -> str:
        cost = self.task.shared.standings.costs.get(self.finder)
        if cost is None:
            return "no solution of its own"
        return f"best {shown(self.task.problem.users_cost(cost)):,}"


class CdclCostStrategy(CostStrategy):
    """Its values are for the variables of `encoding`, whose soft clauses are all units.

    `search` is a plain loop on a thread of its own, which `charge` pauses after each slice.
    """

    setup_work_per_literal = 30

    def __init__(self, name: str, task: Task) -> None:
        super().__init__(name, task)
        self.spent = self._reported_work = 0
        self._pause: Callable[[int], object] = bool
        self._completer: ChargedSolver | None = None

    def needs(self) -> Needs:
        needs, encoded = super().needs(), encoded_literals(self.form)
        memory_bytes = _CDCL_MEMORY_FACTOR * (needs.memory_bytes + _BYTES_PER_LITERAL * encoded)
        return Needs(needs.setup_work + _ENCODING_WORK * encoded, memory_bytes)

    def search(self) -> None:
        raise NotImplementedError

    def slices(self) -> Iterator[int]:
        def run(pause: Callable[[int], None]) -> None:
            self._pause = pause
            self.search()

        with contextlib.closing(as_generator(run, self.task.deadline)) as works:
            yield from works

    def charge(self, work: int) -> None:
        self.spent += work
        if (unreported := self.spent - self._reported_work) >= SLICE_WORK:
            self._reported_work = self.spent
            self._pause(unreported)

    @property
    def encoding(self) -> NormalForm:
        return self.form.eliminated

    def best_phases(self) -> Array:
        """The best solution, with the hidden variables of encoded constraints false."""
        values = np.zeros(self.form.encoded.variable_count, bool)
        relaxed = self.form.with_relaxation_variables(super().best_known())
        values[: len(relaxed)] = relaxed
        return self.encoding.reduction.projected(values)

    def best_known(self) -> Array:
        if self.form.constraints is None:
            return self.best_phases()
        relaxed = self.form.with_relaxation_variables(super().best_known())
        # A solver finds values for the hidden variables of the encodings.
        if self._completer is None:
            from oraclesat.strategies.maxsat.charged_solver import ChargedSolver

            hard = self.encoding.reduction.formula
            self._completer = ChargedSolver(hard, "minisat", self.task.deadline, self.charge)
        return self._completer.completed(relaxed)

    def publish(self, values: Array) -> int:
        cost = super().publish(self.encoding.restored(values))
        self.charge(_CHECK_WORK * (self.size + len(self.task.problem.given.formula.literals)))
        return cost
