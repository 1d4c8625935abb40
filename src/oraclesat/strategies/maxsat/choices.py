"""Finds *choices*: sets of literals of which exactly one holds, and which differ in their cost.

A variable of a constraint problem or a bounded integer is usually encoded as such a set.
"""

from collections.abc import Callable, Iterator

import numpy as np

from oraclesat.formula.formula import flagged
from oraclesat.formula.linear import row_totals
from oraclesat.strategies.maxsat.units import UnitProblem


def costly_choices(
    problem: UnitProblem, implied_by: Callable[[int], list[int] | None]
) -> Iterator[list[int]]:
    """Disjoint hard clauses whose literals exclude each other, and violate several soft units.

    `implied_by` gives None for a literal that propagation refutes. Such literals are left out.
    """
    hard, tried = problem.hard, set[int]()
    # Negative literals index from the end, so one table serves both signs.
    is_costly = np.zeros(2 * hard.variable_count + 1, np.int64)
    is_costly[-problem.units] = 1
    costly_counts = row_totals(is_costly[hard.literals], hard.offsets)
    for clause in flagged(hard, (costly_counts >= 2) & (np.diff(hard.offsets) >= 3)):
        variables = set(map(abs, clause))
        if len(variables) == len(clause) and tried.isdisjoint(variables):
            # Each literal is propagated at most twice, however many clauses it is in.
            tried |= variables
            if (choice := _exclusive(list(clause), implied_by)) and len(choice) > 1:
                yield choice


def _exclusive(
    clause: list[int], implied_by: Callable[[int], list[int] | None]
) -> list[int] | None:
    """The literals that propagation does not refute, if each of them excludes the others."""
    possible = set(clause)
    for literal in clause:
        if literal not in possible or (implied := implied_by(literal)) is None:
            possible.discard(literal)
            continue
        # Propagation does not list what is false from the start.
        for other in possible.difference(map(int.__neg__, implied), [literal]):
            if implied_by(other) is not None:
                return None
            possible.remove(other)
    return [each for each in clause if each in possible]
