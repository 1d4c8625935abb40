"""A call that MiniSat has not answered: CaDiCaL alone for a while, and then the portfolio."""

import dataclasses
import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.growing_encoding import GrowingEncoding
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.solver.incremental.growing_model import GrowingModel
from oraclesat.solver.incremental.proofs import LemmaList, ProofRecord
from oraclesat.strategies.options import Options
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline

if TYPE_CHECKING:
    from oraclesat.simplify.forms import Forms

# CaDiCaL's work before the portfolio joins it, which is about what starting the portfolio costs.
_HEAD_START = 80_000_000
# Each consecutive call that CDCL answered extends that head start, up to this factor.
_MAX_EXTENSION = 8
# What it adds to the log odds that CDCL answers a call, if CDCL has answered the last one. If a
# walk has answered it, as much is taken away.
_HISTORY_LOG_ODDS = 2.0


class Answer(NamedTuple):
    # The model; or, if `is_model` is false, the assignment that came closest.
    values: Array | None = None
    is_model: bool = False
    core: list[int] | None = None


class HardCalls:
    """Remembers which of CDCL and the walks has been answering, and favours that side."""

    def __init__(self, stated: GrowingModel, encoding: GrowingEncoding, with_proof: bool) -> None:
        self._stated, self._encoding = stated, encoding
        self.proofs = ProofRecord() if with_proof else None
        # The clauses against the cores that the portfolio has found.
        self.lemmas: list[list[int]] = []
        # Consecutive calls that CDCL has answered.
        self.cdcl_streak = 0
        self._head_start, self._portfolio_runs = _HEAD_START, 0
        # Of the last portfolio run, whose simplification a call with the same clauses can reuse.
        self.last_forms: tuple[Forms, LemmaList | None] | None = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"last_forms": None}

    def decide(
        self,
        assumptions: list[int],
        start: list[int],
        cadical: CdclSolver | None,
        limits: Limits,
        options: Options,
        steps_end_call: bool,
        deadline: Deadline,
    ) -> Answer:
        """The walks start with the literals of `start` true; of two for a variable, the later.

        Unless `steps_end_call`, CaDiCaL goes on up to its `limits` when the walks' steps are spent.
        """
        if cadical:
            cadical.begin(self._encoding.inward(assumptions), limits)
            extension = _HEAD_START * min(self.cdcl_streak, _MAX_EXTENSION)
            cadical.run(deadline, self._head_start and self._head_start + extension)
        answer = Answer()
        if not (cadical and cadical.is_over()):
            seed = derived_seed(options.seed, self._portfolio_runs)
            options = dataclasses.replace(options, seed=seed)
            self._portfolio_runs += 1
            if self._can_lend(options):
                answer = self._run_portfolio(assumptions, start, cadical, options, deadline)
            else:
                answer = self._search_anew(assumptions, start, options, deadline)
                cadical = None
            if answer.core is not None:
                self.lemmas.append([-each for each in answer.core])
            if answer.is_model or answer.core is not None:
                self._head_start = self.cdcl_streak = 0
                return answer
            if cadical and not steps_end_call:
                cadical.run(deadline)
        if cadical is None or cadical.verdict is None:
            return answer
        self.cdcl_streak += 1
        self._head_start = max(_HEAD_START, 2 * cadical.work, self._head_start // 2)
        if cadical.verdict:
            return Answer(cadical.values(deadline), is_model=True)
        return Answer(core=self._encoding.outward(cadical.core(deadline)))

    def _can_lend(self, options: Options) -> bool:
        """Whether the persistent CaDiCaL can stand for the pipeline's own."""
        if options.oracle is not None or options.client is not None:
            return False
        return not (self._encoding.waiting or self._stated.has_oversized_rows())

    def _search_anew(
        self, assumptions: list[int], start: list[int], options: Options, deadline: Deadline
    ) -> Answer:
        from oraclesat.solver.searching import Question, SearchRun

        literals = {abs(each): each for each in [*start, *assumptions]}.values()
        question = Question(self._stated.snapshot(assumptions), start=list(literals))
        result = SearchRun(options, deadline).answer(lambda: question).sat_result()
        if result.status == "UNSATISFIABLE":
            return Answer(core=list(dict.fromkeys(assumptions)))
        count = self._stated.clauses.variable_count
        return Answer(None if result._values is None else result._values[:count], bool(result))

    def _run_portfolio(
        self,
        assumptions: list[int],
        start: list[int],
        cadical: CdclSolver | None,
        options: Options,
        deadline: Deadline,
    ) -> Answer:
        """What the strategies other than CaDiCaL have found."""
        from oraclesat.portfolio.planner import PlanRequest
        from oraclesat.solver.pipeline import Pipeline
        from oraclesat.strategies.problem import Problem

        forms, lemmas = self._forms_for(assumptions)
        literals = np.array([*start, *assumptions], np.int32)
        problem = Problem(forms, start=literals, proof=lemmas, cdcl=cadical)
        lean = (self.cdcl_streak > 0) if self._head_start else -1
        request = PlanRequest(extra_log_odds=_HISTORY_LOG_ODDS * lean)
        with Pipeline(options, deadline, request) as pipeline:
            pipeline.run(lambda: problem)
        shared = pipeline.shared
        if cadical and cadical.verdict is not None:
            return Answer()
        if shared.solutions.values is not None:
            return Answer(shared.solutions.values, is_model=True)
        if shared.bounds.refutation is None:
            return Answer(shared.solutions.closest.restored() if shared.solutions.closest else None)
        core = list(dict.fromkeys(assumptions))
        if self.proofs and lemmas:
            steps = itertools.chain(lemmas.steps, shared.bounds.refutation(deadline))
            self.proofs.add(steps, core, problem.given.formula.variable_count, deadline)
        return Answer(core=core)

    def _forms_for(self, assumptions: list[int]) -> "tuple[Forms, LemmaList | None]":
        from oraclesat.simplify.forms import Forms

        model = self._stated.snapshot(assumptions)
        if not model.is_cnf():
            return Forms(model), None
        if self.last_forms is None or self.last_forms[0].model.clauses != model.clauses:
            lemmas = LemmaList() if self.proofs else None
            self.last_forms = Forms(model, lemmas.derive if lemmas else None), lemmas
        return self.last_forms
