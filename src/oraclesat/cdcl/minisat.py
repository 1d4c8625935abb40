"""MiniSat, for many small calls.

Of PySAT's solvers it has the cheapest calls, and it looks at its limits before every decision.
Glucose looks at them only when it restarts, which on some formulas is never.
"""

from collections.abc import Mapping, Sequence

from oraclesat.cdcl.backend import UNLIMITED, Abilities, Limits
from oraclesat.cdcl.bindings import PysatBackend
from oraclesat.cdcl.minisat_fields import budgets_in, keep_learned_clauses
from oraclesat.support.processes.system import IS_WINDOWS

# Setting activities resets all others to 0, and thousands of conflicts pass before one gets here.
_TOP_ACTIVITY = 1e90
# In a new solver, the variables of conflicts pass this one within some dozen conflicts.
_BRIEF_ACTIVITY = 30.0


class Minisat22(PysatBackend):
    """The phases that are set are saved phases, which the search overwrites as it goes."""

    prefix = "minisat22_"
    abilities = Abilities(frozenset(["conflicts", "propagations"]), can_interrupt=True)

    def __init__(self, settings: Mapping[str, int]) -> None:
        super().__init__(settings)
        self._budgets = None
        if IS_WINDOWS:
            self._budgets = budgets_in(self._handle, self.prefix)
            keep_learned_clauses(self._handle, self.prefix)

    def __del__(self) -> None:
        if hasattr(self, "_handle"):
            getattr(self._call, "del")(self._handle)

    def declare(self, variable_count: int) -> None:
        self._call.add_cl(self._handle, [variable_count, -variable_count])

    def solve(self, assumptions: Sequence[int], limits: Limits, frees_lock: bool) -> bool | None:
        call, handle = self._call, self._handle
        conflicts, propagations, _ = limits
        conflicts = conflicts if conflicts < UNLIMITED else UNLIMITED  # `min` slows a tiny call.
        propagations = propagations if propagations < UNLIMITED else UNLIMITED
        if self._budgets is None:
            call.cbudget(handle, conflicts)
            call.pbudget(handle, propagations)
        else:
            spent = self.counts()
            self._budgets[:] = spent.conflicts + conflicts, spent.propagations + propagations
        verdict: bool | None = call.solve_lim(handle, assumptions, 0, frees_lock)
        return verdict

    def core(self) -> list[int]:
        return self._call.core(self._handle) or []

    def decide_first(self, variables: Sequence[int], is_brief: bool) -> None:
        count, activity = len(variables), _BRIEF_ACTIVITY if is_brief else _TOP_ACTIVITY
        activities = {x: activity * (2 - place / count) for place, x in enumerate(variables)}
        self._call.setacts(self._handle, activities)

    def interrupt(self, is_requested: bool) -> None:
        (self._call.interrupt if is_requested else self._call.clearint)(self._handle)


class MinisatGH(Minisat22):
    """The later MiniSat. The phases that are set are forced: they hold at every decision."""

    prefix = "minisatgh_"
