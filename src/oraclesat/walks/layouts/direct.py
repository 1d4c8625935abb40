"""The layout for short clauses over few variables: a clause's word is the index of a counter.

A word is the sum, over the clause's true literals, of `offset` plus the variable. So a violated
clause has 0, a clause with one true literal has `offset` plus its critical variable, and any other
clause has more. A flip moves each of its clauses between the counters of a table, with no test of
the word. The counters after `offset` are then the break counts, and those further on are never
read. The sum is stored doubled, and the lowest bit tells whether the clause is listed as violated.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses, StoredClause
from oraclesat.native.primitives import keep_rolled
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.lazy_list import take_at_random, take_in_turn
from oraclesat.walks.layouts.state import Assignment, new_assignment
from oraclesat.walks.random import Random

# A longer table costs more in cache misses than it saves in tests.
_MAX_COUNTERS = 1 << 15


class DirectState(NamedTuple):
    clauses: Clauses
    assignment: Assignment
    words: Array
    table: Array
    offset: int
    # Every violated clause, and some that have been satisfied since they were listed.
    candidates: Array

    def rebuild(self) -> None:
        clauses, counters = self.clauses, self.assignment.counters
        for place in visit(counters, 0, 2 * self.offset):
            self.table[place] = 0
        counters.listed = 0
        for clause in range(clauses.clause_count()):
            start, width = clauses.span(clause)
            total = 0
            for position in visit(counters, start, start + width):
                keep_rolled()
                literal = clauses.literals[position]
                true = self.assignment.values[literal >> 1] ^ (literal & 1)
                total += true * (self.offset + (literal >> 1))
            self._store_and_list(clause, 2 * total)
            self.table[total] += 1
        counters.violated = counters.listed

    def flip(self, variable: int) -> None:
        counters, occurrences = self.assignment.counters, self.clauses.occurrences
        literal, own = self.assignment.toggle(variable), self.offset + variable
        self.table[0] = 0  # It counts down the violated clauses that this flip satisfies.
        for entry in self._entries_of(literal):
            keep_rolled()
            clause = occurrences[entry]
            word = self.words[clause]
            self.words[clause] = word + 2 * own
            self.table[word >> 1] -= 1
        made = -self.table[0]
        for entry in self._entries_of(literal ^ 1):
            keep_rolled()
            clause = occurrences[entry]
            word = self.words[clause] - 2 * own
            self._store_and_list(clause, word)
            self.table[word >> 1] += 1
        counters.violated += self.table[own] - made
        self.table[own] = made

    def _entries_of(self, literal: int) -> range:
        starts = self.clauses.occurrence_starts
        return visit(self.assignment.counters, starts[literal], starts[literal + 1])

    def _store_and_list(self, clause: int, word: int) -> None:
        counters = self.assignment.counters
        self.words[clause] = word + (word == 0)
        self.candidates[counters.listed] = clause
        counters.listed += word == 0

    def unlist(self, clause: int) -> bool:
        self.words[clause] = word = self.words[clause] - 1
        return bool(word == 0)

    def take_violated(self, random: Random) -> StoredClause:
        return take_at_random(self, random)

    def take_violated_in_turn(self, turn: int) -> StoredClause:
        return take_in_turn(self, turn)

    def put_back(self, clause: StoredClause) -> None:
        self._store_and_list(clause.number, 0)

    def break_count(self, literal: int) -> int:
        return int(self.table[self.offset + (literal >> 1)])

    def make_count(self, literal: int) -> int:
        count = 0
        for entry in self._entries_of(literal):
            count += self.words[self.clauses.occurrences[entry]] < 2
        return count


def _counter_count(clauses: Clauses) -> int:
    return 2 * (clauses.variable_count + 1) * max(1, clauses.max_width)


def fits_direct_table(clauses: Clauses) -> bool:
    """A break count must fit 16 bits. The counters that are never read may overflow."""
    return _counter_count(clauses) <= _MAX_COUNTERS and clauses.max_occurrences < 1 << 15


def new_direct_state(clauses: Clauses) -> DirectState:
    return DirectState(
        clauses,
        new_assignment(clauses),
        words=np.zeros(clauses.clause_count(), np.uint32),
        table=np.zeros(_counter_count(clauses), np.int16),
        offset=clauses.variable_count + 1,
        candidates=np.zeros(clauses.clause_count() + 1, np.uint32),
    )
