"""At-most constraints as clauses over hidden variables, by PySAT's totalizers."""

import math
from typing import Any

from oraclesat.cdcl.without_bz2 import import_pysat
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.errors import InputError

# Past this product of length and bound, the modulo totalizer is used. It propagates less than the
# plain one, but is much smaller.
_MOST_PLAIN_SIZE = 2_000_000
# The limit on the square of the length times the bits of the weights, which bounds the clauses.
_MOST_WEIGHTED_SIZE = 10_000_000


class Cardinality:
    """A totalizer is kept, so that a further bound on the same literals costs little."""

    def __init__(self, formula: GrowingFormula) -> None:
        self._formula = formula
        self._totalizers: dict[tuple[int, ...], Any] = {}

    def __reduce__(self) -> tuple[type["Cardinality"], tuple[GrowingFormula]]:
        return Cardinality, (self._formula,)

    def at_most(self, literals: list[int], weights: list[int], bound: int) -> None:
        """A literal that is repeated counts each time."""
        terms, bound = _positive_terms(literals, weights, bound)
        if bound < 0:
            self._formula.append([])
            return
        too_heavy = [literal for literal, weight in terms.items() if weight > bound]
        terms = {literal: weight for literal, weight in terms.items() if weight <= bound}
        if sum(terms.values()) > bound:
            unit = math.gcd(*terms.values())
            self._limit({each: weight // unit for each, weight in terms.items()}, bound // unit)
        for literal in too_heavy:
            self._formula.append([-literal])

    def _limit(self, terms: dict[int, int], bound: int) -> None:
        light = [literal for literal, weight in terms.items() if weight == 1]
        if len(light) < len(terms) - 1:
            self._limit_by_bits(terms, bound)
            return
        self._limit_count(light, bound, [])
        # One heavy literal is how PySAT's tools switch a bound on and off.
        for heavy in terms.keys() - light:
            self._limit_count(light, bound - terms[heavy], [-heavy])

    def _limit_count(self, literals: list[int], bound: int, unless: list[int]) -> None:
        if bound >= len(literals):
            return
        if bound == len(literals) - 1:
            clauses = [[-literal for literal in literals]]
        elif bound == 0:
            clauses = [[-literal] for literal in literals]
        elif len(literals) * bound <= _MOST_PLAIN_SIZE:
            clauses = [[-self._counts(literals, bound)[bound]]]
        else:
            top, card = self._formula.variable_count, import_pysat("card")
            encoding = card.CardEnc.atmost(literals, bound, top, encoding=card.EncType.kmtotalizer)
            clauses, self._formula.variable_count = encoding.clauses, max(top, encoding.nv)
        for clause in clauses:
            self._formula.append(clause + unless)

    def _limit_by_bits(self, terms: dict[int, int], bound: int) -> None:
        """The polynomial watchdog of Bailleux, Boufkhad and Roussel (2009).

        Count each bit of the weights, and carry every second one. A constant added to both sides
        makes the least sum that is too great a multiple of the highest bit.
        """
        highest = max(terms.values()).bit_length() - 1
        if len(terms) ** 2 * (highest + 1) > _MOST_WEIGHTED_SIZE:
            raise InputError(
                "the constraint is too large: the square of its length times the bits of its "
                f"weights is past the limit of {_MOST_WEIGHTED_SIZE:,}"
            )
        constant, counted = -(bound + 1) % (1 << highest), list[int]()
        for bit in range(highest + 1):
            counted += [literal for literal, weight in terms.items() if weight >> bit & 1]
            if bit < highest:
                counted = self._counts(counted, len(counted))[1 - (constant >> bit & 1) :: 2]
        self._limit_count(counted, ((bound + 1 + constant) >> highest) - 1, [])

    def _counts(self, literals: list[int], bound: int) -> list[int]:
        """For each number up to the bound, a literal that is true if more of these are."""
        if len(literals) <= 1:
            return literals
        top, key = self._formula.variable_count, tuple(literals)
        # The totalizer leaves the table until its clauses are added, in case of an exception.
        if (totalizer := self._totalizers.pop(key, None)) is None:
            totalizer = import_pysat("card").ITotalizer(literals, bound, top)
        else:
            totalizer.increase(bound, top)
        self._formula.variable_count = totalizer.top_id
        if totalizer.cnf.clauses:
            self._formula.extend(Formula(totalizer.cnf.clauses))
            totalizer.cnf.clauses = []
        self._totalizers[key] = totalizer
        return list(totalizer.rhs)


def _positive_terms(
    literals: list[int], weights: list[int], bound: int
) -> tuple[dict[int, int], int]:
    """The same constraint with each variable once, and positive weights."""
    # Each variable's coefficient, with a negative literal written as 1 minus its variable.
    factors: dict[int, int] = {}
    for literal, weight in zip(literals, weights, strict=True):
        factors[abs(literal)] = factors.get(abs(literal), 0) + (weight if literal > 0 else -weight)
        bound -= weight * (literal < 0)
    terms = {each if factor > 0 else -each: abs(factor) for each, factor in factors.items()}
    bound -= sum(factor for factor in factors.values() if factor < 0)
    return {literal: weight for literal, weight in terms.items() if weight}, bound
