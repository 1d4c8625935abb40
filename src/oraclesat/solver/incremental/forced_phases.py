"""Phases that hold at every decision. PySAT's Hitman and OptUx rely on them for minimal sets."""

from collections.abc import Callable

from pysat.solvers import SolverNames

from oraclesat.cdcl.minisat import LARGEST_LIMIT, Minisat
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.timing.deadline import Deadline, Stopped

# The solvers whose phases are all firm.
FORCING_SOLVERS = frozenset(
    name
    for solver in ("cadical153", "cadical195", "cadical300", "lingeling", "minisatgh")
    for name in getattr(SolverNames, solver)
)


class ForcedPhases:
    """Where a model goes against them, a solver that has such phases decides again."""

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula = formula
        self.wishes: dict[int, int] = {}
        # Decisions on hidden variables could force others against their phases.
        self.tries_each = False
        self.solver: Minisat | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"solver": None}

    def wish(self, literals: list[int]) -> None:
        self.wishes.update(zip(map(abs, literals), literals, strict=True))
        if self.solver:
            self.solver.prefer(literals)

    def release(self, literals: list[int]) -> None:
        for variable in self.wishes.keys() & map(abs, literals):
            del self.wishes[variable]
            self.solver = None

    def improved(
        self,
        model: list[int],
        assumptions: list[int],
        limits: Callable[[], tuple[int, int]],
        deadline: Deadline,
    ) -> list[int]:
        """Raises `Stopped` at the limits, which are of conflicts and propagations."""
        if not (solver := self.solver):
            (solver := Minisat(has_firm_phases=True)).prefer(list(self.wishes.values()))
            self.solver = solver
        solver.catch_up(self._formula, deadline)
        for further in [[], *([wish] for wish in self.wishes.values() if self.tries_each)]:
            met = [wish for variable, wish in self.wishes.items() if model[variable - 1] == wish]
            if len(met) == len(self.wishes) or (further and further[0] in met):
                continue
            wanted, (conflicts, propagations) = [*assumptions, *met, *further], limits()
            brief = map(min, solver.brief_limits, (conflicts, propagations))
            deadline.check()
            if (verdict := solver.solve(wanted, next(brief), next(brief))) is None:
                verdict = solver.solve_watched(wanted, *limits(), deadline)
            while verdict is None and min(limits()) > LARGEST_LIMIT:
                verdict = solver.solve_watched(wanted, *limits(), deadline)
            if verdict is None:
                raise Stopped
            model = solver.model() if verdict else model
        return model
