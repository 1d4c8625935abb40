"""Gaussian elimination as a strategy. Its share factor falls with the share of other clauses."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import Formula, concatenated
from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.guide import Guide
from oraclesat.simplify.forced import fix_forced
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import work_limit
from oraclesat.strategies.parity.elimination import System, eliminate, new_system
from oraclesat.strategies.parity.proof import refutation
from oraclesat.strategies.parity.recovery import Equations, recover_equations, stated_equations
from oraclesat.strategies.parity.rule import WithinParities
from oraclesat.strategies.strategy import Needs, Progress, Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.state import new_assignment
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.search import Search

if TYPE_CHECKING:
    from oraclesat.formula.linear import Constraints

# For each literal of the formula.
_SETUP_WORK = 20
# Other clauses for each free variable. With more than this, the walk seldom gets anywhere.
_HOPEFUL_DENSITY = 2
_MAX_ENCODED_CLAUSES = 1_000_000


class Parity(Walker):
    _share_factor = 1.0

    def needs(self) -> Needs:
        return Needs(SLICE_WORK / 4 + _SETUP_WORK * len(self.task.problem.given.formula.literals))

    def progress(self) -> Progress:
        return Progress(share_factor=self._share_factor)

    def slices(self) -> Iterator[int]:
        problem, units = self.task.problem, list[Formula]()
        if (form := self.task.form) and form.constraints:
            yield from self._with_stated_equations(form.constraints)
            return
        # Fixing variables uncovers the equations behind a selector. The rest of simplification is
        # left out, since strengthening one clause of an equation hides it.
        problem.given.clauses()
        given = problem.given.branch(proof=units.append if problem.proof else None)
        reduction = fix_forced(given, work_limit(given))
        if reduction.is_refuted() or (equations := recover_equations(reduction.clauses())) is None:
            return
        self._share_factor = float(equations.is_member.mean()) ** 4
        yield _SETUP_WORK * len(problem.given.formula.literals)
        yield from self._eliminate_and_walk(reduction, equations, units)

    def _with_stated_equations(self, constraints: "Constraints") -> Iterator[int]:
        """Linear constraints reach this walk as clauses, if their encoding is not too large."""
        assert self.task.form is not None
        hard, xors = self.task.reduction.formula, constraints.xors
        if len(constraints.rows.terms):
            from oraclesat.cdcl.encodings import encoded, estimated_clauses

            only_rows = constraints._replace(xors=Formula())
            if estimated_clauses(only_rows).sum() > _MAX_ENCODED_CLAUSES:
                return
            hard = concatenated(hard, encoded(only_rows, hard.variable_count))
        self._share_factor = (len(xors) / (len(xors) + len(hard))) ** 2
        yield from self._eliminate_and_walk(Reduction(hard), stated_equations(xors), [])

    def _eliminate_and_walk(
        self, reduction: Reduction, equations: Equations, units: list[Formula]
    ) -> Iterator[int]:
        problem = self.task.problem
        extended = concatenated(reduction.formula, equations.definitions)
        clauses = index_clauses(extended).of_any_width()
        if (system := new_system(clauses, equations, bool(problem.proof))) is None:
            return
        while not system.is_reduced():
            yield eliminate(system)
        if system.is_contradictory():
            self.task.shared.bounds.refute(
                self.finder, lambda _: _proof(units, reduction, equations, system)
            )
            return
        others = clauses.clause_count() - np.count_nonzero(equations.is_member)
        density = others / (1 + clauses.variable_count - system.cursor.rank)
        self._share_factor /= max(1.0, float(density) / _HOPEFUL_DENSITY)
        if not problem.constraints:
            yield from self.walk(self._search_among_solutions(clauses, system), reduction)
            return
        # The loop ends once no clause is violated, so its very start must keep the equations.
        search = self._search_among_solutions(
            clauses, system, system.solution(clauses.variable_count)
        )
        yield from self.walk(search, self.task.reduction)

    def _search_among_solutions(
        self, clauses: Clauses, system: System, start: Array | None = None
    ) -> Search:
        state = new_packed_state(clauses, tracks_breaks=False)
        state = state._replace(assignment=new_assignment(clauses, 2 * system.rows + 2))
        settings = RunSettings(seed_key(self.task.options.seed), NEVER, Schedule(), 0)
        rule = WithinParities(system, np.zeros(system.row_words, np.int64))
        source = Guide("parity", start).source(clauses, 0, self.task.deadline)
        search = Search(state, rule, source, settings)
        search.begin(self.task.run)
        return search


def _proof(
    units: list[Formula], reduction: Reduction, equations: Equations, system: System
) -> Iterator[ProofSteps]:
    yield from map(ProofSteps, units)
    chosen = system.contradictory_equations().tolist()
    for steps in refutation(equations, chosen, len(system.columns) - 1):
        yield ProofSteps(reduction.as_given(steps.clauses))


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Parity("parity", task) for task in tasks]
