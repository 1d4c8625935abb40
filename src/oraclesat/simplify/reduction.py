"""A formula, and the way from its assignments back to those of the formula as it was given."""

import copy
import functools
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from oraclesat.formula.formula import Formula, concatenated, has_empty_clause, unchecked_formula
from oraclesat.formula.index import Clauses, index_clauses
from oraclesat.native.kernel import kernel
from oraclesat.native.lanes import WORDS, lanes_at, no_lanes, store_lanes
from oraclesat.support.arrays import Array


class Reduction:
    """A reduction is immutable: each simplification makes a new one, so strategies may branch off.

    What a step removes goes on the extension stack, as clauses whose first literal is a witness. If
    a model of the remaining formula violates such a clause, making the witness true repairs it.
    """

    def __init__(
        self,
        given: Formula,
        frozen: Sequence[int] | Array = (),
        proof: Callable[[Formula], None] | None = None,
    ) -> None:
        """`frozen` variables are never removed, and keep exactly the values that models give them.

        `proof` is called with the clauses that the steps derive, in the given numbering and in an
        order in which each follows from those before by unit propagation.
        """
        self.formula, self.proof = given, proof
        # The frozen variables, in the numbering of `formula`.
        self.frozen = _distinct(frozen)
        self._given_count = given.variable_count
        # For each variable of `formula` from 0 on, its number in the given formula. None before the
        # first step.
        self._origins: Array | None = None
        self._stack: tuple[Formula, ...] = ()
        self._clauses: Clauses | None = None

    def clauses(self) -> Clauses:
        """The formula's index, made once."""
        if self._clauses is None:
            self._clauses = index_clauses(self.formula)
        return self._clauses

    def branch(
        self, frozen: Sequence[int] | Array = (), proof: Callable[[Formula], None] | None = None
    ) -> Self:
        """The same reduction and index, for steps with other frozen variables and another proof."""
        other = copy.copy(self)
        other.frozen, other.proof = _distinct(frozen), proof
        return other

    def is_refuted(self) -> bool:
        return has_empty_clause(self.formula)

    def derive(self, lemmas: Formula) -> None:
        """Add lemmas to the proof. They follow from `formula`, and are in its numbering."""
        if self.proof and len(lemmas):
            self.proof(self.as_given(lemmas))

    def refuted(self) -> Self:
        """The reduction to the empty clause, once unit propagation has reached a conflict."""
        self.derive(empty := Formula([[]]))
        return self.then(empty, np.zeros(0, np.int32), Formula())

    def then(self, smaller: Formula, kept: Array, removed: Formula) -> Self:
        """The reduction after a step, whose variable i is variable `kept[i - 1]` of `formula`."""
        later, origins = copy.copy(self), np.append(0, kept).astype(np.int32)
        later.formula, later._clauses = smaller, None
        later._origins = origins if self._origins is None else self._origins[origins]
        later._stack = (*self._stack, self.as_given(removed))
        later.frozen = np.flatnonzero(np.isin(origins, self.frozen))
        # The kernel is loaded now, so that restoring a model never waits for the compiler.
        _extend_model.bind(removed.literals, removed.offsets, np.ones(1, bool))
        return later

    def restored(self, values: Array) -> Array:
        """From values of the variables of `formula` to those of the given one."""
        if self._origins is None:
            return values
        given = np.ones(self._given_count + 1, bool)
        given[self._origins[1:]] = values
        for removed in reversed(self._stack):
            _extend_model(removed.literals, removed.offsets, given)
        return given[1:]

    def restorer_of_planes(self) -> Callable[[Array], Array]:
        """`restored` for 256 assignments: a row of four words for each variable from 0 on."""
        if (origins := self._origins) is None:
            return np.ascontiguousarray
        removed = functools.reduce(concatenated, self._stack)

        def restored(planes: Array) -> Array:
            given = np.full((self._given_count + 1, WORDS), -1)
            given[origins] = planes
            _extend_lanes(removed.literals, removed.offsets, given.ravel())
            return given

        return restored

    def projected(self, given: Array) -> Array:
        """From an entry for each given variable to the entries for the variables of `formula`."""
        return given if self._origins is None else given[self._origins[1:] - 1]

    def as_reduced(self, literals: Array) -> Array:
        """From literals of the given formula to those of `formula`; 0 for a removed variable."""
        numbers = np.zeros(self._given_count + 1, np.int32)
        kept = self.projected(np.arange(1, len(numbers)))
        numbers[kept] = np.arange(1, len(kept) + 1)
        reduced: Array = numbers[np.abs(literals)] * np.sign(literals)
        return reduced

    def reduced_clauses(self, clauses: Formula) -> Formula:
        """From clauses over frozen variables of the given formula to the same over `formula`'s."""
        literals = self.as_reduced(clauses.literals)
        return unchecked_formula(literals, clauses.offsets, self.formula.variable_count)

    def as_given(self, clauses: Formula) -> Formula:
        """From clauses over the variables of `formula` to the same over the given ones."""
        literals, count = clauses.literals, self._given_count
        # A proof may add variables after those of `formula`. They follow the given ones.
        added = max(0, clauses.variable_count - self.formula.variable_count)
        if (origins := self._origins) is not None:
            if added:
                origins = np.append(origins, np.arange(count + 1, count + added + 1))
            literals = origins[np.abs(literals)] * np.sign(literals)
        return unchecked_formula(literals, clauses.offsets, count + added)


def _distinct(variables: Sequence[int] | Array) -> Array:
    return np.flatnonzero(np.bincount(np.asarray(variables, np.int32)))


@kernel("the restoring of models")
def _extend_model(literals: Array, offsets: Array, values: Array) -> None:
    for clause in range(len(offsets) - 2, -1, -1):
        satisfied = False
        for position in range(offsets[clause], offsets[clause + 1]):
            satisfied |= values[abs(literals[position])] == (literals[position] > 0)
        if not satisfied:
            witness = literals[offsets[clause]]
            values[abs(witness)] = witness > 0


@kernel("the restoring of samples")
def _extend_lanes(literals: Array, offsets: Array, planes: Array) -> None:
    for clause in range(len(offsets) - 2, -1, -1):
        holds = no_lanes()
        for position in range(offsets[clause], offsets[clause + 1]):
            lanes = lanes_at(planes, WORDS * abs(literals[position]))
            holds |= lanes if literals[position] > 0 else ~lanes
        witness = WORDS * abs(literals[offsets[clause]])
        store_lanes(planes, witness, lanes_at(planes, witness) ^ ~holds)
