"""A Metropolis walk that keeps the parity constraints true, to satisfy the other clauses."""

from typing import NamedTuple

from oraclesat.native.primitives import bit_count
from oraclesat.native.work import visit
from oraclesat.strategies.parity.elimination import System
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.state import State
from oraclesat.walks.random import Random, below, fraction

# The chance of accepting a move that violates one clause more.
_UPHILL_CHANCE = 0.3


class WithinParities(NamedTuple):
    system: System
    # Scratch space of one row's size: a bit for each column whose variable is true.
    true: Array

    def step(self, state: State, random: Random) -> None:
        counters = state.assignment.counters
        if state.assignment.take_new_start():
            self._set_dependents(state)
            return
        clause = state.take_violated(random)
        variable = self._controlling_variable(
            state, clause.literal(below(random, clause.width())) >> 1, random
        )
        state.put_back(clause)
        if variable:
            before = counters.violated
            self._flip_with_dependents(state, variable)
            if fraction(random) > _UPHILL_CHANCE ** float(counters.violated - before):
                self._flip_with_dependents(state, variable)

    def _set_dependents(self, state: State) -> None:
        system, counters = self.system, state.assignment.counters
        for word in range(system.row_words):
            self.true[word] = 0
        for column in visit(counters, 0, len(system.variables)):
            variable = system.variables[column]
            is_true = state.assignment.values[variable] | (variable == 0)
            self.true[column >> 6] |= is_true << (column & 63)
        for row in range(system.cursor.rank):
            common = 0
            for word in visit(counters, 0, system.row_words):
                common ^= system.bits[row * system.row_words + word] & self.true[word]
            if bit_count(common) & 1:
                state.flip(system.variables[system.pivots[row]])

    def _controlling_variable(self, state: State, variable: int, random: Random) -> int:
        """A random free variable whose flip changes `variable`; 0 if the constraints fix it."""
        system, column = self.system, self.system.columns[variable]
        if column < 0 or system.pivot_rows[column] < 0:
            return variable
        chosen = seen = 0
        for other in visit(state.assignment.counters, column + 1, system.columns[0]):
            if system.has(system.pivot_rows[column], other):
                seen += 1
                if below(random, seen) == 0:
                    chosen = system.variables[other]
        return chosen

    def _flip_with_dependents(self, state: State, variable: int) -> None:
        system = self.system
        state.flip(variable)
        if system.columns[variable] >= 0:
            for row in visit(state.assignment.counters, 0, system.cursor.rank):
                if system.has(row, system.columns[variable]):
                    state.flip(system.variables[system.pivots[row]])
