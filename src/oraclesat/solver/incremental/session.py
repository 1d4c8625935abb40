"""What a solver keeps between calls, and the order in which a call brings in ever dearer help."""

import contextlib
import functools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from oraclesat.cdcl.minisat import BRIEF_CLAUSES, BRIEF_CONFLICTS, BRIEF_PROPAGATIONS, Minisat
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.solution import signed_literals
from oraclesat.solver.incremental.budgets import NO_COUNTS, Budgets, Counts, added
from oraclesat.solver.incremental.checking import ModelCheck
from oraclesat.solver.incremental.forced_phases import ForcedPhases
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.errors import wrong_model
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline, Stopped
from oraclesat.walks.restarts import NEVER

if TYPE_CHECKING:
    from oraclesat.solver.incremental.deep import Attempt, DeepSolver
    from oraclesat.strategies.problem import Problem

# MiniSat's on a thread. Until a call has needed CaDiCaL, they are worth the start of its process.
_PATIENT_CONFLICTS = 5000
# There it has so many propagations, and a few more for each variable.
_WATCHED_PROPAGATIONS, _PASSES = 500_000, 4
# CaDiCaL's work before the portfolio joins it: about what starting that costs.
_PATIENCE = 80_000_000
# It has that again for each call that CDCL has answered in a row, up to so many.
_MOST_TRUST = 8


class Session:
    """Literals are those of the formula, with its hidden variables."""

    def __init__(self, settings: dict[str, Any], with_proof: bool) -> None:
        self.formula, self.budgets, self.with_proof = GrowingFormula(), Budgets(), with_proof
        # With nothing to check, they wait for the first hard call: many solvers have none.
        self._options = Options.of(settings) if settings else None
        self._is_complete = self._options is None or self._options.complete
        # The last answer: a checked model, or assumptions that no model has together.
        self.model: list[int] | None = None
        self.core: list[int] | None = None
        # Whether the portfolio has ever refuted, as parity does where CaDiCaL never would.
        self._has_refuted_without_cdcl = False
        # Where the next search starts: the last assignment, and then the phases given since.
        self._start: list[int] = []
        self._phases: dict[int, int] = {}
        self.firm = ForcedPhases(self.formula)
        self._hard_calls, self._patience, self._streak = 0, _PATIENCE, 0
        self._earlier_counts = NO_COUNTS
        vars(self).update(self._unmade())

    # Each is made when it is first needed, and is no part of a copy.
    _minisat: Minisat | None
    _deep: "DeepSolver | None"
    _problem: "Problem | None"
    _check: ModelCheck | None
    interruption: Deadline

    @staticmethod
    def _unmade() -> dict[str, Any]:
        parts = dict.fromkeys(["_minisat", "_deep", "_problem", "_check"])
        return parts | {"interruption": Deadline()}

    def __getstate__(self) -> dict[str, Any]:
        parts = dict.fromkeys(self._unmade())
        return vars(self) | parts | {"_earlier_counts": self.counts()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state | self._unmade())

    def release(self) -> None:
        """End the process and free the solvers. A further call makes them again."""
        if self._deep:
            self._deep.close()
        self.__setstate__(self.__getstate__())
        self.firm.solver = None

    def counts(self) -> Counts:
        solvers = [each.counts() for each in (self._minisat, self._deep, self.firm.solver) if each]
        return added(self._earlier_counts, *solvers)

    def minisat(self, deadline: Deadline | None = None) -> Minisat:
        """With all clauses."""
        if (minisat := self._minisat) is None:
            (minisat := Minisat()).prefer([*self._start, *self._phases.values()])
            self._minisat = minisat
        minisat.catch_up(self.formula, deadline)
        return minisat

    def prefer(self, literals: list[int], is_firm: bool) -> None:
        self._phases.update(zip(map(abs, literals), literals, strict=True))
        (self.firm.wish if is_firm else self.firm.release)(literals)
        if self._minisat:
            self._minisat.prefer(literals)

    def decide(self, assumptions: list[int], is_limited: bool) -> bool | None:
        """None at a limit or an interruption. A call without limits lifts both."""
        self.model = self.core = None
        if not is_limited:
            self.interruption.resume()
            self.budgets.given.clear()
        elif self.interruption.was_stopped():
            return None
        elif self.budgets.given:
            self.budgets.renew_if_spent(self.counts())
        if not (is_over := self._try_quickly(assumptions)) or self.firm.wishes:
            options = self._options = self._options or Options()
            deadline = Deadline(options.timeout if is_limited else None, True, self.interruption)
            with contextlib.suppress(Stopped), deadline:
                if not (is_over or self._try_patiently(assumptions, deadline)):
                    steps = options.max_steps if is_limited else NEVER
                    self._try_everything(assumptions, options, steps, deadline)
                if self.firm.wishes and self.model is not None and self._is_complete:
                    found, self.model = self.model, None
                    limits = functools.partial(self._within_budgets, NEVER, NEVER)
                    self._accept(
                        self.firm.improved(found, assumptions, limits, deadline), assumptions
                    )
        return True if self.model is not None else None if self.core is None else False

    def _try_quickly(self, assumptions: list[int]) -> bool:
        """For some milliseconds at most. Tells whether the call is over, as does the next."""
        minisat, formula = self._minisat, self.formula
        if not self._is_complete:
            return False
        if minisat is None or minisat.size != len(formula.offsets) + formula.variable_count:
            if len(formula) > (minisat.clause_count if minisat else 0) + BRIEF_CLAUSES:
                return False
            minisat = self.minisat()
        conflicts, propagations = minisat.brief_limits
        if self.budgets.given:
            if "decisions" in self.budgets.given:
                return False
            conflicts, propagations = self._within_budgets(conflicts, propagations)
        verdict = minisat.solve(assumptions, conflicts, propagations)
        return self._ends_with(minisat, verdict, assumptions)

    def _try_patiently(self, assumptions: list[int], deadline: Deadline) -> bool:
        if not self._is_complete or "decisions" in self.budgets.given:
            return False
        passes = _PASSES * self.formula.variable_count
        if self._deep and passes < BRIEF_PROPAGATIONS:
            return False
        conflicts = BRIEF_CONFLICTS if self._deep else _PATIENT_CONFLICTS
        limits = self._within_budgets(conflicts, passes + _WATCHED_PROPAGATIONS)
        verdict = (minisat := self.minisat(deadline)).solve_watched(assumptions, *limits, deadline)
        return self._ends_with(minisat, verdict, assumptions)

    def _within_budgets(self, conflicts: int, propagations: int) -> tuple[int, int]:
        left, spent = self.budgets.left, self.counts()
        return left("conflicts", conflicts, spent), left("propagations", propagations, spent)

    def _ends_with(self, minisat: Minisat, verdict: bool | None, assumptions: list[int]) -> bool:
        if verdict is None:
            return bool(self.budgets.given) and self.budgets.are_spent(self.counts())
        self._streak += 1
        if verdict:
            self._accept(minisat.model(), assumptions)
        else:
            self.core = minisat.core()
        return True

    def _accept(self, model: list[int], assumptions: list[int]) -> None:
        check = self._check = self._check or ModelCheck(self.formula)
        if not check.passes(model, assumptions):
            raise wrong_model()
        self.model = self._start = model
        self._phases.clear()

    def _attempt(self, assumptions: list[int], budgets: Budgets) -> "Attempt":
        from oraclesat.solver.incremental.deep import Attempt, DeepSolver

        self._deep = self._deep or DeepSolver(self.formula, self.with_proof)
        return Attempt(self._deep, assumptions, budgets, self.counts)

    def _try_everything(
        self, assumptions: list[int], options: Options, most_steps: int, deadline: Deadline
    ) -> None:
        """CaDiCaL alone, for longer the more it has shown to be best; and then the portfolio."""
        attempt = self._attempt(assumptions, self.budgets) if self._is_complete else None
        if attempt:
            earned = _PATIENCE * min(self._streak, _MOST_TRUST) if self._patience else 0
            attempt.run(self._patience + earned, deadline)
        if not (attempt and attempt.is_over()):
            steps = self.budgets.steps(most_steps)
            self._try_portfolio(assumptions, attempt, replace(options, max_steps=steps), deadline)
            if self.model is not None or self.core is not None:
                self._patience = self._streak = 0
            elif attempt and steps < most_steps:  # The walks must not use up CaDiCaL's budget.
                attempt.run(math.inf, deadline)
        if attempt and (attempt.values is not None or attempt.core is not None):
            self._streak += 1
            self._patience = max(_PATIENCE, 2 * attempt.pace.work, self._patience // 2)
            if attempt.core is not None:
                self._refute(attempt.core)
            elif attempt.values is not None:
                self._restart_from(attempt.values)
                self._accept(self._start, assumptions)

    def _try_portfolio(
        self,
        assumptions: list[int],
        attempt: "Attempt | None",
        options: Options,
        deadline: Deadline,
    ) -> None:
        from oraclesat.solver.incremental.hard_calls import run_portfolio, with_units
        from oraclesat.strategies.problem import Problem

        problem = self._problem = self._problem or Problem()
        options = replace(options, seed=derived_seed(options.seed, self._hard_calls))
        self._hard_calls += 1
        formula = with_units(self.formula.since(0), assumptions)
        start = [*self._start, *self._phases.values(), *assumptions]
        result = run_portfolio(
            problem, formula, start, options, deadline, attempt, self._patience > 0
        )
        if attempt and (attempt.values is not None or attempt.core is not None):
            return
        if result._values is not None:
            self._restart_from(result._values)
        if result:
            self.model = self._start
        elif result.status == "UNSATISFIABLE":
            self._refute(list(dict.fromkeys(assumptions)))
            self._has_refuted_without_cdcl = True

    def _restart_from(self, values: Array) -> None:
        self._start, self._phases = signed_literals(values).tolist(), {}
        if self._minisat:
            self._minisat.prefer(self._start)

    def _refute(self, core: list[int]) -> None:
        self.core = core
        if self._minisat:
            self._minisat.learn([-literal for literal in core])

    def proof(self) -> list[str]:
        """Of the clauses and the core's literals. MiniSat keeps none, so its work is done again."""
        from oraclesat.solver.incremental.proofs import by_cadical, by_portfolio

        if self.core is None:
            return []
        with Deadline(progress=True) as deadline:
            if self._has_refuted_without_cdcl:
                return by_portfolio(self.formula, self.core, self._options or Options(), deadline)
            return by_cadical(self._attempt(self.core, Budgets()), deadline)
