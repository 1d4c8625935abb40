"""The incremental layer: a growing model, and the stages of a call on it, the cheapest first."""

import contextlib
import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from oraclesat.cdcl.backend import Counts, Limits
from oraclesat.cdcl.growing_encoding import GrowingEncoding
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.objective import Objective
from oraclesat.formula.solution import signed_literals
from oraclesat.solver.incremental.budgets import Budgets
from oraclesat.solver.incremental.cdcl_solvers import CdclSolvers
from oraclesat.solver.incremental.checking import ModelCheck
from oraclesat.solver.incremental.forced_phases import ForcedPhases
from oraclesat.solver.incremental.growing_model import GrowingModel
from oraclesat.solver.incremental.hard_calls import HardCalls
from oraclesat.solver.incremental.row_cores import RowCores
from oraclesat.strategies.options import Options
from oraclesat.support.errors import wrong_model
from oraclesat.support.processes.host import notify, reraise_if_from_handler
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work

if TYPE_CHECKING:
    from oraclesat.solver.result import MaxsatResult

# MiniSat's conflicts in the second stage: many, to save the start of CaDiCaL's process.
_FIRST_CONFLICTS = 5000
# Its conflicts once a call has needed CaDiCaL.
_LATER_CONFLICTS = 300
# MiniSat's propagations in that stage,
_PROPAGATIONS = 500_000
# and the further ones for each variable.
_PROPAGATIONS_PER_VARIABLE = 4
# Up to this many variables, the first stage has had the propagations to reach a model.
_FEW_VARIABLES = 25_000
# How often MiniSat runs in one call if its models violate rows that are not encoded.
_RELAXED_RUNS = 3
# CaDiCaL takes over the first stage once this many clauses block a model each,
_MANY_BLOCKING_CLAUSES = 1000
# if all clauses are at most this factor more,
_LISTING_FACTOR = 4
# and there are at most this many variables. All three are from benchmarks/stand_in.py.
_MAX_LISTED_VARIABLES = 100
# The clauses of encodings that may be made with no deadline, which take some milliseconds.
_BRIEF_ALLOWANCE = 20_000
# The clauses that a call may make under its deadline, in about half a second.
_ALLOWANCE = 300_000
# Each call that needs the pipeline while a row waits adds as much to later calls, up to this.
_MAX_ALLOWANCE = 2_400_000


def call_options(given: Mapping[str, Any], allowed: Collection[str] | None = None) -> Options:
    """Checked options for the calls of a `Session`, with their plan read."""
    if given.get("plan") is not None:
        from oraclesat.portfolio.saved_plan import saved_plan

        given = {**given, "plan": saved_plan(given["plan"])}
    return Options.of(given, allowed)


class Session:
    """Add to `stated`, and then `decide` or `minimise`. Literals must name declared variables."""

    def __init__(self, with_proof: bool = False, relaxes_rows: bool = False) -> None:
        """With `relaxes_rows`, CP-SAT gets the hard calls under assumptions first."""
        self.stated = GrowingModel()
        self.budgets = Budgets()
        self.with_proof = with_proof
        # The last answer: a checked model, or assumptions that no model has together.
        self.model: list[int] | None = None
        self.core: list[int] | None = None
        # Where the next search starts: the last assignment, and then the phases given since.
        self._start: list[int] = []
        self._phases: dict[int, int] = {}
        self._encoding = GrowingEncoding(self.stated.clauses, self.stated.constraints)
        self._saved_allowance = 0
        self._solvers = CdclSolvers(self._encoding, with_proof, Counts())
        self._forced = ForcedPhases(self._solvers)
        self._hard_calls = HardCalls(self.stated, self._encoding, with_proof)
        self._row_cores = RowCores(self.stated) if relaxes_rows else None
        self._check: ModelCheck | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_check": None}

    def release(self) -> None:
        """Free the solvers and end their process. A further call makes them again."""
        self._solvers.discard(*self._solvers)
        self._check = self._hard_calls.last_forms = None
        if self._row_cores:
            self._row_cores.close()

    def counts(self) -> Counts:
        return self._solvers.counts()

    def set_phases(self, literals: list[int], are_forced: bool = False) -> None:
        self._phases.update(zip(map(abs, literals), literals, strict=True))
        (self._forced.force if are_forced else self._forced.release)(literals)
        if minisat := self._solvers.get("minisat"):
            minisat.set_phases(self._encoding.inward(literals))

    def is_consistent(self) -> bool:
        """False if unit propagation refutes the clauses and the short constraints."""
        if self.stated.constraints:
            self._solvers.catch_up(_BRIEF_ALLOWANCE)
        (minisat := self._minisat()).load(None)
        if not minisat.is_consistent:
            self.model, self.core = None, []
        return minisat.is_consistent

    def propagate(self, assumptions: list[int], phase_saving: int) -> tuple[bool, list[int]]:
        """Whether unit propagation ends without a conflict, and the literals that it sets."""
        if self.stated.constraints:
            self._solvers.catch_up(_MAX_ALLOWANCE)
        holds, implied = self._minisat().propagate(self._encoding.inward(assumptions), phase_saving)
        return holds, self._encoding.outward(implied)

    def decide(
        self,
        assumptions: list[int],
        options: Options | None = None,
        outer: Deadline | None = None,
        hint: Sequence[int] = (),
    ) -> bool | None:
        """True with `model`, False with `core`, or None at a limit.

        The model has all literals of `hint`, if MiniSat soon finds such a one.
        """
        self.model = self.core = None
        is_complete = options is None or options.complete
        # MiniSat can neither limit its decisions nor log a proof.
        uses_minisat = is_complete and not (self.with_proof or "decisions" in self.budgets.given)
        is_over = uses_minisat and not hint and self._try_briefly(assumptions)
        if not is_over or self._forced.literals:
            # Default options are made only now, since most calls never need them.
            options = options or Options()
            deadline = Deadline(options.timeout, outer)
            with contextlib.suppress(Stopped), long_work(deadline, options.progress):
                row_cores = (
                    self._row_cores
                    if uses_minisat and assumptions and self.stated.constraints
                    else None
                )
                # Once it has been needed, it is quicker than encoding and searching in vain.
                if row_cores and row_cores.has_answered and not hint:
                    is_over, row_cores = self._try_row_cores(row_cores, assumptions, deadline), None
                if is_complete and self.stated.constraints and not is_over:
                    self._encode()
                if hint:
                    self.set_phases(list(hint))
                    if uses_minisat:
                        self._try_minisat([*assumptions, *hint], deadline, is_first_try=True)
                    is_over, self.core = self.model is not None, None
                if uses_minisat and not is_over:
                    is_over = self._try_minisat(assumptions, deadline, bool(hint))
                if row_cores and not is_over:
                    is_over = self._try_row_cores(row_cores, assumptions, deadline)
                if not is_over:
                    self._try_everything(assumptions, options, deadline)
                if self._forced.literals and is_complete and (found := self.model) is not None:
                    self.model = None
                    maximal = self._forced.maximal(found, assumptions, self._limits, deadline)
                    self._accept(maximal, assumptions)
        return True if self.model is not None else None if self.core is None else False

    def minimise(
        self,
        objective: Objective,
        assumptions: list[int],
        options: Options,
        hint: Sequence[int] = (),
        target: float | None = None,
        on_improvement: "Callable[[MaxsatResult], object] | None" = None,
    ) -> "MaxsatResult":
        """`decide` gives a first solution or the `core`, and the pipeline then lowers the cost."""
        from oraclesat.solver.incremental.descent import Descent
        from oraclesat.solver.result import Status

        descent = Descent(self.stated, objective, options, on_improvement)
        self.model = self.core = None
        self.set_phases(objective.soft_units()[0].tolist())
        with long_work(Deadline(options.timeout), options.progress) as deadline:
            needs_cdcl = bool(assumptions or hint)
            is_over = not needs_cdcl and options.complete and self._try_briefly(assumptions)
            # With no core to find and no hint to keep, the pipeline's own first stage is faster
            # if there are costs, which guide it, or rows, which it need not encode.
            is_brief = not needs_cdcl and bool(len(objective.soft) or self._encoding.waiting)
            if not (is_over or is_brief):
                self.decide(assumptions, options, deadline, hint)
            if self.core is not None:
                return dataclasses.replace(descent.best, status=Status.UNSATISFIABLE)
            if self.model is not None:
                descent.start_from(self.model)
            if self.model is not None or is_brief:
                descent.run(assumptions, target, deadline)
        if descent.best.status is Status.UNSATISFIABLE:
            self.core = []
        elif descent.best.model is not None:
            self._accept(descent.best.model.copy(), assumptions)
        return descent.best

    def proof(self, deadline: Deadline) -> list[str]:
        """DRAT lines that refute the clauses with the core's literals, if there is a core."""
        if self.core is None or self._hard_calls.proofs is None:
            return []
        return self._hard_calls.proofs.lines(self._solver("cadical"), self.core, deadline)

    def _solver(self, role: str) -> CdclSolver:
        if role not in self._solvers:
            for lemma in self._hard_calls.lemmas:
                self._solvers[role].add_lemma(self._encoding.inward(lemma))
        return self._solvers[role]

    def _minisat(self) -> CdclSolver:
        if "minisat" not in self._solvers:
            self._solver("minisat").set_phases(self._encoding.inward(self._start_literals()))
        return self._solvers["minisat"]

    def _start_literals(self) -> list[int]:
        """Of two for one variable, the later counts."""
        return [*self._start, *self._phases.values()]

    def _limits(self) -> Limits:
        return self.budgets.left(self.counts())

    def _encode(self) -> None:
        """Rows and XORs that do not fit the allowance are left to the pipeline's own searches."""
        saved = self._saved_allowance
        # If a timeout ends the encoding, the next calls must not all begin it again.
        self._saved_allowance = 0
        try:
            self._solvers.catch_up(min(saved + _ALLOWANCE, _MAX_ALLOWANCE))
            self._saved_allowance = saved if self._encoding.waiting else 0
        except ChildProcessError as error:
            reraise_if_from_handler(error)
            notify(f"warning: encoding failed ({error}); the search goes on without it")

    def _try_briefly(self, assumptions: list[int]) -> bool:
        """CDCL for some milliseconds at most. Returns whether the call is over."""
        inner, given = assumptions, self.budgets.given
        if self.stated.constraints:
            self._solvers.catch_up(_BRIEF_ALLOWANCE)
            if self._encoding.waiting:
                self._minisat().has_searched_briefly = False
                return False
            inner = self._encoding.inward(assumptions)
        solver = self._solvers.get("minisat") or self._minisat()
        if not (given or self._phases) and self._is_listing_models():
            solver = self._solvers["listing"]
            solver.load(None)
        verdict = solver.solve_briefly(inner, self._limits() if given else None)
        return self._ends_with(solver, verdict, assumptions)

    def _is_listing_models(self) -> bool:
        """MiniSat slows down with each clause that blocks a model. CaDiCaL 1.9.5 hardly does."""
        return (
            self._check is not None
            and self._check.blocking.count > _MANY_BLOCKING_CLAUSES
            and self._encoding.formula.variable_count <= _MAX_LISTED_VARIABLES
            and len(self._encoding.formula) < _LISTING_FACTOR * self._check.blocking.count
        )

    def _try_minisat(self, assumptions: list[int], deadline: Deadline, is_first_try: bool) -> bool:
        """MiniSat for longer, where a deadline can stop it. Returns whether the call is over."""
        minisat, encoding = self._minisat(), self._encoding
        variables, has_cadical = encoding.formula.variable_count, "cadical" in self._solvers
        has_searched = minisat.has_searched_briefly and not is_first_try
        if has_cadical and has_searched and variables < _FEW_VARIABLES:
            return False
        own = Limits(
            _LATER_CONFLICTS if has_cadical else _FIRST_CONFLICTS,
            _PROPAGATIONS + _PROPAGATIONS_PER_VARIABLE * variables,
        )
        for _ in range(_RELAXED_RUNS):
            verdict = minisat.solve(
                encoding.inward(assumptions), own.within(self._limits()), deadline
            )
            if not (verdict and encoding.waiting):
                return self._ends_with(minisat, verdict, assumptions)
            if self.stated.constraints_hold(model := encoding.outward_model(minisat.model())):
                return self._ends_with(minisat, verdict, assumptions)
            if not encoding.exclude(model, assumptions):
                break
        return False

    def _ends_with(self, solver: CdclSolver, verdict: bool | None, assumptions: list[int]) -> bool:
        if verdict is None:
            return bool(self.budgets.given) and self._limits().are_used_up()
        self._hard_calls.cdcl_streak += 1
        if verdict:
            self._accept(self._encoding.outward_model(solver.model()), assumptions)
        else:
            self.core = self._encoding.outward(solver.core())
        return True

    def _try_row_cores(self, cores: RowCores, assumptions: list[int], deadline: Deadline) -> bool:
        values, is_model, self.core = cores.decide(assumptions, deadline)
        if values is not None:
            self._accept(signed_literals(values).tolist(), assumptions)
        return is_model or self.core is not None

    def _try_everything(self, assumptions: list[int], options: Options, deadline: Deadline) -> None:
        hard_calls, inward = self._hard_calls, self._encoding.inward
        if self._encoding.waiting:
            self._saved_allowance += _ALLOWANCE
        steps, known_lemmas = self.budgets.steps(options.max_steps), len(hard_calls.lemmas)
        values, is_model, self.core = hard_calls.decide(
            assumptions,
            self._start_literals(),
            self._solver("cadical") if options.complete and not self._encoding.waiting else None,
            self._limits(),
            dataclasses.replace(options, max_steps=steps),
            # Steps that only stand for a budget must not end the call before that budget is spent.
            steps == options.max_steps,
            deadline,
        )
        minisat = self._solvers.get("minisat")
        if values is not None:
            self._start, self._phases = signed_literals(values).tolist(), {}
            if minisat:
                minisat.set_phases(inward(self._start))
            if is_model:
                self._accept(self._start, assumptions)
        elif self.core is not None:
            lemma = inward([-literal for literal in self.core])
            if minisat:
                minisat.add_lemma(lemma)
            if "cadical" in self._solvers and len(hard_calls.lemmas) > known_lemmas:
                self._solvers["cadical"].add_lemma(lemma)

    def _accept(self, model: list[int], assumptions: list[int]) -> None:
        check = self._check = self._check or ModelCheck(self.stated.clauses)
        if not check.passes(model, assumptions):
            raise wrong_model()
        if self.stated.constraints and not self.stated.constraints_hold(model):
            raise wrong_model()
        self.model = self._start = model
        self._phases.clear()
