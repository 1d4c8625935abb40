"""Circuits as clauses, by Tseitin's encoding. A word is a list of literals, lowest bit first."""

import functools
import itertools
from collections.abc import Iterable, Sequence

Word = list[int]
TRUE, FALSE = 1, -1


class Circuit:
    """Constants are folded, but equal gates are not shared, as in a miter of two netlists."""

    def __init__(self) -> None:
        self.clauses: list[list[int]] = [[TRUE]]
        self._variables = itertools.count(2)

    def bit(self) -> int:
        return next(self._variables)

    def word(self, width: int) -> Word:
        return [self.bit() for _ in range(width)]

    def require(self, *literals: int) -> None:
        self.clauses += ([each] for each in literals)

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = [each for each in dict.fromkeys(literals) if each != TRUE]
        if FALSE in inputs or any(-each in inputs for each in inputs):
            return FALSE
        if len(inputs) <= 1:
            return inputs[0] if inputs else TRUE
        gate = self.bit()
        self.clauses += [[gate, *(-each for each in inputs)], *([-gate, each] for each in inputs)]
        return gate

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-each for each in literals)

    def xor(self, one: int, other: int) -> int:
        if abs(one) == TRUE:
            return -other * one
        if abs(other) == TRUE:
            return -one * other
        if abs(one) == abs(other):
            return FALSE if one == other else TRUE
        gate = self.bit()
        self.clauses += [[-gate, one, other], [-gate, -one, -other]]
        self.clauses += [[gate, -one, other], [gate, one, -other]]
        return gate

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        return self.any_of([self.all_of([condition, then]), self.all_of([-condition, otherwise])])

    def choose_word(self, condition: int, then: Word, otherwise: Word) -> Word:
        return [self.choose(condition, *pair) for pair in zip(then, otherwise, strict=True)]

    def xor_words(self, *words: Word) -> Word:
        return [functools.reduce(self.xor, bits) for bits in zip(*words, strict=True)]

    def are_equal(self, one: Word, other: Word) -> int:
        return -self.any_of(self.xor_words(one, other))

    def select(self, index: Word, words: Sequence[Word]) -> Word:
        """A tree of multiplexers over 2 ** len(index) words."""
        for bit in index:
            pairs = zip(words[1::2], words[::2], strict=True)
            words = [self.choose_word(bit, *pair) for pair in pairs]
        return words[0]

    def written(self, words: Sequence[Word], enable: int, index: Word, value: Word) -> list[Word]:
        """A memory after a write."""
        hits = (self.are_equal(index, constant(x, len(index))) for x in range(len(words)))
        pairs = zip(hits, words, strict=True)
        return [self.choose_word(self.all_of([enable, hit]), value, old) for hit, old in pairs]

    def full_adder(self, one: int, other: int, carry: int) -> tuple[int, int]:
        half = self.xor(one, other)
        carries = self.all_of([one, other]), self.all_of([half, carry])
        return self.xor(half, carry), self.any_of(carries)

    def add(self, one: Word, other: Word, carry: int = FALSE) -> Word:
        """A ripple-carry adder, modulo the width."""
        total = []
        for pair in zip(one, other, strict=True):
            bit, carry = self.full_adder(*pair, carry)
            total.append(bit)
        return total

    def add_by_prefixes(self, one: Word, other: Word) -> Word:
        """Kogge and Stone's adder."""
        passes = halves = self.xor_words(one, other)
        makes, span = [self.all_of(pair) for pair in zip(one, other, strict=True)], 1
        while span < len(one):
            later = range(span, len(one))
            passed = [self.all_of([passes[x], makes[x - span]]) for x in later]
            makes = makes[:span] + list(map(self.any_of, zip(makes[span:], passed, strict=True)))
            passes = passes[:span] + [self.all_of([passes[x], passes[x - span]]) for x in later]
            span *= 2
        return self.xor_words(halves, [FALSE, *makes[:-1]])

    def is_less(self, one: Word, other: Word) -> int:
        less = FALSE
        for own, others in zip(one, other, strict=True):
            less = self.choose(self.xor(own, others), others, less)
        return less

    def multiply(self, one: Word, other: Word, width: int) -> Word:
        """An array multiplier."""
        total = constant(0, width)
        for shift, bit in enumerate(other):
            row = [FALSE] * shift + [self.all_of([bit, each]) for each in one] + [FALSE] * width
            total = self.add(total, row[:width])
        return total

    def multiply_by_columns(self, one: Word, other: Word, width: int) -> Word:
        """A tree of full adders for each column."""
        product, carries = [], list[int]()
        for place in range(width):
            terms = (
                (x, other[place - i]) for i, x in enumerate(one) if 0 <= place - i < len(other)
            )
            column, carries = [*map(self.all_of, terms), *carries], []
            while len(column) > 1:
                bit, carry = self.full_adder(*[*column, FALSE][:3])
                column, carries = [*column[3:], bit], [*carries, carry]
            product.append(column[0] if column else FALSE)
        return product


def constant(value: int, width: int) -> Word:
    return [TRUE if value >> place & 1 else FALSE for place in range(width)]


def rotated(word: Word, places: int) -> Word:
    places %= len(word)
    return word[-places:] + word[:-places] if places else word
