"""Core-guided search by the OLL algorithm (Morgado, Dodaro and Marques-Silva, 2014).

Each soft unit is an assumption. A *core* is a set of assumptions that cannot all hold. Its least
weight is added to the lower bound and taken off each member, and a totalizer over the core charges
that weight again for each further member that fails.

As in RC2 (Ignatiev, Morgado and Marques-Silva, 2019), the assumptions come in strata of falling
weight, groups of which at most one can hold are relaxed at once, and cores are minimised and
exhausted. A totalizer waits until no further core is found without it (Berg and Järvisalo, 2017).
The costs of literals of which exactly one holds are first turned into steps of an order encoding.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.cdcl.totalizer import Totalizer
from oraclesat.strategies.maxsat.at_most_ones import at_most_one_groups
from oraclesat.strategies.maxsat.charged_solver import LITERAL_WORK, ChargedSolver
from oraclesat.strategies.maxsat.choices import costly_choices
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.support.arrays import Array

# A stratum reaches from the heaviest violated weight down by this factor.
_STRATUM_FACTOR = 2
# For each totalizer, the reformulated objective has this many outputs that are not yet assumed.
_FURTHER_OUTPUTS = 3
# The conflicts for one attempt to drop a member from a core,
_MINIMISING_CONFLICTS = 100
# and the assumptions of all such attempts on one core together.
_MINIMISING_ASSUMPTIONS = 200_000
# The conflicts for one attempt to show that one more member of a core must fail.
_EXHAUSTING_CONFLICTS = 1000


class _Sum(NamedTuple):
    """An assumption which says that at most `bound` inputs of the totalizer are true."""

    totalizer: Totalizer
    bound: int
    # What each input above the bound costs.
    weight: int


class CoreGuided:
    def __init__(
        self,
        problem: UnitProblem,
        solver: ChargedSolver,
        upper_bound: int,
        charge: Callable[[int], None],
        is_thorough: bool,
    ) -> None:
        """`solver` has the hard clauses, and some solution costs `upper_bound` or less.

        A thorough search spends more on each core, to get better ones.
        """
        self._problem, self._solver, self._charge = problem, solver, charge
        self._is_thorough = is_thorough
        self.lower_bound = problem.constant
        # The search keeps only solutions that cost no more than this. The caller may lower it.
        self.upper_bound = upper_bound
        # What each assumption still costs if it fails.
        self._weights = dict(zip(problem.units.tolist(), problem.weights.tolist(), strict=True))
        # For each totalizer, the last of its outputs that has become an assumption.
        self._sums: dict[int, _Sum] = {}
        # The cores that have no totalizer yet, each with its weight.
        self._delayed: list[tuple[list[int], int]] = []
        if is_thorough:
            for choice in costly_choices(problem, solver.implied_by):
                self._order_by_cost(choice)
        # Later variables count cores, and propagation tells nothing about them.
        self._last_plain_variable = solver.formula.variable_count
        # The weight of the last core, or until there is one, of the heaviest soft unit.
        self.core_weight = max(self._weights.values(), default=1)
        charge(4 * LITERAL_WORK * len(self._weights))

    def solutions(self, before_call: Callable[[], object] = lambda: None) -> Iterator[Array]:
        """Solutions, in no order of cost. The last one is optimal, and costs the lower bound.

        `before_call` may give the solver clauses that keep an optimal solution.
        """
        min_weight = self._begin_stratum(max(self._weights.values(), default=0))
        while True:
            before_call()
            self._harden()
            assumptions = [each for each, weight in self._weights.items() if weight >= min_weight]
            if not self._solver.solve(assumptions):
                self._relax(self._minimised(self._solver.core()))
                continue
            values = self._solver.values()
            cost = self._problem.cost(values)
            self.upper_bound = min(self.upper_bound, cost)
            yield values[: self._problem.hard.variable_count]
            if cost == self.lower_bound:
                return
            if self._delayed:
                self._count_delayed_cores()
            else:
                # Clauses that have become hard may show which soft units exclude each other.
                self._harden()
                literals = np.fromiter(self._weights, np.int32, len(self._weights))
                violated = literals[values[np.abs(literals) - 1] != (literals > 0)]
                min_weight = self._begin_stratum(
                    max(map(self._weights.__getitem__, violated.tolist()), default=0)
                )

    def _order_by_cost(self, choice: list[int]) -> None:
        """The least cost is paid, and each step up gets an assumption that the choice is below it.

        A core can then say "one of these choices is dear" in a literal for each choice.
        """
        costs = {each: self._weights.pop(-each, 0) for each in choice}
        choice.sort(key=costs.__getitem__)
        levels = [(cost, list(own)) for cost, own in itertools.groupby(choice, costs.__getitem__)]
        self.lower_bound += levels[0][0]
        clauses, earlier = list[list[int]](), list[int]()
        for (cost, literals), (next_cost, next_literals) in itertools.pairwise(levels):
            is_below, reasons = self._solver.new_variable(), earlier + literals
            self._weights[is_below] = next_cost - cost
            clauses += [[-is_below, *reasons], *([is_below, -each] for each in reasons)]
            clauses += [[-is_below, -each] for each in next_literals]
            earlier = [is_below]
        self._solver.add_clauses([*clauses, earlier + levels[-1][1]])

    def _harden(self) -> None:
        """An assumption that costs more than the gap holds in every wanted solution."""
        gap, weights = self.upper_bound - self.lower_bound, self._weights
        self._charge(LITERAL_WORK * len(weights))
        if max(weights.values(), default=0) > gap:
            heavy = [each for each, weight in weights.items() if weight > gap]
            for literal in heavy:
                del weights[literal]
                self._sums.pop(literal, None)
            self._solver.add_clauses([each] for each in heavy)

    def _minimised(self, core: list[int]) -> list[int]:
        """Light members are dropped first, since the core's weight is that of its lightest."""
        if not core:
            raise AssertionError("clauses that have a model were refuted; please report it")
        if not self._is_thorough:
            return core
        needed, untried = list[int](), sorted(core, key=self._weights.__getitem__, reverse=True)
        allowance = _MINIMISING_ASSUMPTIONS
        while untried and 1 < len(needed) + len(untried) <= allowance:
            literal = untried.pop()
            allowance -= len(needed) + len(untried)
            if self._solver.solve(needed + untried, _MINIMISING_CONFLICTS) is False:
                smaller = set(self._solver.core())
                needed, untried = ([x for x in part if x in smaller] for part in (needed, untried))
            else:
                needed.append(literal)
        return needed + untried

    def _relax(self, core: list[int]) -> None:
        weights = self._weights
        weight = min(map(weights.__getitem__, core))
        self.lower_bound, self.core_weight = self.lower_bound + weight, weight
        for literal in core:
            weights[literal] -= weight
            if not weights[literal]:
                del weights[literal]
            if own := self._sums.pop(literal, None):
                self._assume(own._replace(bound=own.bound + 1))
        if len(core) == 1:
            self._solver.add_clauses([[-core[0]]])
        else:
            self._delayed.append((core, weight))

    def _at_most(self, totalizer: Totalizer, bound: int) -> int:
        self._solver.add_clauses(totalizer.extend(bound, self._solver.formula.variable_count))
        return -totalizer.outputs[bound]

    def _assume(self, own: _Sum) -> None:
        if own.bound < len(own.totalizer.inputs):
            literal = self._at_most(own.totalizer, own.bound)
            self._weights[literal], self._sums[literal] = own.weight, own

    def _count_delayed_cores(self) -> None:
        while self._delayed:
            core, weight = self._delayed.pop()
            totalizer, bound = Totalizer([-each for each in core]), 1
            while self._is_thorough and bound < len(core):
                literal = self._at_most(totalizer, bound)
                if self._solver.solve([literal], _EXHAUSTING_CONFLICTS) is not False:
                    break
                self._solver.add_clauses([[-literal]])
                self.lower_bound += weight
                bound += 1
            self._assume(_Sum(totalizer, bound, weight))

    def _begin_stratum(self, heaviest: int) -> int:
        """Relax the at-most-one groups among its soft units, and return its least weight."""

        def charge(literals: int) -> None:
            self._charge(2 * LITERAL_WORK * literals)

        min_weight, count = 1 + heaviest // _STRATUM_FACTOR, self._last_plain_variable
        units = [
            x for x, weight in self._weights.items() if weight >= min_weight and abs(x) <= count
        ]
        for group in at_most_one_groups(units, self._solver.implied_by, charge):
            if len(group) == 1:
                self._relax(group)
            else:
                self._relax_at_most_one(group)
        return min_weight

    def _relax_at_most_one(self, group: list[int]) -> None:
        """All but the heaviest member are paid. Each step down in weight gets a new assumption,
        which says that one of the members above that step holds.
        """
        group.sort(key=self._weights.__getitem__, reverse=True)
        weights = [self._weights.pop(each) for each in group]
        self.lower_bound += sum(weights[1:])
        above: list[int] = []
        for literal, weight, following in zip(group, weights, [*weights[1:], 0], strict=True):
            above.append(literal)
            if weight > following:
                if len(above) > 1:
                    selector = self._solver.new_variable()
                    self._solver.add_clauses([[-selector, *above]])
                    above = [selector]
                self._weights[above[0]] = weight - following

    def reformulated(self) -> UnitProblem | None:
        """The problem with the cores so far moved into its constant; None amid a stratum's cores.

        It has further variables. A totalizer's last outputs may be missing, and then a solution
        costs less here than it really does.
        """
        if self._delayed:
            return None
        weights = self._weights.copy()
        for totalizer, bound, weight in self._sums.values():
            end = min(len(totalizer.inputs), bound + 1 + _FURTHER_OUTPUTS)
            weights |= {self._at_most(totalizer, each): weight for each in range(bound + 1, end)}
        units, values = np.array(list(weights), np.int32), np.array([*weights.values()], np.uint64)
        return UnitProblem(self._solver.formula.since(0), units, values, self.lower_bound)
