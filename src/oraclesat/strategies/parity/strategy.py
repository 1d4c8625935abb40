"""Gaussian elimination as a strategy. The less of the formula it covers, the less its share."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import concatenated
from oraclesat.formula.index import index_clauses
from oraclesat.native.work import SLICE_WORK
from oraclesat.strategies.parity.elimination import System, eliminate, new_system
from oraclesat.strategies.parity.proof import refutation
from oraclesat.strategies.parity.recovery import Equations, recover_equations
from oraclesat.strategies.parity.rule import WithinParities
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.walk import Walker
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.layouts.packed import new_packed_state
from oraclesat.walks.layouts.state import new_assignment
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import NEVER, Schedule
from oraclesat.walks.search import Search
from oraclesat.walks.source import COINS

_ENTRY_WORK, _LEAST_SHARE = 20, 0.005
# Of the other clauses, for each free variable. With more, the walk seldom gets anywhere.
_HOPEFUL_DENSITY = 2


class Parity(Walker):
    _contradiction: tuple[Equations, System]

    def entry_cost(self) -> float:
        return SLICE_WORK / 4 + _ENTRY_WORK * len(self.task.problem.given.formula.literals)

    def slices(self) -> Iterator[int]:
        # As given, since strengthening one clause of an equation hides it.
        self.reduction = whole = self.task.problem.given
        if (equations := recover_equations(whole.clauses())) is None:
            return
        covered = float(equations.is_member.mean())
        self.share = max(_LEAST_SHARE, self.share * covered**4)
        yield _ENTRY_WORK * len(whole.formula.literals)
        clauses = index_clauses(concatenated(whole.formula, equations.definitions)).of_any_width()
        if (system := new_system(clauses, equations, bool(self.task.problem.proof))) is None:
            return
        while not system.is_reduced():
            yield eliminate(system)
        if system.is_contradictory():
            self._contradiction, self.refuted = (equations, system), True
        yield 0
        others = clauses.clause_count() - np.count_nonzero(equations.is_member)
        density = others / (1 + clauses.variable_count - system.cursor.rank)
        self.share = max(_LEAST_SHARE, self.share / max(1.0, float(density) / _HOPEFUL_DENSITY))
        state = new_packed_state(clauses, tracks_breaks=False)
        state = state._replace(assignment=new_assignment(clauses, 2 * system.rows + 2))
        plan = RunSettings(seed_key(self.task.options.seed), NEVER, Schedule(), 0)
        rule = WithinParities(system, np.zeros(system.row_words, np.int64))
        search = Search(state, rule, COINS, plan)
        search.begin(self.task.run)
        yield from self.walk(search, whole)

    def refutation(self, deadline: Deadline) -> Iterator[ProofSteps]:
        equations, system = self._contradiction
        chosen = system.contradictory_equations().tolist()
        return refutation(equations, chosen, len(system.columns) - 1)

    def best(self) -> Array:
        """Without the products."""
        return super().best()[: self.reduction.formula.variable_count]


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Parity("parity", task) for task in tasks]
