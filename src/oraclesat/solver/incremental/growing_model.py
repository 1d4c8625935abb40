"""The constraints of a `Session` as they were stated."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality
from oraclesat.cdcl.encoders import EncoderCalls
from oraclesat.cdcl.encodings import Row, add_row, each_row
from oraclesat.formula.formula import Formula, concatenated, truth_of_values
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.integers import Bits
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
# If a bound has a greater magnitude, the strategies get all integers as mere bits.
_MAX_INTEGER = 2**52


class GrowingModel:
    """Adding only takes note. Whoever adds a literal first raises `clauses.variable_count`."""

    def __init__(self) -> None:
        self.clauses = GrowingFormula()
        # Rows, and XORs as lists of literals of which an odd number are true.
        self.constraints: list[Row | list[int]] = []
        # For each integer: its bits, the lowest first, and its two bounds.
        self._integers: list[tuple[list[int], int, int]] = []
        # How many constraints have been converted, their arrays, and the rows that pass 64 bits.
        self._converted = 0, _NO_CONSTRAINTS, list[Row]()

    def add_row(
        self, literals: list[int], weights: list[int], lower: int | None, upper: int | None
    ) -> None:
        """The weights of the true literals sum to between the bounds, of which None is no bound."""
        size = sum(map(abs, weights))
        lower = -size if lower is None else max(-size, min(lower, size + 1))
        upper = size if upper is None else max(-size - 1, min(upper, size))
        self.constraints.append(Row(literals, weights, lower, upper))

    def add_integer(self, lower: int, upper: int) -> list[int]:
        """Returns new variables, which spell the integer less its lower bound in binary.

        A row must have all of them, with weights in proportion.
        """
        first = self.clauses.variable_count + 1
        bits = list(range(first, first + (upper - lower).bit_length()))
        self.clauses.variable_count += len(bits)
        if bits:
            self.add_row(bits, [1 << place for place in range(len(bits))], None, upper - lower)
            self._integers.append((bits, lower, upper))
        return bits

    def extend(self, model: Model) -> None:
        """Add the hard constraints of a Boolean model, with the numbers that its variables have."""
        self.clauses.variable_count = max(self.clauses.variable_count, model.variable_count)
        self.clauses.extend(model.clauses)
        for row in each_row(model.rows):
            self.add_row(*row)
        self.constraints += model.xors
        if bits := model.bits:
            self._integers += zip(
                bits.variables, bits.lower.tolist(), bits.upper.tolist(), strict=True
            )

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
        clauses = concatenated(self.clauses.since(0), further.since(0))
        return Model(clauses, *arrays, bits=self._bits())

    def _bits(self) -> Bits | None:
        """None if a bound does not fit. The integers then count as Boolean."""
        if not self._integers:
            return None
        variables, lower, upper = zip(*self._integers, strict=True)
        if max(map(abs, lower + upper)) > _MAX_INTEGER:
            return None
        return Bits(Formula(variables), np.array(lower, np.int64), np.array(upper, np.int64))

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
