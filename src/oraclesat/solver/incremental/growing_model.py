"""The constraints of a `Session` as they were stated."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality
from oraclesat.cdcl.encoders import EncoderCalls
from oraclesat.cdcl.encodings import Row, add_row
from oraclesat.formula.formula import Formula, concatenated, truth_of_values
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.limits import MAX_SUM
from oraclesat.formula.linear import NO_ROWS, Constraints, Linear, rows_of
from oraclesat.formula.model import Model
from oraclesat.solver.incremental.checking import as_array
from oraclesat.support.timing.deadline import check_entered

_NO_CONSTRAINTS = Constraints(NO_ROWS, Formula())
# A loop checks a model faster than NumPy does, up to this many constraints
_FEW_CONSTRAINTS = 20
# and this many variables.
_FEW_VARIABLES = 500


class GrowingModel:
    """Adding only takes note. Whoever adds a literal first raises `clauses.variable_count`."""

    def __init__(self) -> None:
        self.clauses = GrowingFormula()
        # Rows, and XORs as lists of literals of which an odd number are true.
        self.constraints: list[Row | list[int]] = []
        # How many of those have been converted, their arrays, and the rows that pass 64 bits.
        self._converted = 0, _NO_CONSTRAINTS, list[Row]()

    def add_row(
        self, literals: list[int], weights: list[int], lower: int | None, upper: int | None
    ) -> None:
        """The weights of the true literals sum to between the bounds, of which None is no bound."""
        size = sum(map(abs, weights))
        lower = -size if lower is None else max(-size, min(lower, size + 1))
        upper = size if upper is None else max(-size - 1, min(upper, size))
        self.constraints.append(Row(literals, weights, lower, upper))

    def add_xor(self, literals: list[int], is_odd: bool = True) -> None:
        if is_odd:
            self.constraints.append(literals)
        elif literals:
            self.constraints.append([-literals[0], *literals[1:]])
        else:
            self.add_row([], [], None, None)

    def constraints_hold(self, model: list[int]) -> bool:
        """Whether the rows and the XORs do."""
        rest = self.constraints
        if len(rest) > _FEW_CONSTRAINTS or len(model) > _FEW_VARIABLES:
            arrays, oversized = self._arrays()
            if arrays.count_violated(truth_of_values(as_array(model) > 0)):
                return False
            rest = list(oversized)
        is_true = set(model if rest else ()).__contains__
        for each in rest:
            if isinstance(each, Row):
                total = sum(itertools.compress(each.weights, map(is_true, each.literals)))
                if not each.lower <= total <= each.upper:
                    return False
            elif sum(map(is_true, each)) % 2 == 0:
                return False
        return True

    def has_oversized_rows(self) -> bool:
        return bool(self._arrays()[1])

    def snapshot(self, assumptions: list[int]) -> Model:
        """With a unit clause for each assumption.

        A `Model` has no room for a row past 64 bits, so it gets clauses over further variables.
        """
        arrays, oversized = self._arrays()
        further = GrowingFormula()
        further.variable_count = self.clauses.variable_count
        further.extend(Formula(np.array(assumptions, np.int32).reshape(-1, 1)))
        with contextlib.closing(EncoderCalls()) as calls:
            for row in oversized:
                add_row(Cardinality(further, calls), row)
        return Model(concatenated(self.clauses.since(0), further.since(0)), *arrays)

    def _arrays(self) -> tuple[Constraints, list[Row]]:
        count, (rows, xors), oversized = self._converted
        if new := self.constraints[count:]:
            new_xors, oversized = list[list[int]](), oversized.copy()

            def fitting_rows() -> Iterator[Linear]:
                for each in new:
                    check_entered()
                    if not isinstance(each, Row):
                        new_xors.append(each)
                    elif sum(map(abs, each.weights)) >= MAX_SUM:
                        oversized.append(each)
                    else:
                        yield Linear(*each[:2], at_least=each.lower, at_most=each.upper)

            rows = rows.followed_by(rows_of(fitting_rows()))
            xors = concatenated(xors, Formula(new_xors)) if new_xors else xors
            self._converted = count + len(new), Constraints(rows, xors), oversized
        return self._converted[1:]
