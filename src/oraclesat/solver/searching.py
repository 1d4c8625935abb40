"""One search from its options to its result, on this machine or on a cluster."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.linear import Number
from oraclesat.formula.model import Model
from oraclesat.formula.objective import NO_COSTS
from oraclesat.formula.units import exact_number
from oraclesat.portfolio.planner import PlanRequest
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.problems import Start, problem_of
from oraclesat.solver.reporting import Search, maxsat_result, sat_result, withheld_verdict
from oraclesat.solver.result import MaxsatResult, Result
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.support.processes.host import notify
from oraclesat.support.timing.deadline import Deadline, Stopped

if TYPE_CHECKING:
    from oraclesat.certificates.proof import Proof


class Question(NamedTuple):
    model: Model
    # Whether the cheapest solution is wanted, and not just any.
    minimises: bool = False
    start: Start | None = None


class SearchRun:
    def __init__(
        self,
        options: Options,
        deadline: Deadline,
        request: PlanRequest | None = None,
        on_improvement: Callable[[MaxsatResult], object] | None = None,
        explain: Callable[[str], None] | None = None,
        target: Number | None = None,
    ) -> None:
        """The search ends once it is as good as `target`. `Pipeline` explains the rest."""
        if options.plan is not None:
            from oraclesat.portfolio.saved_plan import saved_plan

            options = dataclasses.replace(options, plan=saved_plan(options.plan))
        self._options, self._deadline, self._request = options, deadline, request
        self._on_improvement, self._explain = on_improvement, explain
        self._target = None if target is None else exact_number("target", target)
        self._started = deadline.clock.now()
        # If a proof is wanted, a refutation counts only once its proof has been written.
        self._may_refute = options.proof is None
        self._search: Search
        # Whether Ctrl-C has ended the search.
        self.is_interrupted = False

    def answer(self, read: Callable[[], Question]) -> "SearchRun":
        """`read` runs under the deadline too. Once there is a cost, Ctrl-C only ends the search."""
        with contextlib.ExitStack() as stack:
            proof = None
            if self._options.proof:
                from oraclesat.certificates.proof import Proof

                proof = stack.enter_context(contextlib.closing(Proof(self._options.proof)))
            self._search = self._new_search(stack)
            try:
                self._search.run(lambda: self._problem(read(), proof))
            except KeyboardInterrupt:
                shared = self._search.shared
                if shared.solutions.values is None or not shared.problem.model.objective:
                    raise
                self.is_interrupted = True
            if reason := withheld_verdict(self._search.shared):
                notify(f"warning: {reason}")
            if proof:
                self._write(proof)
        return self

    def sat_result(self) -> Result:
        return sat_result(self._search, self._may_refute)

    def maxsat_result(self) -> MaxsatResult:
        return maxsat_result(self._search, self._deadline.clock.now() - self._started)

    def _new_search(self, stack: contextlib.ExitStack) -> Search:
        options, deadline = self._options, self._deadline
        if options.client is None:
            return stack.enter_context(
                Pipeline(options, deadline, self._request, self._announce, self._explain)
            )
        from oraclesat.solver.cluster.search import ClusterSearch

        return ClusterSearch(options, deadline, self._announce)

    def _problem(self, question: Question, proof: "Proof | None") -> Problem:
        self._started, model = self._deadline.clock.now(), question.model
        model = model.replaced(
            objective=model.objective or NO_COSTS if question.minimises else None
        )
        return problem_of(model, self._options, self._deadline, question.start, proof)

    def _announce(self) -> None:
        shared = self._search.shared
        if (objective := shared.problem.model.objective) is None:
            return
        if self._on_improvement:
            self._on_improvement(self.maxsat_result())
        cost = shared.solutions.cost + objective.offset
        if self._target is not None and cost <= objective.units.max_cost(self._target):
            self._deadline.stop()

    def _write(self, proof: "Proof") -> None:
        shared = self._search.shared
        if shared.bounds.refutation is None:
            return
        with contextlib.suppress(Stopped), self._deadline:
            steps = shared.bounds.refutation(self._deadline)
            if renumbering := shared.problem.renumbering:
                steps = (
                    ProofSteps(renumbering.given_clauses(x.clauses), x.is_deleted) for x in steps
                )
            proof.write(steps, self._deadline)
            self._may_refute = True
