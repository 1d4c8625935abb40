"""At-most constraints as clauses over hidden variables, by PySAT's encoders."""

import itertools
import math
from typing import Any

from oraclesat.cdcl.without_bz2 import import_pysat
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula

# Past this product of length and bound, the modulo totalizer is used. It propagates less than the
# plain one, but is much smaller.
_MAX_PLAIN_SIZE = 2_000_000
# At most one of up to this many literals is said by a clause for each pair.
_MAX_PAIRWISE = 6
# A decision diagram propagates fully. If it could have more nodes than this, adders are used.
_MAX_DIAGRAM_NODES = 10_000
# The encoders compute in 64 bits, so weights that sum to more are split at `_SPLIT_BITS`.
_MAX_TOTAL, _SPLIT_BITS = 2**61, 31


class Cardinality:
    """A totalizer is kept, so that a further bound on the same literals costs little."""

    def __init__(self, formula: GrowingFormula, max_plain_size: int | None = None) -> None:
        self._formula, self._max_plain_size = formula, max_plain_size or _MAX_PLAIN_SIZE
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
            self._limit_weight(terms, bound)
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
        elif bound == 1 and len(literals) <= _MAX_PAIRWISE:
            clauses = [[-one, -other] for one, other in itertools.combinations(literals, 2)]
        elif len(literals) * bound <= self._max_plain_size and 4 * bound <= 3 * len(literals):
            clauses = [[-self._counts(literals, bound)[bound]]]
        else:
            # A sequential counter is small also if nearly all literals may be true.
            top, card = self._formula.variable_count, import_pysat("card")
            is_small = bound * (len(literals) - bound) <= self._max_plain_size
            kind = card.EncType.seqcounter if is_small else card.EncType.kmtotalizer
            encoding = card.CardEnc.atmost(literals, bound, top, encoding=kind)
            clauses, self._formula.variable_count = encoding.clauses, max(top, encoding.nv)
        for clause in clauses:
            self._formula.append(clause + unless)

    def _limit_weight(self, terms: dict[int, int], bound: int) -> None:
        literals, weights, total = list(terms), list(terms.values()), sum(terms.values())
        if total > _MAX_TOTAL:
            self._limit_in_two_parts(literals, weights, bound)
            return
        top, pb = self._formula.variable_count, import_pysat("pb")
        nodes = len(terms) * min(bound, total - bound, 1 << min(62, len(terms) // 2))
        kind = pb.EncType.bdd if nodes <= _MAX_DIAGRAM_NODES else pb.EncType.adder
        encoding = pb.PBEnc.atmost(literals, weights, bound, top, encoding=kind)
        self._formula.variable_count = max(top, encoding.nv)
        self._formula.extend(Formula(encoding.clauses))

    def _limit_in_two_parts(self, literals: list[int], weights: list[int], bound: int) -> None:
        """Bound the low and the high bits of the weights apart, with a carry between them."""
        first, base = self._formula.variable_count + 1, 1 << _SPLIT_BITS
        powers = [1 << bit for bit in range(len(literals).bit_length())]
        self._formula.variable_count += len(powers)
        literals = [*literals, *range(first, first + len(powers))]
        low = [*(each % base for each in weights), *(-base * each for each in powers)]
        self.at_most(literals, low, bound % base)
        self.at_most(literals, [*(each // base for each in weights), *powers], bound // base)

    def _counts(self, literals: list[int], bound: int) -> list[int]:
        """For each number up to the bound, a literal that is true if more of these are."""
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
