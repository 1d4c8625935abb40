"""PySAT's stratified RC2, made to pause after each slice of work.

RC2 gets our own CDCL solver, which counts its work. Two of its steps are quadratic in the number of
soft clauses and call no solver: choosing a stratum, and finding at-most-one groups. They are
replaced here.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

from oraclesat.cdcl.backend import UNLIMITED, Limits
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.cdcl.without_bz2 import import_pysat
from oraclesat.formula.growing import GrowingFormula
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.objective import Objective
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import Deadline

# Python's work for a call of the solver, and for each literal that it handles.
_CALL_WORK, _LITERAL_WORK = 10_000, 100
# The search for at-most-one groups stops at this many pairs of soft units that exclude each other.
_MOST_PAIRS = 1_000_000


class _Oracle:
    """The part of PySAT's `Solver` that RC2 calls."""

    def __init__(
        self, objective: Objective, deadline: Deadline, charge: Callable[[int], None]
    ) -> None:
        self._formula, self._deadline, self._charge = GrowingFormula(), deadline, charge
        self._formula.extend(objective.reduction.formula)
        self._formula.variable_count = objective.soft.variable_count
        self.solver, self._limits = CdclSolver(self._formula, "minisat"), Limits()

    def add_clause(self, clause: list[int]) -> None:
        self._formula.variable_count = max(self._formula.variable_count, *map(abs, clause))
        self._formula.append(clause)
        self._charge(_LITERAL_WORK * (10 + len(clause)))

    def conf_budget(self, budget: int) -> None:
        self._limits = Limits(budget if budget > 0 else UNLIMITED)

    def solve_limited(self, assumptions: list[int], expect_interrupt: bool) -> bool | None:
        self.solver.begin(assumptions, self._limits)
        while not self.solver.is_over():
            work = self.solver.advance(self._deadline)
            self._charge(_CALL_WORK + work + _LITERAL_WORK * len(assumptions))
        return self.solver.verdict

    def implied_by(self, literal: int) -> list[int] | None:
        """None if unit propagation refutes the literal."""
        holds, implied = self.solver.propagate([literal], 2, self._deadline)
        self._charge(_CALL_WORK // 10 + _LITERAL_WORK * len(implied))
        return implied if holds else None

    def get_status(self) -> bool | None:
        return self.solver.verdict

    def get_core(self) -> list[int]:
        return self.solver.core()

    def get_model(self) -> list[int]:
        """RC2 would only sort it, slowly. `SlicedRC2.optimum` reads the model itself."""
        return []

    def supports_atmost(self) -> bool:
        return False

    def delete(self) -> None:
        self.solver.close()


class SlicedRC2(import_pysat("examples.rc2").RC2Stratified):  # type: ignore[misc]
    """For an objective whose soft clauses are all units. Its `cost` is always a lower bound."""

    oracle: Any
    # RC2's own: the index of the stratum's lightest weight, the soft units and the totalizer
    # outputs that are assumed, and those totalizer outputs that are in the core.
    levl: Any
    sels: list[int]
    sums: list[int]
    core_sums: list[int]

    def __init__(
        self, objective: Objective, deadline: Deadline, pause: Callable[[int, int], None]
    ) -> None:
        """After each slice, `pause` is called with its work and the bound."""
        self._pause, self._unreported_work, self.oracle = pause, 0, None
        self.processor = None
        # With `nv` at 0, RC2 builds no table of all variables. Its new ones are numbered below.
        units = self._charged_units(objective.soft_units.tolist())
        formula = SimpleNamespace(nv=0, hard=[], soft=units, wght=objective.unit_weights.tolist())
        super().__init__(formula, "m22", adapt=True, exhaust=True, minz=True, nohard=True)
        self.pool.top = objective.soft.variable_count
        self.oracle.delete()
        self.oracle = _Oracle(objective, deadline, self._charge)

    def optimum(self) -> Array:
        if self.compute() is None:
            raise AssertionError("RC2 refuted clauses that have a model; please report it")
        values: Array = self.oracle.solver.values()
        return values

    def _charged_units(self, literals: list[int]) -> Iterator[list[int]]:
        for literal in literals:
            self._charge(_LITERAL_WORK)
            yield [literal]

    def _charge(self, work: int) -> None:
        self._unreported_work += work
        if self._unreported_work >= SLICE_WORK:
            self._pause(self._unreported_work, self.cost)
            self._unreported_work = 0

    def next_level(self) -> None:
        """Extend the stratum by RC2's own two rules, with running sums over the lighter weights."""
        weights, level = self.blop, self.levl
        if level >= len(weights):
            self.levl = None
            return
        self._charge(_LITERAL_WORK * len(weights))
        sizes = [len(self.wstr[weight]) for weight in weights[level:]]
        lighter_count, lighter_sum = sum(sizes), sum(map(int.__mul__, sizes, weights[level:]))
        for size in sizes[:-1]:
            lighter_count, lighter_sum = lighter_count - size, lighter_sum - size * weights[level]
            outweighs_the_rest = weights[level] > lighter_sum > 0
            if outweighs_the_rest or lighter_count > self.sdiv * (len(weights) - level - 1):
                break
            level += 1
        self.levl = level

    def adapt_am1(self) -> None:
        """Relax each soft unit that propagation refutes, and each at-most-one group."""
        refuted, excluded = self._exclusions()
        # RC2 rewrites its lists of assumptions for each group, so it is shown only that group's.
        units, sums, self.sums = self.sels, self.sums, []
        handled, kept = set[int](), list[int]()
        for group in itertools.chain(([each] for each in refuted), self._cliques(excluded)):
            handled.update(group)
            self.sels = group.copy()
            if len(group) > 1:
                self.process_am1(group)
            else:
                self.core, self.minw = group, self.wght[group[0]]
                self.core_sels, self.core_sums = group, []
                self.process_core()
            kept += self.sels
        self.sels, self.sums = [each for each in units if each not in handled] + kept, sums
        self.sels_set = set(self.sels)

    def _exclusions(self) -> tuple[list[int], dict[int, set[int]]]:
        """The soft units that are refuted, and for each other one those that it excludes."""
        refuted, excluded, pairs = list[int](), dict[int, set[int]](), 0
        for unit in self.sels:
            if (implied := self.oracle.implied_by(unit)) is None:
                refuted.append(unit)
                continue
            for other in self.sels_set.intersection(map(int.__neg__, implied)):
                excluded.setdefault(unit, set()).add(other)
                excluded.setdefault(other, set()).add(unit)
                pairs += 1
            if pairs > _MOST_PAIRS:
                break
        for unit in refuted:
            self._charge(_LITERAL_WORK * len(others := excluded.pop(unit, set())))
            for other in others:
                excluded[other].discard(unit)
        return refuted, excluded

    def _cliques(self, neighbours: dict[int, set[int]]) -> Iterator[list[int]]:
        """Disjoint cliques, each grown greedily from the vertex of least remaining degree."""
        queue = [(len(others), vertex) for vertex, others in neighbours.items()]
        heapq.heapify(queue)
        while queue:
            degree, vertex = heapq.heappop(queue)
            self._charge(_LITERAL_WORK)
            if not degree or degree != len(neighbours.get(vertex, ())):
                continue
            clique, candidates = [vertex], neighbours[vertex]
            for other in sorted(candidates, key=lambda each: (len(neighbours[each]), each)):
                if other in candidates:
                    clique.append(other)
                    candidates = candidates & neighbours[other]
            for member in clique:
                self._charge(3 * _LITERAL_WORK * len(neighbours[member]))
                for other in neighbours.pop(member):
                    neighbours[other].discard(member)
                    heapq.heappush(queue, (len(neighbours[other]), other))
            yield clique
