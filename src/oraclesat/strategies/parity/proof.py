"""DRAT for equations modulo 2 whose sum is 0 = 1.

Each equation gets a chain of new variables for the prefix sums of its sorted terms. The sum of two
equations then follows one term at a time, so adding the equations in a balanced tree gives a proof
of size n log n.
"""

import itertools
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import Formula
from oraclesat.strategies.parity.recovery import Equations

# Stands for a variable that is false: the sum of no terms.
_FALSE = 1 << 40
_BATCH_CLAUSES = 1 << 14


class _Chain(NamedTuple):
    # For each term in order, the variable that equals the sum up to and including that term.
    sums: dict[int, int]
    is_odd: bool

    def conclusion(self) -> int:
        """The literal that says what the whole sum is."""
        last = next(reversed(self.sums.values()), _FALSE)
        return last if self.is_odd else -last


# Yields the lemmas that lead to the chain's conclusion.
_Derivation: TypeAlias = Generator[list[int], None, _Chain]


def refutation(
    equations: Equations, chosen: Sequence[int], variable_count: int
) -> Iterator[ProofSteps]:
    """The proof from the `chosen` equations. `variable_count` includes the product variables."""
    yield ProofSteps(equations.definitions)
    lemmas = (
        [literal for literal in lemma if literal != _FALSE]
        for lemma in _sum_of(equations, chosen, itertools.count(variable_count + 1))
        if -_FALSE not in lemma
    )
    while batch := list(itertools.islice(lemmas, _BATCH_CLAUSES)):
        yield ProofSteps(Formula(batch))


def _sum_of(equations: Equations, chosen: Sequence[int], fresh: Iterator[int]) -> _Derivation:
    if len(chosen) == 1:
        return (yield from _as_given(equations, chosen[0], fresh))
    one = yield from _sum_of(equations, chosen[: len(chosen) // 2], fresh)
    other = yield from _sum_of(equations, chosen[len(chosen) // 2 :], fresh)
    both = yield from _defined(one.sums.keys() ^ other.sums, one.is_odd != other.is_odd, fresh)
    sums = [_FALSE] * 3
    for term in sorted(one.sums.keys() | other.sums):
        pairs = zip((one, other, both), sums, strict=True)
        sums = [chain.sums.get(term, before) for chain, before in pairs]
        for clause in _even(*sums):
            yield [*clause, term]
            yield clause
    yield [both.conclusion()]
    return both


def _as_given(equations: Equations, row: int, fresh: Iterator[int]) -> _Derivation:
    """One equation's chain, by cases: an assignment violates a clause or has the right sum."""
    first, end = equations.rows.searchsorted([row, row + 1])
    terms = set(equations.variables[first:end].tolist())
    chain = yield from _defined(terms - {0}, 0 in terms, fresh)
    choices = [(each, -each) for each in equations.scopes[row].tolist() if each]
    for depth in range(len(choices), -1, -1):
        for case in itertools.product(*choices[:depth]):
            yield [chain.conclusion(), *case]
    return chain


def _defined(terms: set[int], is_odd: bool, fresh: Iterator[int]) -> _Derivation:
    sums, before = dict(zip(sorted(terms), fresh, strict=False)), _FALSE
    for term, variable in sums.items():
        # The new variable comes first, since that is the literal on which DRAT checks a definition.
        yield from _even(variable, before, term)
        before = variable
    return _Chain(sums, is_odd)


def _even(one: int, two: int, three: int) -> list[list[int]]:
    """The clauses that say that an even number of the three literals are true."""
    return [[-one, two, three], [one, -two, three], [one, two, -three], [-one, -two, -three]]
