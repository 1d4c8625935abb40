"""Phases that hold at every decision. PySAT's Hitman and OptUx rely on them for minimal sets.

If every variable has such a phase, a CDCL solver's model is maximal: no other model agrees with the
phases wherever this one does, and somewhere else too. A model from a walk, or from a solver with
saved phases, is made maximal here.
"""

import math
from collections.abc import Callable

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.solver.incremental.cdcl_solvers import CdclSolvers
from oraclesat.support.timing.deadline import Deadline, Stopped

_ROLE = "forced phases"
# While some variable has no phase, nothing is promised, and the search ends after these conflicts.
_BEST_EFFORT = Limits(conflicts=5000)
# Selectors are numbered this far past the formula's variables, which may yet grow, and as many may
# be used before the solver is made again.
_SELECTOR_GAP = 256


class ForcedPhases:
    def __init__(self, solvers: CdclSolvers) -> None:
        self._solvers = solvers
        # For each variable that has a forced phase, that literal.
        self.literals: dict[int, int] = {}
        # The selectors that the present solver has not used yet.
        self._selectors = range(0)

    def force(self, literals: list[int]) -> None:
        self.literals.update(zip(map(abs, literals), literals, strict=True))
        if solver := self._solvers.get(_ROLE):
            solver.set_phases(self._solvers.encoding.inward(literals))

    def release(self, literals: list[int]) -> None:
        for variable in self.literals.keys() & map(abs, literals):
            del self.literals[variable]
            # PySAT has no call that takes a forced phase back.
            self._solvers.discard(_ROLE)

    def maximal(
        self,
        model: list[int],
        assumptions: list[int],
        limits: Callable[[], Limits],
        deadline: Deadline,
    ) -> list[int]:
        """A maximal model that agrees with the phases wherever this one does.

        Raises `Stopped` at a limit.
        """
        assumed_only = set(map(abs, assumptions)).difference(self.literals)
        is_promised = len(self.literals) + len(assumed_only) >= len(model)
        encoding = self._solvers.encoding
        if encoding.waiting:
            if not is_promised:
                return model
            self._solvers.catch_up(math.inf)
        # A decision on an encoding's hidden variable can imply a literal against its phase. So
        # then the solver is asked for one more agreement until it finds none.
        size = encoding.formula.variable_count
        has_hidden = size > len(model)
        while unmet := [each for each in self.literals.values() if model[abs(each) - 1] != each]:
            met = [each for each in self.literals.values() if model[abs(each) - 1] == each]
            solver, selector = self._ready_solver(size, deadline), []
            if has_hidden:
                selector, self._selectors = [self._selectors[0]], self._selectors[1:]
                solver.add_lemma([-selector[0], *encoding.inward(unmet)])
                solver.decide_first(encoding.inward(list(self.literals)), deadline)
            allowed = limits() if is_promised else limits().within(_BEST_EFFORT)
            assumed = encoding.inward([*assumptions, *met]) + selector
            if verdict := solver.solve(assumed, allowed, deadline):
                model = encoding.outward_model(solver.model()[:size])
            if selector:
                solver.add_lemma([-selector[0]])
            if verdict is None and is_promised:
                raise Stopped
            if not (verdict and has_hidden):
                break
        return model

    def _ready_solver(self, variable_count: int, deadline: Deadline) -> CdclSolver:
        first = variable_count + _SELECTOR_GAP
        has_used_selectors = len(self._selectors) < _SELECTOR_GAP
        if has_used_selectors and (not self._selectors or first >= self._selectors.stop):
            self._solvers.discard(_ROLE)
        if _ROLE not in self._solvers:
            phases = self._solvers.encoding.inward(list(self.literals.values()))
            self._solvers[_ROLE].set_phases(phases)
            has_used_selectors = False
        if not has_used_selectors:
            self._selectors = range(first, first + _SELECTOR_GAP)
        (solver := self._solvers[_ROLE]).load(deadline)
        return solver
