"""Checks the local lemma's inequality. It shares no code with the search for mu.

The arithmetic is decimal, and every result is rounded up, so rounding can only reject.
"""

import decimal
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

# For a literal with more neighbours than this, one shared product stands in for their list, which
# keeps the work linear. A clause that is a neighbour by two literals then counts twice, which is
# safe.
MAX_LISTED_NEIGHBOURS = 64


def first_fault(
    clauses: Iterable[Sequence[int]],
    probabilities: Sequence[float],
    mu: Sequence[float],
    expected_steps: float,
    lopsided: bool,
    tick: Callable[[], None],
) -> str | None:
    """Why the certificate fails, or None if it holds. `tick` is called now and then."""
    clauses = list(clauses)
    if len(mu) != len(clauses):
        return f"it has {len(mu)} values of mu for {len(clauses)} clauses"
    if not all(0 <= each <= 1 for each in probabilities):
        return "a probability is outside [0, 1]"
    if not all(0 <= each < math.inf for each in [*mu, expected_steps]):
        return "a value of mu, or the bound, is negative or not finite"

    # `neighbours[key(literal)]` lists the clauses that are neighbours, through that literal, of any
    # clause that holds it.
    key: Callable[[int], int] = int if lopsided else abs
    neighbours = defaultdict(list)
    for number, clause in enumerate(clauses):
        if not _is_tautology(literals := set(clause)):
            for name in {key(-each) for each in literals if 0 < probabilities[abs(each) - 1] < 1}:
                neighbours[name].append(number)
        if number % 4096 == 0:
            tick()

    upward = decimal.Context(34, decimal.ROUND_CEILING, decimal.MIN_EMIN, decimal.MAX_EMAX)
    with decimal.localcontext(upward):
        true = [Decimal(each) for each in probabilities]
        factors = [1 + Decimal(each) for each in mu]
        shared = {
            name: math.prod(factors[other] for other in others)
            for name, others in neighbours.items()
            if len(others) > MAX_LISTED_NEIGHBOURS
        }
        for number, clause in enumerate(clauses):
            if number % 4096 == 0:
                tick()
            if _is_tautology(literals := set(clause)):
                continue
            demand, listed = Decimal(1), {number}
            for literal in literals:
                demand *= 1 - true[literal - 1] if literal > 0 else true[-literal - 1]
                if key(literal) in shared:
                    demand *= shared[key(literal)]
                else:
                    listed.update(neighbours.get(key(literal), ()))
            if math.prod((factors[other] for other in listed), start=demand) > Decimal(mu[number]):
                return f"the inequality fails for clause {number + 1}"
        if sum(map(Decimal, mu)) > Decimal(expected_steps):
            return "the bound is below the sum of mu"
    return None


def _is_tautology(literals: set[int]) -> bool:
    """No sample violates a tautology, so it is no event of the lemma and no clause's neighbour."""
    return any(-each in literals for each in literals)
