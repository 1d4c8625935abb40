"""Core-guided search by PySAT's RC2, with a main loop that gives solutions on the way.

RC2 minimises and relaxes the cores. The loop here chooses the strata, delays each core's totalizer
until no further core is found without it (weight-aware core extraction, by Berg and Järvisalo,
2017), and makes soft units hard as the gap closes.
"""

from collections.abc import Callable, Iterator
from types import SimpleNamespace

import numpy as np

from oraclesat.cdcl.without_bz2 import import_pysat
from oraclesat.strategies.maxsat.at_most_ones import at_most_one_groups
from oraclesat.strategies.maxsat.charged_solver import LITERAL_WORK, ChargedSolver
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# A stratum reaches from the heaviest violated weight down by this factor.
_STRATUM_FACTOR = 2
# For each totalizer, the reformulated objective has this many outputs that RC2 has not yet needed.
_FURTHER_OUTPUTS = 3


class CoreGuided(import_pysat("examples.rc2").RC2):  # type: ignore[misc]
    # RC2's own: the lower bound, the soft units and the totalizer outputs that are to be assumed,
    # and of the last core its totalizer outputs, the literals that it has relaxed, and its weight.
    cost: int
    sels: list[int]
    sums: list[int]
    core_sums: list[int]
    rels: list[int]
    minw: int

    def __init__(
        self,
        problem: UnitProblem,
        start: Array,
        deadline: Deadline,
        charge: Callable[[int], None],
        is_thorough: bool,
    ) -> None:
        """`start` is a solution. A thorough search spends more on each core, to get better ones."""
        self._problem, self._charge, self.processor = problem, charge, None
        # With `nv` at 0, RC2 builds no table of all variables. Its new ones are numbered below.
        units, weights = self._charged_units(problem.units.tolist()), problem.weights.tolist()
        formula = SimpleNamespace(nv=0, hard=[], soft=units, wght=weights)
        super().__init__(formula, "m22", adapt=True, exhaust=is_thorough, minz=is_thorough)
        self.pool.top, self.cost = problem.hard.variable_count, problem.constant
        self.delete()
        # Forced phases give better solutions on the way, and saved ones give cores sooner.
        backend = "minisat" if is_thorough else "minisat-forced-phases"
        self.oracle = ChargedSolver(problem.hard, backend, deadline, charge)
        self.oracle.set_phases(problem.phases(start))
        # The search keeps only solutions that cost no more than this. The caller may lower it.
        self.upper_bound = problem.cost(start)
        # The cores that have no totalizer yet, each as its relaxed literals and its weight.
        self._delayed: list[tuple[list[int], int]] = []

    def _charged_units(self, literals: list[int]) -> Iterator[list[int]]:
        for literal in literals:
            self._charge(4 * LITERAL_WORK)
            yield [literal]

    def solutions(self) -> Iterator[Array]:
        """Solutions, in no order of cost. The last one is optimal, and costs the lower bound."""
        least_weight = self._begin_stratum(max(self.wght.values(), default=0))
        while True:
            self._harden()
            weights = self.wght
            if not self._call_oracle(
                [x for x in self.active_assumps() if weights[x] >= least_weight]
            ):
                self._relax_core()
                continue
            values = self.oracle.values()
            cost = self._problem.cost(values)
            self.upper_bound, is_optimal = min(self.upper_bound, cost), cost == self.cost
            yield values[: self._problem.hard.variable_count]
            if is_optimal:
                return
            if self._delayed:
                self._count_delayed_cores()
                continue
            assumptions = np.array(self.active_assumps())
            violated = assumptions[values[np.abs(assumptions) - 1] != (assumptions > 0)]
            least_weight = self._begin_stratum(max(map(weights.get, violated.tolist())))

    def _harden(self) -> None:
        gap, weights = self.upper_bound - self.cost, self.wght
        self._charge(2 * LITERAL_WORK * len(weights))
        if max(weights.values(), default=0) > gap:
            self.garbage.update(heavy := [x for x, weight in weights.items() if weight > gap])
            self.oracle.add_clauses([each] for each in heavy)
            self.filter_assumps()

    def _relax_core(self) -> None:
        self.get_core()
        if not self.core:
            raise AssertionError("RC2 refuted clauses that have a model; please report it")
        self.cost += self.minw
        self.process_sels()
        self.process_sums()
        if len(self.rels) == 1:
            self.oracle.add_clause(self.rels)
        else:
            self._delayed.append((self.rels, self.minw))
        self.filter_assumps()

    def _count_delayed_cores(self) -> None:
        while self._delayed:
            self.rels, self.minw = self._delayed.pop()
            totalizer = self.create_sum()
            if bound := self.exhaust_core(totalizer) if self.exhaust else 1:
                self.set_bound(totalizer, bound, self.minw)
            else:
                self.oracle.add_clauses([each] for each in self.rels)

    def _begin_stratum(self, heaviest: int) -> int:
        """Relax the at-most-one groups among its soft units, and return its least weight."""

        def charge(literals: int) -> None:
            self._charge(2 * LITERAL_WORK * literals)

        least_weight = 1 + heaviest // _STRATUM_FACTOR
        own = [each for each in self.sels if least_weight <= self.wght[each] <= heaviest]
        # RC2 rewrites its lists of assumptions for each group, so it is shown only that group's.
        units, sums, handled, kept, self.sums = self.sels, self.sums, set[int](), list[int](), []
        for group in at_most_one_groups(own, self.oracle.implied_by, charge):
            handled.update(group)
            self.sels = group.copy()
            if len(group) > 1:
                self.process_am1(group)
            else:
                self.minw, self.core_sels, self.core_sums = self.wght[group[0]], group, []
                self.process_core()
            kept += self.sels
        self.sels = [each for each in units if each not in handled] + kept
        self.sums, self.sels_set = sums, set(self.sels)
        return least_weight

    def reformulated(self) -> UnitProblem | None:
        """The problem with the cores so far moved into its constant; None amid a stratum's cores.

        It has further variables. A totalizer's last outputs may be missing, and then a solution
        costs less here than it really does.
        """
        if self._delayed:
            return None
        weights, last_outputs = dict(self.wght), {id(self.tobj[x]): x for x in self.sums}
        for output in last_outputs.values():
            totalizer, first = self.tobj[output], self.bnds[output] + 1
            totalizer.increase(first + _FURTHER_OUTPUTS - 1, self.pool.top)
            self.pool.top = max(self.pool.top, totalizer.top_id)
            if totalizer.nof_new:
                self.oracle.add_clauses(totalizer.cnf.clauses[-totalizer.nof_new :])
            weights |= {-x: self.swgt[output] for x in totalizer.rhs[first:] if -x not in self.swgt}
        units, values = np.array(list(weights), np.int32), np.array([*weights.values()], np.uint64)
        return UnitProblem(self.oracle.formula.since(0), units, values, self.cost)
