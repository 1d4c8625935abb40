"""The small problem that remains when most of a solution is fixed.

An encoding has few variables that matter, and many that follow from those. Fixing a random part of
all variables would leave nothing free. So only decisions are fixed: the literals, taken in order of
a priority, that unit propagation from the earlier ones has not yet set.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import unchecked_formula
from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.work import SLICE_WORK, Piece, charge, in_pieces, visit
from oraclesat.simplify.forced import assign_pure_literals
from oraclesat.simplify.propagation import Propagator, deduce, new_propagator
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.support.arrays import Array

# The work of probing all literals of a solution, and the least and the most for one literal.
_PROBING_WORK, _MIN_PROBE_WORK, _MAX_PROBE_WORK = 100_000_000, 200, 5000
# A decision is never fixed if its priority is below this share of the priority at which half of
# the variables were set. Such a literal only picks one of several values for an auxiliary variable.
_MIN_PRIORITY_SHARE = 0.1


class Subproblem(NamedTuple):
    # Its costs are those of the whole problem.
    problem: UnitProblem
    # For each of its variables, the index in `values`.
    places: Array
    # The whole solution, in which only those places remain to be chosen.
    values: Array

    def completed(self, own_values: Array) -> Array:
        values = self.values.copy()
        values[self.places] = own_values
        return values


class _Totals(Scalars):
    _fields_ = integers("clauses", "literals", "variables")


class _Remainder(NamedTuple):
    literals: Array
    offsets: Array
    # For each variable its new number or 0, and for each new number less 1 the variable less 1.
    numbers: Array
    places: Array
    totals: _Totals


class Fixer:
    """Literals are those of the index here, and `charge` is given the work."""

    def __init__(
        self, problem: UnitProblem, clauses: Clauses, charge: Callable[[int], object]
    ) -> None:
        self._problem, self._charge, count = problem, charge, clauses.variable_count
        self._propagator = propagator = new_propagator(clauses)
        while not deduce(propagator, 0):
            self._charge_propagation()
        self._root = (
            propagator.true.copy(),
            propagator.open_counts.copy(),
            propagator.cursor.assigned,
        )
        # A soft unit counts as an occurrence, so that its negation is never pure.
        self._counts = np.diff(clauses.occurrence_starts)
        self._counts[2 * np.abs(problem.units) + (problem.units < 0)] += 1
        self._degrees = np.repeat(clauses.degrees(), 2)
        # For each literal, how many literals it sets by propagation; 0 until it has been probed.
        self._strengths = np.zeros(2 * count + 2, np.uint32)
        self._probe_work = max(_MIN_PROBE_WORK, min(_MAX_PROBE_WORK, _PROBING_WORK // (1 + count)))
        literals, offsets = (
            np.empty(len(clauses.literals), np.int32),
            np.zeros(len(clauses.starts), np.int32),
        )
        numbers, places = np.zeros((2, count + 1), np.int32)
        self._remainder = _Remainder(literals, offsets, numbers, places, _Totals())
        self._extract = in_pieces(_extract, clauses.starts, propagator, self._remainder)

    def _charge_propagation(self) -> None:
        work, self._propagator.cursor.work = self._propagator.cursor.work, 0
        self._charge(work)

    def _restart(self) -> None:
        propagator, cursor = self._propagator, self._propagator.cursor
        propagator.true[:], propagator.open_counts[:], cursor.assigned = self._root
        cursor.propagated, cursor.probed = cursor.assigned, 0

    def _fix(self, literals: Array) -> Array:
        """For each literal, how many were set before it; -1 if it was one of them."""
        self._restart()
        earlier = np.empty(len(literals), np.int32)
        while not _decide(self._propagator, literals, earlier):
            self._charge_propagation()
        self._charge_propagation()
        return earlier

    def decisions(self, values: Array, by_degree: bool, generator: np.random.Generator) -> Array:
        """The priority of a literal is its variable's degree, or else how many literals it sets.

        `values` may leave out the last variables, which then are never decisions.
        """
        literals = 2 * np.arange(1, len(values) + 1) + ~values
        if not by_degree:
            self._restart()
            while not _probe(self._propagator, literals, self._strengths, self._probe_work):
                self._charge_propagation()
        literals = generator.permutation(literals)
        priorities = (self._degrees if by_degree else self._strengths)[literals]
        order = np.argsort(~np.minimum(priorities, 0xFFFF).astype(np.uint16), kind="stable")
        literals, priorities = literals[order], priorities[order]
        self._charge(12 * len(values))
        earlier = self._fix(literals)
        is_early = (earlier >= 0) & (2 * earlier <= len(values) + self._root[2])
        least = _MIN_PRIORITY_SHARE * priorities[is_early].min(initial=0xFFFF)
        decisions: Array = literals[(earlier >= 0) & (priorities >= least)]
        return decisions

    def subproblem(self, values: Array, fixed: Array) -> Subproblem:
        """`fixed` are literals that hold in the solution `values`."""
        problem, propagator, remainder = self._problem, self._propagator, self._remainder
        self._fix(fixed)
        assign_pure_literals(propagator, self._counts.copy())
        totals = remainder.totals
        remainder.numbers[:] = totals.clauses = totals.literals = totals.variables = 0
        self._extract()
        charge(propagator.cursor, len(propagator.open_counts) + 3 * len(values) + totals.literals)
        self._charge_propagation()
        values = (values | propagator.true[2::2].view(bool)) & ~propagator.true[3::2].view(bool)
        hard = unchecked_formula(
            remainder.literals[: totals.literals].copy(),
            remainder.offsets[: totals.clauses + 1].copy(),
            totals.variables,
        )
        units = remainder.numbers[np.abs(problem.units)] * np.sign(problem.units)
        is_open = units != 0
        constant = problem.constant + int(
            problem.weights[problem.violated_by(values) & ~is_open].sum()
        )
        own = UnitProblem(hard, units[is_open], problem.weights[is_open], constant)
        return Subproblem(own, remainder.places[: totals.variables].copy(), values)


@kernel("the fixing of a solution")
def _decide(propagator: Propagator, literals: Array, earlier: Array) -> int:
    """Works for one slice, and returns whether it has finished. The literals must fit a model."""
    cursor = propagator.cursor
    pause_at = cursor.work + SLICE_WORK
    while cursor.work < pause_at and not cursor.conflict:
        if cursor.propagated < cursor.assigned:
            propagator.propagate(pause_at)
        elif cursor.probed == len(literals):
            return 1
        else:
            literal = literals[cursor.probed]
            earlier[cursor.probed] = cursor.assigned if propagator.is_free(literal) else -1
            propagator.assign(literal)
            cursor.probed += 1
            charge(cursor, 1)
    if cursor.conflict:
        raise AssertionError("a solution violates a hard clause")
    return 0


@kernel("the probing of a solution")
def _probe(propagator: Propagator, literals: Array, strengths: Array, max_work: int) -> int:
    cursor = propagator.cursor
    pause_at, before = cursor.work + SLICE_WORK, cursor.assigned
    while cursor.probed < len(literals) and cursor.work < pause_at:
        literal = literals[cursor.probed]
        if not strengths[literal]:
            propagator.assign(literal)
            propagator.propagate(cursor.work + max_work)
            strengths[literal] = max(1, cursor.assigned - before)
            propagator.backtrack(before)
        cursor.probed += 1
        charge(cursor, 1)
    return int(cursor.probed == len(literals))


@kernel("the extraction of a subproblem")
def _extract(propagator: Propagator, remainder: _Remainder, piece: Piece) -> None:
    """Copy the free literals of the clauses that pure literal elimination has left open."""
    clauses, totals = propagator.clauses, remainder.totals
    for clause in range(piece.first, piece.end):
        if propagator.open_counts[clause]:
            for position in visit(
                propagator.cursor, clauses.starts[clause], clauses.starts[clause + 1]
            ):
                literal = clauses.literals[position]
                if propagator.is_free(literal):
                    if not remainder.numbers[literal >> 1]:
                        remainder.places[totals.variables] = (literal >> 1) - 1
                        totals.variables += 1
                        remainder.numbers[literal >> 1] = totals.variables
                    number = remainder.numbers[literal >> 1]
                    remainder.literals[totals.literals] = number * (1 - 2 * (literal & 1))
                    totals.literals += 1
            totals.clauses += 1
            remainder.offsets[totals.clauses] = totals.literals
