"""Read-only tables that are derived from an index once, and shared by all the walks on it."""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

from oraclesat.formula.index import Clauses

Tables = TypeVar("Tables")


def once_per_index(derive: Callable[[Clauses], Tables]) -> Callable[[Clauses], Tables]:
    """The result lives as long as the index's `occurrences`, so it must not refer to that array.

    Two threads that ask at the same time may both derive it.
    """
    # By the identities of the index's arrays. An entry holds `literals`, so its identity is unique.
    known: dict[tuple[int, int], tuple[Tables, object]] = {}

    @functools.wraps(derive)
    def shared(clauses: Clauses) -> Tables:
        key = id(clauses.occurrences), id(clauses.literals)
        if key not in known:
            tables = derive(clauses)
            weakref.finalize(clauses.occurrences, known.pop, key, None)
            known[key] = tables, clauses.literals
        return known[key][0]

    return shared
