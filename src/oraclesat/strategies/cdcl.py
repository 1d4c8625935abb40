"""CaDiCaL as a strategy: the one that refutes, and the best on long chains of implications."""

from collections.abc import Iterator

from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.drat import ProofSteps, decode_binary_drat
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.solutions import Assignment
from oraclesat.strategies.strategy import Needs, Strategy, Task
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline

# More vivification, fewer learned clauses, longer runs between restarts, and no local search of
# its own, since the portfolio has walks. They were chosen on generated unsatisfiable formulas.
_SETTINGS = {"vivifyeffort": 200, "reduceint": 12, "restartint": 10, "walk": 0}
# CaDiCaL's own settings for a formula that is expected to be satisfiable, and for one that is not.
_MODES: dict[str, dict[str, int]] = {
    "usual": {},
    "sat": {"elimeffort": 10, "stabilizeonly": 1, "subsumeeffort": 60, "walk": 1},
    "unsat": {"stabilize": 0},
    # On sums that are encoded by adders, the usual search stays with one bad set of phases for a
    # very long time. This one resets its phases thirty times as often.
    "rephasing": {"stabilizeonly": 1, "rephaseint": 30, "walk": 1},
}
_MAX_SEED = 2_000_000_000
_BYTES_PER_LITERAL = 80


def loading_work(literals: int) -> int:
    """The work of starting CaDiCaL and giving it a formula with this many literals."""
    return 16 * SLICE_WORK + 100 * literals


class Cdcl(Strategy):
    def __init__(self, task: Task, name: str = "cadical") -> None:
        super().__init__(name, task)
        self._conflicts = 0

    def needs(self) -> Needs:
        lent, literals = self.task.problem.cdcl, len(self.task.reduction.formula.literals)
        if self.task.form and not lent:
            from oraclesat.strategies.maxsat.base import encoded_literals

            literals += encoded_literals(self.task.form)
        setup_work = 0 if lent and lent.work else loading_work(literals)
        return Needs(setup_work, _BYTES_PER_LITERAL * literals)

    def describe(self) -> str:
        return f"{self._conflicts:,} conflicts"

    def _settings(self) -> dict[str, int]:
        task = self.task
        return {
            **_SETTINGS,
            **_MODES[task.parameters["mode"]],
            "factor": int(task.parameters["adds_variables"]),
            "seed": derived_seed(task.options.seed, task.run) % _MAX_SEED,
        }

    def slices(self) -> Iterator[int]:
        task, problem = self.task, self.task.problem
        if problem.cdcl:
            yield from self.finish_call(problem.cdcl, problem.given)
            # The limits of the caller's solver are those of the whole search.
            task.deadline.stop()
            return
        folder = problem.proof.folder if problem.proof else None
        formula, settings = task.reduction.formula, self._settings()
        formula = task.form.encoded if task.form else formula
        solver = CdclSolver(formula, "cadical", settings, bool(problem.proof), folder)
        task.cleanup.callback(solver.close)
        solver.begin()
        call = self.finish_call(solver, task.reduction)
        # A formula to which CaDiCaL adds variables of its own may not grow.
        takes_cuts = not task.parameters["adds_variables"]
        while not solver.is_over():
            if takes_cuts and (cuts := task.shared.cuts_for(task.reduction)):
                takes_cuts = False
                solver.add_clauses(cuts)
                solver.begin()
            yield next(call)

    def finish_call(
        self, solver: CdclSolver, reduction: Reduction, may_refute: bool = True
    ) -> Iterator[int]:
        """Run the call that the solver has begun, and share its verdict."""
        shared, deadline = self.task.shared, self.task.deadline

        def refutation(deadline: Deadline) -> Iterator[ProofSteps]:
            for steps in decode_binary_drat(solver.proof(deadline)):
                yield ProofSteps(reduction.as_given(steps.clauses), steps.is_deleted)

        while not solver.is_over():
            work, self._conflicts = solver.advance(deadline), solver.counts().conflicts
            if solver.verdict:
                values = solver.values(deadline)
                shared.solutions.offer_assignment(
                    Assignment(self.finder, reduction, 0, values.copy)
                )
            elif solver.verdict is False and may_refute:
                shared.bounds.refute(self.finder, refutation)
            yield work


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Cdcl(task) for task in tasks]
