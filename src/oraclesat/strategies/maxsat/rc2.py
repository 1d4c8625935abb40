"""PySAT's core-guided RC2: a lower bound that rises to the optimum."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from oraclesat.cdcl.minisat import BRIEF_CLAUSES, Minisat
from oraclesat.cdcl.slicing import Pace
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.objective import Objective
from oraclesat.strategies.maxsat.optimiser import Optimiser
from oraclesat.support.arrays import Array
from oraclesat.support.processes.threads import yielding

# The work of a call, and of each literal that Python handles.
_CALL_WORK, _LITERAL_WORK = 10_000, 100
_SLICE_CONFLICTS, _SLICE_PROPAGATIONS = 500, 200_000
# With more, its search for wishes that exclude each other takes seconds.
_MOST_PAIRS = 100_000
# RC2 keeps each in several of Python's lists and tables.
_WISH_BYTES = 700


class _Report(NamedTuple):
    work: int
    bound: int
    optimum: Array | None = None


class _Pausing(RC2Stratified):  # type: ignore[misc]
    """Hands over after a slice of work, between two calls of its solver. Then `cost` is a bound."""

    def __init__(self, objective: Objective, hand_over: Callable[[_Report], None]) -> None:
        hard, soft = objective.reduction.formula, WCNF()
        soft.soft, soft.wght = (
            objective.soft_units[:, None].tolist(),
            objective.unit_weights.tolist(),
        )
        soft.nv = hard.variable_count
        has_few_pairs = np.count_nonzero(np.diff(hard.offsets) == 2) <= _MOST_PAIRS
        super().__init__(soft, "m22", has_few_pairs, exhaust=True, minz=True, nohard=True)
        self._hard, self._hand_over, self._is_minimising = hard, hand_over, False
        self._pace, self._held = Pace(len(hard.literals), hard.variable_count), 0
        self._minisat = Minisat(self.oracle.solver)
        self._minisat.prefer([-hard.variable_count])  # So that a model has them all.
        self.oracle.propagate = self._propagate

    def run(self) -> None:
        for number, clause in enumerate(self._hard, 1):
            self.oracle.add_clause(clause)
            if number % BRIEF_CLAUSES == 0:
                self._hand_over(_Report(0, 0))
        if self.compute() is None:
            raise AssertionError("RC2 refuted clauses that have a model; please report it")
        self._hand_over(_Report(self._held, self.cost, self._minisat.values()))

    def _charge(self, work: int) -> None:
        self._held += _CALL_WORK + work
        if self._held >= SLICE_WORK:
            self._hand_over(_Report(self._held, self.cost))
            self._held = 0

    def _propagate(self, assumptions: list[int], phase_saving: int) -> tuple[bool, list[int]]:
        holds, implied = self._minisat.propagate(assumptions, phase_saving)
        self._charge(3 * _LITERAL_WORK * len(implied))
        return holds, implied

    def minimize_core(self) -> None:
        self._is_minimising = True
        super().minimize_core()
        self._is_minimising = False

    def _call_oracle(self, assumptions: list[int], expect_interrupt: bool = False) -> bool | None:
        propagations = _SLICE_PROPAGATIONS + 4 * self.oracle.nof_vars()
        while True:
            verdict = self._minisat.solve(assumptions, _SLICE_CONFLICTS, propagations, True)
            self.oracle.solver.status = verdict
            work = self._pace.charge_up_to(self._minisat.counts())
            self._charge(work + _LITERAL_WORK * len(assumptions))
            if verdict is not None or self._is_minimising:
                return verdict


class Cores(Optimiser):
    entry_rate = 200

    def memory(self) -> int:
        soft_count = len(self.objective.soft_units) + len(self.objective.soft)
        return super().memory() + _WISH_BYTES * soft_count

    def slices(self) -> Iterator[int]:
        relaxed = self.objective.relaxed

        def search(hand_over: Callable[[_Report], None]) -> None:
            with _Pausing(relaxed, hand_over) as solver:
                solver.run()

        for report in yielding(search, self.task.deadline):
            self.incumbent.raise_bound(relaxed.constant + report.bound)
            if report.optimum is not None:
                self.publish(report.optimum)
            yield report.work


Strategy = Cores
