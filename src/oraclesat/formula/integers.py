"""Integer variables: as a model states them, and as groups of Boolean variables."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.linear import row_totals
from oraclesat.support.arrays import Array


class Domains(NamedTuple):
    """The variables that are not Boolean. They occur in sums alone, and are never negated there."""

    variables: Array
    # `NO_LOWER` or `NO_UPPER` where there is no bound.
    lower: Array
    upper: Array
    # The user's value is the whole one over this. It is above 1 only for a continuous variable.
    denominators: Array
    # Pairs of a continuous variable and the row without which it need not be whole. A row has only
    # such variables as earlier pairs have.
    definitions: tuple[tuple[int, int], ...] = ()
    # Whether some variable of the file is continuous, so that only some of its values are used.
    has_continuous: bool = False

    def outside(self, values: Array) -> Array:
        """The variables that are outside their bounds, given a value for each of them."""
        return np.asarray(self.variables[(values < self.lower) | (values > self.upper)])


class Bits(NamedTuple):
    """Each integer is its lower bound, plus the binary number that its Boolean variables spell.

    Every sum has all bits of an integer in proportion, so the integer can be had back as a whole.
    """

    # For each integer, its variables, the lowest bit first.
    variables: Formula
    lower: Array
    upper: Array

    def firsts(self) -> Array:
        return self.variables.literals[self.variables.offsets[:-1]]

    def places(self) -> Array:
        """For each bit, its place in its number."""
        offsets = self.variables.offsets
        return np.asarray(np.arange(offsets[-1]) - np.repeat(offsets[:-1], np.diff(offsets)))

    def flagged(self, is_chosen: Array) -> "Bits":
        return Bits(
            flagged(self.variables, is_chosen), self.lower[is_chosen], self.upper[is_chosen]
        )

    def read(self, values: Array) -> Array:
        """The integers, from the values of variables 1 to n."""
        digits = values[self.variables.literals - 1].astype(np.int64) << self.places()
        return np.asarray(self.lower + row_totals(digits, self.variables.offsets))

    def write(self, values: Array, integers: Array) -> None:
        """Set the bits among the values. An integer outside its domain gets the nearest value."""
        numbers = integers.clip(self.lower, self.upper) - self.lower
        repeated = np.repeat(numbers, np.diff(self.variables.offsets))
        values[self.variables.literals - 1] = repeated >> self.places() & 1
