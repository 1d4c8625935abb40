"""At-most constraints as clauses over hidden variables, by PySAT's encoders."""

import collections
import itertools
import math
from typing import Any

from oraclesat.cdcl.encoders import EncoderCalls, NoChildError
from oraclesat.cdcl.totalizer import Totalizer
from oraclesat.formula.formula import Formula
from oraclesat.formula.growing import GrowingFormula
from oraclesat.support.timing.deadline import check_entered

# Past this product of length and bound, the modulo totalizer is used. It propagates less than the
# plain one, but is much smaller.
_MAX_PLAIN_SIZE = 2_000_000
# At most one of up to this many literals is said by a clause for each pair.
_MAX_PAIRWISE = 6
# A decision diagram propagates fully. If it could have more nodes than this, adders are used.
_MAX_DIAGRAM_NODES = 10_000
# The encoders compute in 64 bits, so weights that sum to more than this are split.
_MAX_TOTAL = 2**61
# The low part of a split weight has this many bits.
_SPLIT_BITS = 31
# An adder has about this many clauses for each bit of a weight.
_ADDER_CLAUSES = 7
# Where no child process can start, a long sum is cut into pieces of at least this many terms.
_MIN_PIECE_TERMS = 200
# A loop over a sum checks the deadline after this many terms.
_TERMS_PER_CHECK = 50_000


class Cardinality:
    """A totalizer is kept, so that a further bound on the same literals costs little.

    The entered deadlines can stop it. What it has added by then follows from the constraint.
    """

    def __init__(
        self, formula: GrowingFormula, calls: EncoderCalls, max_plain_size: int | None = None
    ) -> None:
        self._formula = formula
        self.calls = calls
        self._max_plain_size = max_plain_size or _MAX_PLAIN_SIZE
        # By their inputs: the outputs of all totalizers, and those totalizers that can still grow.
        self._outputs: dict[tuple[int, ...], list[int]] = {}
        self._totalizers: dict[tuple[int, ...], Totalizer] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_totalizers": {}}

    def at_most(self, literals: list[int], weights: list[int], bound: int) -> None:
        """A literal that is repeated counts each time."""
        terms, bound = positive_terms(literals, weights, bound)
        if bound < 0:
            self._formula.append([])
            return
        too_heavy = [literal for literal, weight in terms.items() if weight > bound]
        terms = {literal: weight for literal, weight in terms.items() if weight <= bound}
        if sum(terms.values()) > bound:
            unit = math.gcd(*terms.values())
            terms = {each: weight // unit for each, weight in terms.items()}
            check_entered()
            try:
                self._limit(terms, bound // unit)
            except NoChildError:
                self._limit_in_pieces(terms, bound // unit)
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
            self._limit_by_counter(literals, bound, unless)
            return
        for clause in clauses:
            self._formula.append(clause + unless)

    def _limit_by_counter(self, literals: list[int], bound: int, unless: list[int]) -> None:
        # A sequential counter is small also if nearly all literals may be true.
        cells = bound * (len(literals) - bound)
        if cells <= self._max_plain_size:
            kind, size = "seqcounter", 2 * cells
        else:
            kind, size = "kmtotalizer", 2 * len(literals) * (2 + math.isqrt(bound))
        top = self._formula.variable_count
        self._add(self.calls.call(size, "counter", literals, bound, top, kind, unless))

    def _limit_weight(self, terms: dict[int, int], bound: int) -> None:
        literals, weights, total = list(terms), list(terms.values()), sum(terms.values())
        if total > _MAX_TOTAL:
            self._limit_in_two_parts(literals, weights, bound)
            return
        nodes = len(terms) * min(bound, total - bound, 1 << min(62, len(terms) // 2))
        if nodes <= _MAX_DIAGRAM_NODES:
            kind, size = "bdd", nodes
        else:
            kind, size = "adder", _ADDER_CLAUSES * sum(map(int.bit_length, weights))
        top = self._formula.variable_count
        self._add(self.calls.call(size, "weighted", literals, weights, bound, top, kind))

    def _limit_in_two_parts(self, literals: list[int], weights: list[int], bound: int) -> None:
        """Bound the low and the high bits of the weights apart, with a carry between them."""
        base = 1 << _SPLIT_BITS
        carry, powers = self._new_number(len(literals))
        literals = [*literals, *carry]
        low = [*(each % base for each in weights), *(-base * each for each in powers)]
        self.at_most(literals, low, bound % base)
        self.at_most(literals, [*(each // base for each in weights), *powers], bound // base)

    def _limit_in_pieces(self, terms: dict[int, int], bound: int) -> None:
        """In short calls alone. A binary number that is no smaller replaces each piece."""
        short = Cardinality(self._formula, EncoderCalls(max_in_process=math.inf))
        # A piece must have more terms than the number that replaces it has bits.
        length = max(_MIN_PIECE_TERMS, 3 * sum(terms.values()).bit_length())
        rest = collections.deque(terms.items())
        while len(rest) > length:
            piece = dict(rest.popleft() for _ in range(length))
            bits, powers = self._new_number(sum(piece.values()))
            short.at_most([*piece, *bits], [*piece.values(), *(-each for each in powers)], 0)
            rest.extend(zip(bits, powers, strict=True))
        short.at_most([literal for literal, _ in rest], [weight for _, weight in rest], bound)

    def _new_number(self, largest: int) -> tuple[range, list[int]]:
        """New variables for the bits of a number that can reach `largest`, and their values."""
        first = self._formula.variable_count + 1
        powers = [1 << bit for bit in range(largest.bit_length())]
        self._formula.variable_count += len(powers)
        return range(first, first + len(powers)), powers

    def _counts(self, literals: list[int], bound: int) -> list[int]:
        """For each number up to the bound, a literal that is true if more of these are."""
        key = tuple(literals)
        if bound < len(outputs := self._outputs.get(key, [])):
            return outputs
        top, size = self._formula.variable_count, len(literals) * (bound + 2)
        # The totalizer leaves the table until its clauses are added, in case of an exception.
        if totalizer := self._totalizers.pop(key, None):
            size -= len(literals) * len(outputs)
        if not self.calls.is_short(size):
            size = len(literals) * (bound + 2)
            clauses, outputs = self.calls.call(size, "totalizer", literals, bound, top)
            self._add(clauses)
        else:
            self.calls.charge(size)
            totalizer = totalizer or Totalizer(literals)
            self._add(Formula(totalizer.extend(bound, top)))
            outputs = totalizer.outputs
            self._totalizers[key] = totalizer
        self._outputs[key] = outputs
        return outputs

    def _add(self, clauses: Formula) -> None:
        self._formula.variable_count = max(self._formula.variable_count, clauses.variable_count)
        self._formula.extend(clauses)


def positive_terms(
    literals: list[int], weights: list[int], bound: int
) -> tuple[dict[int, int], int]:
    """The same constraint with each variable once, and positive weights."""
    # Each variable's coefficient, with a negative literal written as 1 minus its variable.
    factors: dict[int, int] = {}
    for place, (literal, weight) in enumerate(zip(literals, weights, strict=True)):
        if place % _TERMS_PER_CHECK == 0:
            check_entered()
        factors[abs(literal)] = factors.get(abs(literal), 0) + (weight if literal > 0 else -weight)
        bound -= weight * (literal < 0)
    terms = {each if factor > 0 else -each: abs(factor) for each, factor in factors.items()}
    bound -= sum(factor for factor in factors.values() if factor < 0)
    return {literal: weight for literal, weight in terms.items() if weight}, bound
