"""Recovers at-most constraints from their direct encoding (Biere and others, 2014).

If every w literals of a set form a clause, then at most w - 1 of its literals are false. Resolution
cannot count with such sets, but a linear relaxation can.
"""

import collections
import itertools
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.linear import Rows

# Sets are grown from clauses of 2 literals up to this many.
_MAX_WIDTH = 5
# In the unit of `native.work`, for each subset of a clause that Python hashes.
_SUBSET_WORK = 150
_CLAUSES_PER_SLICE = 5000


class Recovered(NamedTuple):
    """Together, the two have the models of the formula."""

    rows: Rows
    others: Formula

    def opposed_share(self) -> float:
        """The share of the variables that a row limits, and that another constraint demands.

        A counting argument sets such limits against such demands.
        """
        count = self.others.variable_count
        # Negative literals index from the end, so one table serves both signs.
        is_limited, is_demanded = np.zeros((2, 2 * count + 1), bool)
        is_limited[-self.rows.terms.literals] = True
        is_demanded[self.rows.terms.literals] = is_demanded[self.others.literals] = True
        variables = np.arange(1, count + 1)
        is_opposed = is_limited & is_demanded
        return float(np.mean(is_opposed[variables] | is_opposed[-variables])) if count else 0.0


def recover_cardinalities(formula: Formula) -> Generator[int, None, Recovered]:
    """Yields its work as it goes."""
    widths = np.diff(formula.offsets)
    is_short = (widths >= 2) & (widths <= _MAX_WIDTH)
    clauses = list[tuple[int, ...]]()
    # For each clause without one of its literals, the literals that make it a clause again.
    completions = collections.defaultdict[tuple[int, ...], set[int]](set)
    for number, given in enumerate(flagged(formula, is_short), 1):
        clauses.append(clause := tuple(sorted(set(given))))
        for place, literal in enumerate(clause):
            completions[clause[:place] + clause[place + 1 :]].add(literal)
        if number % _CLAUSES_PER_SLICE == 0:
            yield _SUBSET_WORK * _CLAUSES_PER_SLICE * len(clause)
    sets, bounds, covered, work = list[list[int]](), list[int](), set[tuple[int, ...]](), 0
    for clause in clauses:
        if clause in covered or len(clause) < 2:
            continue
        members, lookups = _grown(clause, completions)
        if len(members) > len(clause):
            sets.append(members)
            bounds.append(len(members) - len(clause) + 1)
            covered.update(itertools.combinations(sorted(members), len(clause)))
        if (work := work + _SUBSET_WORK * lookups) > _SUBSET_WORK * _CLAUSES_PER_SLICE:
            yield work
            work = 0
    is_other = np.ones(len(formula), bool)
    is_other[is_short] = [clause not in covered for clause in clauses]
    terms = Formula(sets, formula.variable_count)
    sizes = np.diff(terms.offsets).astype(np.int64)
    rows = Rows(terms, np.ones(len(terms.literals), np.int64), np.array(bounds, np.int64), sizes)
    if total := (yield from _sum_of_equations(formula, completions)):
        rows = rows.followed_by(total)
    return Recovered(rows, flagged(formula, is_other))


def _sum_of_equations(
    formula: Formula, completions: dict[tuple[int, ...], set[int]]
) -> Generator[int, None, Rows | None]:
    """The sum of the exactly-one constraints, if its coefficients have a common divisor.

    That one row refutes a count modulo the divisor, which the linear relaxation does not.
    """
    counts, equations, work, empty = collections.Counter[int](), 0, 0, set[int]()
    for clause in flagged(formula, np.diff(formula.offsets) >= 3):
        negations = {-each for each in clause}
        for negation in negations:
            work += _SUBSET_WORK + len(negations)
            if len(negations - completions.get((negation,), empty) - {negation}):
                break
        else:
            counts.update(set(clause))
            equations += 1
        if work > _SUBSET_WORK * _CLAUSES_PER_SLICE:
            yield work
            work = 0
    # A literal and its negation add up to 1.
    equations -= sum(min(count, counts[-x]) for x, count in counts.items() if x > 0)
    terms = {x: count - counts[-x] for x, count in counts.items() if count > counts[-x]}
    if math.gcd(*terms.values()) < 2:
        return None
    bound = np.array([equations], np.int64)
    literals = Formula([list(terms)], formula.variable_count)
    return Rows(literals, np.array(list(terms.values()), np.int64), bound, bound)


def _grown(
    clause: tuple[int, ...], completions: dict[tuple[int, ...], set[int]]
) -> tuple[list[int], int]:
    """A maximal set around the clause, and a count of the subsets and literals that it took."""
    members, size, empty = list(clause), len(clause) - 1, set[int]()
    first, *rest = sorted((completions[x] for x in itertools.combinations(clause, size)), key=len)
    candidates, lookups = first.intersection(*rest), len(clause) + len(first) // 10
    # A row must have each variable once.
    candidates -= {-each for each in clause}
    while candidates:
        candidates -= {new := min(candidates), -new}
        for subset in itertools.combinations(members, size - 1):
            candidates &= completions.get(tuple(sorted([*subset, new])), empty)
            lookups += len(members)
        members.append(new)
    return members, lookups
