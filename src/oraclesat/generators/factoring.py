"""Factoring a number, as a multiplier circuit whose output is fixed."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.support.errors import whole_number

MAX_BITS = 256


class _Circuit:
    def __init__(self, inputs: int) -> None:
        self.variable_count = inputs
        self.clauses: list[list[int]] = []

    def gate(self, function: Callable[[int], bool], inputs: list[int]) -> int:
        """A new variable that equals a function of how many inputs are true."""
        self.variable_count += 1
        size = len(inputs)
        # A clause for each minimal set of input values that decides the output.
        decided: list[set[int]] = []
        for signs in sorted(itertools.product((0, 1, -1), repeat=size), key=np.count_nonzero):
            given = {sign * each for sign, each in zip(signs, inputs, strict=True) if sign}
            outputs = {function(signs.count(1) + more) for more in range(signs.count(0) + 1)}
            if len(outputs) == 1 and not any(earlier <= given for earlier in decided):
                decided.append(given)
                output = self.variable_count if outputs.pop() else -self.variable_count
                self.clauses.append([*sorted(-literal for literal in given), output])
        return self.variable_count


def generate(*, number: int | None = None, seed: int) -> Formula:
    """Satisfiable unless the number is prime. By default, a composite from 128 to 256.

    For a number of b bits, the first b - 1 variables are one factor and the next ceil(b / 2) the
    other, lowest bit first. Neither factor has enough bits to be the number itself.
    """
    if number is None:
        composites = [each for each in range(128, 257) if math.gcd(each, math.factorial(16)) > 1]
        number = int(np.random.default_rng(seed).choice(composites))
    bits = whole_number("number", number, 4, 2**MAX_BITS).bit_length()
    long, short = bits - 1, (bits + 1) // 2
    circuit = _Circuit(long + short)
    columns: list[list[int]] = [[] for _ in range(2 * bits)]
    for one, other in itertools.product(range(long), range(short)):
        columns[one + other].append(
            circuit.gate(lambda true: true == 2, [one + 1, long + other + 1])
        )
    for place, column in enumerate(columns[:bits]):
        while len(column) > 1:
            added, column = column[:3], column[3:]
            column.append(circuit.gate(lambda true: true % 2 == 1, added))
            columns[place + 1].append(circuit.gate(lambda true: true >= 2, added))
        circuit.clauses.append([column[0] if number >> place & 1 else -column[0]])
    circuit.clauses += [[-overflow] for column in columns[bits:] for overflow in column]
    return Formula(circuit.clauses, circuit.variable_count)
