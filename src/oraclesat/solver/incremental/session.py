"""What a `Solver` keeps between calls, and the stages of a call, the cheapest first."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from oraclesat.cdcl.backend import Counts, Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.solution import signed_literals
from oraclesat.solver.incremental.budgets import Budgets
from oraclesat.solver.incremental.cdcl_solvers import CdclSolvers
from oraclesat.solver.incremental.checking import ModelCheck
from oraclesat.solver.incremental.constraints import AddedConstraints
from oraclesat.solver.incremental.forced_phases import ForcedPhases
from oraclesat.solver.incremental.hard_calls import HardCalls
from oraclesat.solver.incremental.numbering import Numbering
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.support.timing.scope import long_work
from oraclesat.walks.restarts import NEVER

# MiniSat's conflicts in the second stage. Until a call has needed CaDiCaL they are many, to save
# the start of its process.
_FIRST_CONFLICTS, _LATER_CONFLICTS = 5000, 300
# MiniSat's propagation budget in that stage: a base, plus some per variable.
_PROPAGATIONS, _PROPAGATIONS_PER_VARIABLE = 500_000, 4
# Up to this many variables, the first stage has had the propagations to reach a model.
_FEW_VARIABLES = 25_000
# CaDiCaL takes over the first stage once this many clauses block a model each, all clauses are at
# most this factor more, and the variables are few. From benchmarks/stand_in.py.
_MANY_BLOCKING_CLAUSES, _LISTING_FACTOR, _MAX_LISTED_VARIABLES = 1000, 4, 100


class Session:
    """Literals are in the numbering of `formula`, which has the hidden variables of encodings."""

    def __init__(self, settings: dict[str, Any], with_proof: bool) -> None:
        self.formula, self.budgets, self.with_proof = GrowingFormula(), Budgets(), with_proof
        self.numbering, self.constraints = Numbering(self.formula), AddedConstraints(self.formula)
        # Default options are made at the first hard call, since many solvers never have one.
        self._options = Options.of(settings) if settings else None
        self._is_complete = self._options is None or self._options.complete
        # The last answer: a checked model, or assumptions that no model has together.
        self.model: list[int] | None = None
        self.core: list[int] | None = None
        # Where the next search starts: the last assignment, and then the phases given since.
        self._start: list[int] = []
        self._phases: dict[int, int] = {}
        self._solvers = CdclSolvers(self.formula, with_proof, Counts())
        self._forced = ForcedPhases(self._solvers)
        self._hard_calls = HardCalls(self.formula, self.constraints, with_proof)
        self._check: ModelCheck | None = None
        # `interrupt` stops these: the first for calls, and the second for the proof being made.
        self._interruption = self._proof_interruption = Deadline()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | dict.fromkeys(["_check", "_interruption", "_proof_interruption"])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._interruption = self._proof_interruption = Deadline()

    def release(self) -> None:
        """Free the solvers and end their process. A further call makes them again."""
        self._solvers.discard(*self._solvers)
        self._check = self._hard_calls.last_forms = None
        self._interruption.resume()

    def interrupt(self) -> None:
        self._interruption.stop()
        self._proof_interruption.stop()

    def clear_interrupt(self) -> None:
        self._interruption.resume()

    def counts(self) -> Counts:
        return self._solvers.counts()

    def minisat(self) -> CdclSolver:
        if "minisat" not in self._solvers:
            self._new_solver("minisat").set_phases([*self._start, *self._phases.values()])
        return self._solvers["minisat"]

    def _cadical(self) -> CdclSolver:
        return self._solvers.get("cadical") or self._new_solver("cadical")

    def _new_solver(self, name: str) -> CdclSolver:
        solver = self._solvers[name]
        for lemma in self._hard_calls.lemmas:
            solver.add_lemma(lemma)
        return solver

    def set_phases(self, literals: list[int], are_forced: bool) -> None:
        self._phases.update(zip(map(abs, literals), literals, strict=True))
        (self._forced.force if are_forced else self._forced.release)(literals)
        if minisat := self._solvers.get("minisat"):
            minisat.set_phases(literals)

    def decide(self, assumptions: list[int], is_limited: bool) -> bool | None:
        """None at a limit or an interruption. A call without limits lifts both."""
        self.model = self.core = None
        if not is_limited:
            self._interruption.resume()
            self.budgets.given.clear()
        elif self._interruption.was_stopped():
            return None
        elif self.budgets.given:
            self.budgets.renew_if_spent(self.counts())
        if not (is_over := self._try_briefly(assumptions)) or self._forced.literals:
            options = self._options = self._options or Options()
            timeout = options.timeout if is_limited else None
            deadline = Deadline(timeout, self._interruption)
            with contextlib.suppress(Stopped), long_work(deadline, options.progress):
                if not (is_over or self._try_minisat(assumptions, deadline)):
                    steps = options.max_steps if is_limited else NEVER
                    self._try_everything(assumptions, options, steps, deadline)
                if self._forced.literals and self._is_complete:
                    self._follow_forced_phases(assumptions, deadline)
        return True if self.model is not None else None if self.core is None else False

    def _limits(self) -> Limits:
        return self.budgets.left(self.counts())

    def _try_briefly(self, assumptions: list[int]) -> bool:
        """CDCL for some milliseconds at most. Returns whether the call is over."""
        given = self.budgets.given
        if not self._is_complete or "decisions" in given:  # MiniSat cannot limit its decisions.
            return False
        solver = self._solvers.get("minisat") or self.minisat()
        if not (given or self._phases) and self._is_listing_models():
            solver = self._solvers["listing"]
            solver.load(None)
        verdict = solver.solve_briefly(assumptions, self._limits() if given else None)
        return self._ends_with(solver, verdict, assumptions)

    def _is_listing_models(self) -> bool:
        """MiniSat slows down with each clause that blocks a model. CaDiCaL 1.9.5 hardly does."""
        return (
            self._check is not None
            and self._check.blocking.count > _MANY_BLOCKING_CLAUSES
            and self.formula.variable_count <= _MAX_LISTED_VARIABLES
            and len(self.formula.offsets) < _LISTING_FACTOR * self._check.blocking.count
        )

    def _try_minisat(self, assumptions: list[int], deadline: Deadline) -> bool:
        """MiniSat for longer, where a deadline can stop it. Returns whether the call is over."""
        if not self._is_complete or "decisions" in self.budgets.given:
            return False
        minisat, variables = self.minisat(), self.formula.variable_count
        has_cadical = "cadical" in self._solvers
        if has_cadical and variables < _FEW_VARIABLES and minisat.has_searched_briefly:
            return False
        own = Limits(
            _LATER_CONFLICTS if has_cadical else _FIRST_CONFLICTS,
            _PROPAGATIONS + _PROPAGATIONS_PER_VARIABLE * variables,
        )
        verdict = minisat.solve(assumptions, own.within(self._limits()), deadline)
        return self._ends_with(minisat, verdict, assumptions)

    def _ends_with(self, solver: CdclSolver, verdict: bool | None, assumptions: list[int]) -> bool:
        if verdict is None:
            return bool(self.budgets.given) and self._limits().are_used_up()
        self._hard_calls.cdcl_streak += 1
        if verdict:
            self._accept(solver.model(), assumptions)
        else:
            self.core = solver.core()
        return True

    def _try_everything(
        self, assumptions: list[int], options: Options, most_steps: int, deadline: Deadline
    ) -> None:
        steps, hard_calls = self.budgets.steps(most_steps), self._hard_calls
        known_lemmas = len(hard_calls.lemmas)
        values, is_model, self.core = hard_calls.decide(
            assumptions,
            [*self._start, *self._phases.values()],
            self._cadical() if self._is_complete else None,
            self._limits(),
            dataclasses.replace(options, max_steps=steps),
            # Steps that only stand for a budget must not end the call before that budget is spent.
            steps == most_steps,
            deadline,
        )
        if values is not None and is_model and self.constraints.are_native():
            values = self._with_hidden_values(values, deadline)
        minisat = self._solvers.get("minisat")
        if values is not None:
            self._start, self._phases = signed_literals(values).tolist(), {}
            if minisat:
                minisat.set_phases(self._start)
            if is_model:
                self._accept(self._start, assumptions)
        elif self.core is not None:
            if minisat:
                minisat.add_lemma([-literal for literal in self.core])
            if "cadical" in self._solvers and len(hard_calls.lemmas) > known_lemmas:
                self._cadical().add_lemma(hard_calls.lemmas[-1])

    def _with_hidden_values(self, values: Array, deadline: Deadline) -> Array:
        """The walks do not see the encodings, so MiniSat finds the values of their variables."""
        visible = self.numbering.inward(range(1, self.numbering.visible_count + 1), "the model")
        literals = signed_literals(values)[np.array(visible, int) - 1].tolist()
        if not (minisat := self.minisat()).solve(literals, Limits(), deadline):
            raise wrong_model()
        return minisat.values()

    def _follow_forced_phases(self, assumptions: list[int], deadline: Deadline) -> None:
        if (found := self.model) is not None:
            self.model, visible = None, self.numbering.visible_count
            maximal = self._forced.maximal(found, assumptions, visible, self._limits, deadline)
            self._accept(maximal, assumptions)

    def _accept(self, model: list[int], assumptions: list[int]) -> None:
        check = self._check = self._check or ModelCheck(self.formula)
        if not check.passes(model, assumptions):
            raise wrong_model()
        self.model = self._start = model
        self._phases.clear()

    def proof(self) -> list[str]:
        """DRAT lines that refute the clauses with the core's literals, if there is a core."""
        if self.core is None or self._hard_calls.proofs is None:
            return []
        # An interruption that came before this call was meant for the search.
        self._proof_interruption = Deadline()
        progress = self._options is None or self._options.progress
        try:
            with long_work(Deadline(outer=self._proof_interruption), progress) as deadline:
                return self._hard_calls.proofs.lines(self._cadical(), self.core, deadline)
        except Stopped:
            raise InterruptedError("the proof was interrupted") from None
