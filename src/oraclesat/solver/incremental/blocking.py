"""Clauses that block one model after another. Checking each would make a listing quadratic."""

import operator
from collections.abc import Callable, Sequence

# The most scopes that are kept.
_MAX_SCOPES = 8
# The fewest variables in a scope.
_MIN_SCOPE_SIZE = 10


class BlockingClauses:
    """They are over the same variables, their scope, so a set tells which models they exclude."""

    def __init__(self) -> None:
        self.count = 0
        # For each scope: a function from a model to its literals there, and the hashes of the
        # tuples of literals that are blocked.
        self._scopes: dict[tuple[int, ...], tuple[Callable[[list[int]], object], set[int]]] = {}
        self._last_scope: tuple[int, ...] = ()

    def take(self, clause: Sequence[int]) -> bool:
        """Note the clause, and return True, if an earlier clause had the same scope."""
        if len(clause) < _MIN_SCOPE_SIZE:
            return False
        before, self._last_scope = self._last_scope, (scope := tuple(map(abs, clause)))
        if (known := self._scopes.get(scope)) is None:
            if scope != before or len(self._scopes) == _MAX_SCOPES:
                return False
            known = self._scopes[scope] = operator.itemgetter(*(x - 1 for x in scope)), set()
        known[1].add(hash(tuple(map(operator.neg, clause))))
        self.count += 1
        return True

    def may_exclude(self, model: list[int]) -> bool:
        """True if a clause excludes the model, and very seldom otherwise."""
        for literals_in, hashes in self._scopes.values():  # A loop is faster.
            if hash(literals_in(model)) in hashes:
                return True
        return False
