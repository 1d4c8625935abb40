"""When each variable was last flipped."""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.work import visit
from oraclesat.support.arrays import Array, prefaulted_zeros
from oraclesat.walks.layouts.state import Flipper

_MAX_AGE = 2**31 - 1


class Ages(NamedTuple):
    flipped_at: Array

    def forget(self, state: Flipper) -> None:
        for variable in visit(state.assignment.counters, 0, len(self.flipped_at)):
            self.flipped_at[variable] = state.assignment.flips()

    def flip(self, state: Flipper, variable: int) -> None:
        state.flip(variable)
        self.flipped_at[variable] = state.assignment.flips()

    def of(self, state: Flipper, variable: int) -> int:
        """The variable's age: the flips since its last one, or since `forget`."""
        return state.assignment.flips() - int(self.flipped_at[variable])

    def ranked(self, state: Flipper, variable: int, score: int) -> int:
        """A key that orders by score, and at equal scores by age. The score must fit 31 bits."""
        long_ago = state.assignment.flips() - _MAX_AGE
        return (score << 31) - max(int(self.flipped_at[variable]), long_ago)


def new_ages(clauses: Clauses) -> Ages:
    return Ages(prefaulted_zeros(clauses.variable_count + 1, np.int64))
