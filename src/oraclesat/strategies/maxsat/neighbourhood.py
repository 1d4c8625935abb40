"""Large neighbourhood search: fix most of the best solution, and solve the rest by cores."""

import contextlib

import numpy as np

from oraclesat.strategies.maxsat.base import CdclCostStrategy
from oraclesat.strategies.maxsat.charged_solver import CLAUSE_WORK, ChargedSolver
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.strategies.maxsat.kinds import Kind, Kinds
from oraclesat.strategies.maxsat.regions import grown_region
from oraclesat.strategies.maxsat.subproblems import Fixer, Subproblem
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.support.arrays import Array

# Python's work around each subproblem.
_OVERHEAD_WORK = 150_000
# How decisions are ordered, and which of them are freed: random ones, or a region.
_KINDS = (
    "by propagation, random",
    "by propagation, grown",
    "by propagation, breadth first",
    "by degree, random",
    "by degree, grown",
)


class _OutOfWorkError(Exception):
    pass


class Neighbourhood(CdclCostStrategy):
    def __init__(self, task: Task) -> None:
        super().__init__("neighbourhood", task)
        self._generator = np.random.default_rng([task.options.seed, task.run])
        self._kinds = Kinds(_KINDS, self._generator)

    def describe(self) -> str:
        return f"{self._kinds.attempts():,} subproblems, {super().describe()}"

    def search(self) -> None:
        shared, problem = self.task.shared, UnitProblem.of(self.encoding)
        parameters = self.task.parameters
        fixer = Fixer(problem, self.encoding.reduction.clauses(), self.charge)
        # The hidden variables of encoded constraints follow from the others.
        visible = self.form.relaxed.soft.variable_count if self.form.constraints else None
        values, improved_at = self.best_known(), 0
        cost = problem.cost(values)
        while cost > problem.constant:
            if shared.solutions.cost < cost:
                values, improved_at = self.best_known(), self.spent
                cost = problem.cost(values)
                continue
            kind, started, earlier_cost = self._kinds.draw(), self.spent, cost
            decisions = fixer.decisions(values[:visible], "degree" in kind.name, self._generator)
            fixed = decisions[~self._freed(kind, problem, values, decisions)]
            max_work = max(
                parameters["min_work"], parameters["stall_share"] * (self.spent - improved_at)
            )
            values, was_solved = self._solved(fixer.subproblem(values, fixed), max_work)
            if (cost := problem.cost(values)) < earlier_cost:
                improved_at = self.spent
            if cost < shared.solutions.cost:
                self.publish(values)
            if was_solved and not len(fixed):
                break
            self.charge(_OVERHEAD_WORK)
            self._kinds.note(kind, was_solved, self.spent - started, earlier_cost - cost)
        shared.bounds.raise_lower(cost)

    def _freed(self, kind: Kind, problem: UnitProblem, values: Array, decisions: Array) -> Array:
        """For each decision, whether it is freed. A region begins at a violated soft unit."""
        generator, count = self._generator, kind.count_of(len(decisions))
        if "random" in kind.name:
            is_freed: Array = generator.permutation(len(decisions)) < count
            return is_freed
        first = abs(int(generator.choice(problem.units[problem.violated_by(values)])))
        clauses, variables = self.encoding.reduction.clauses(), decisions >> 1
        is_breadth_first = "breadth first" in kind.name
        region = grown_region(
            clauses, first, variables, count, is_breadth_first, generator, self.charge
        )
        return region.take(variables)

    def _solved(self, subproblem: Subproblem, max_work: float) -> tuple[Array, bool]:
        """The last of the best solutions that it finds, and whether that is optimal."""
        problem, best = subproblem.problem, subproblem.values[subproblem.places]
        if (cost := problem.cost(best)) == problem.constant:
            return subproblem.values, True
        self.charge(CLAUSE_WORK * len(problem.hard))
        ends_at, was_solved = self.spent + max_work, False

        def charge(work: int) -> None:
            self.charge(work)
            if self.spent > ends_at:
                raise _OutOfWorkError

        with contextlib.suppress(_OutOfWorkError):
            # Forced phases give better solutions on the way than saved ones do.
            solver = ChargedSolver(
                problem.hard, "minisat-forced-phases", self.task.deadline, charge
            )
            solver.set_phases(problem.phases(best))
            for values in CoreGuided(problem, solver, cost, charge, is_thorough=False).solutions():
                if (own_cost := problem.cost(values)) <= cost:
                    best, cost = values, own_cost
            was_solved = True
        return subproblem.completed(best), was_solved


def strategies(tasks: list[Task]) -> list[Strategy]:
    return [Neighbourhood(task) for task in tasks]
