"""MiniSat in this process, for many small calls.

Of PySAT's solvers it has the cheapest calls, keeps to its budgets at each step, and takes phases
that a search may change. Its functions are called directly, since PySAT's methods take over Ctrl-C.
"""

import functools
import struct
import threading
from types import SimpleNamespace
from typing import cast

import numpy as np
import pysolvers
from pysat.solvers import Minisat22, MinisatGH

from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import POLL_SECONDS, Deadline

# For a call that nothing can stop. The last is of conflicts times literals.
BRIEF_CONFLICTS, BRIEF_PROPAGATIONS, _BRIEF_SIZE = 300, 100_000, 100_000_000
# To load between two looks at the clock.
BRIEF_CLAUSES = 20_000
# PySAT takes a limit as a C long, which on Windows has 32 bits.
LARGEST_LIMIT = 2 ** (8 * struct.calcsize("l") - 1) - 1


@functools.cache
def _functions(prefix: str) -> SimpleNamespace:
    own = [name for name in dir(pysolvers) if name.startswith(prefix)]
    return SimpleNamespace(**{name.removeprefix(prefix): getattr(pysolvers, name) for name in own})


class Minisat:
    def __init__(self, owner: Minisat22 | None = None, has_firm_phases: bool = False) -> None:
        """A fresh one, or PySAT's `owner`. Firm phases need its later version."""
        self._owner = owner or (MinisatGH() if has_firm_phases else Minisat22())
        self._handle = self._owner.minisat
        self._call = _functions("minisatgh_" if has_firm_phases else "minisat22_")
        self.clause_count = self.variable_count = 0
        # The formula's offsets and variables that it has: one number that grows with either.
        self.size = 0
        # Conflicts and propagations that take some milliseconds at most.
        self.brief_limits = BRIEF_CONFLICTS, BRIEF_PROPAGATIONS
        # False once unit propagation has refuted the clauses.
        self.is_consistent = True

    def catch_up(self, formula: GrowingFormula, deadline: Deadline | None) -> None:
        """With the formula's variables and clauses."""
        count = len(formula.offsets) - 1
        while deadline and count > self.clause_count + BRIEF_CLAUSES:
            deadline.check(lambda: f"loading: {self.clause_count:,} clauses")
            self._take(formula, self.clause_count + BRIEF_CLAUSES)
        if self.size != count + 1 + formula.variable_count:
            self._take(formula, count)

    def _take(self, formula: GrowingFormula, end: int) -> None:
        add, handle = self._call.add_cl, self._handle
        literals, offsets = formula.literals, formula.offsets
        for clause in range(self.clause_count, end):
            self.is_consistent = add(handle, literals[offsets[clause] : offsets[clause + 1]])
        self.clause_count = end
        if self.variable_count < formula.variable_count:
            if self._call.nof_vars(handle) < formula.variable_count:
                self.prefer([-formula.variable_count])
            self.variable_count = formula.variable_count
        is_model_in_reach = 2 * self.variable_count <= BRIEF_PROPAGATIONS
        self.brief_limits = (
            min(BRIEF_CONFLICTS, 1 + _BRIEF_SIZE // (1 + offsets[end])),
            BRIEF_PROPAGATIONS if is_model_in_reach else BRIEF_PROPAGATIONS // 50,
        )
        self.size = end + 1 + self.variable_count

    def learn(self, implied: list[int]) -> None:
        self.is_consistent = self._call.add_cl(self._handle, implied)

    def prefer(self, literals: list[int]) -> None:
        self._call.setphases(self._handle, literals)

    def solve(
        self, assumptions: list[int], conflicts: int, propagations: int, frees_lock: bool = False
    ) -> bool | None:
        """Within so many more of each, which must be positive."""
        self._call.cbudget(self._handle, conflicts)
        self._call.pbudget(self._handle, propagations)
        verdict: bool | None = self._call.solve_lim(self._handle, assumptions, 0, frees_lock)
        return verdict

    def solve_watched(
        self, assumptions: list[int], conflicts: int, propagations: int, deadline: Deadline
    ) -> bool | None:
        """On another thread, so that a timeout or a signal can end it."""
        conflicts, propagations = (min(each, LARGEST_LIMIT) for each in (conflicts, propagations))
        outcome: list[bool | BaseException | None] = []
        # Not `join`, which after an exception may take a thread that still runs for ended.
        is_done = threading.Event()

        def run() -> None:
            try:
                outcome.append(self.solve(assumptions, conflicts, propagations, frees_lock=True))
            except BaseException as error:
                outcome.append(error)
            is_done.set()

        thread = threading.Thread(target=run)
        try:
            thread.start()
            while not is_done.wait(POLL_SECONDS):
                deadline.check()
        finally:
            self._call.interrupt(self._handle)
            if thread.ident is not None:
                is_done.wait()
            self._call.clearint(self._handle)
        if isinstance(verdict := outcome.pop(), BaseException):
            raise verdict
        return verdict

    def model(self) -> list[int]:
        return self._call.model(self._handle) or []

    def values(self) -> Array:
        """The same, as the values of variables 1 to n."""
        model = self.model()
        return np.frombuffer(struct.Struct(f"{len(model)}i").pack(*model), np.int32) > 0

    def core(self) -> list[int]:
        return self._call.core(self._handle) or []

    def propagate(self, assumptions: list[int], phase_saving: int) -> tuple[bool, list[int]]:
        holds, implied = self._call.propagate(self._handle, assumptions, phase_saving, 0)
        return bool(holds), implied or []

    def counts(self) -> dict[str, int]:
        return cast(dict[str, int], self._call.acc_stats(self._handle))
