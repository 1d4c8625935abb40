"""A `Solver`'s at-most and XOR constraints: encoded for CDCL, and as they are for the walks."""

import numpy as np

from oraclesat.cdcl.cardinality import Cardinality
from oraclesat.formula.formula import Formula, flagged
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.limits import MAX_SUM


class AddedConstraints:
    def __init__(self, formula: GrowingFormula) -> None:
        self._formula, self._cardinality = formula, Cardinality(formula)
        # The literals, weights and bound of each.
        self.at_most: list[tuple[list[int], list[int], int]] = []
        self.xors: list[list[int]] = []
        # The first and the end of each run of clauses that encodes one of those.
        self._encodings: list[tuple[int, int]] = []
        # By how many the clauses outnumber the constraints that they encode.
        self.hidden_clauses = 0
        # Past 64 bits a constraint has only its encoding, which may share clauses with the others.
        self._are_all_native = True

    def are_native(self) -> bool:
        return self._are_all_native and bool(self._encodings)

    def add_at_most(self, literals: list[int], weights: list[int], bound: int) -> None:
        first, total = len(self._formula), sum(map(abs, weights))
        self._cardinality.at_most(literals, weights, bound)
        self._are_all_native &= total < MAX_SUM
        self.at_most.append((literals, weights, max(-total - 1, min(total, bound))))
        self._note_encoding(first)

    def add_xor(self, literals: list[int], is_odd: bool) -> None:
        from oraclesat.cdcl.encodings import add_xor

        first = len(self._formula)
        if literals or is_odd:
            self.xors.append(literals if is_odd else [-literals[0], *literals[1:]])
            add_xor(self._formula, self.xors[-1])
        self._note_encoding(first)

    def _note_encoding(self, first: int) -> None:
        self._encodings.append((first, len(self._formula)))
        self.hidden_clauses += len(self._formula) - first - 1

    def other_clauses(self) -> Formula:
        is_other = np.ones(len(self._formula), bool)
        for first, end in self._encodings:
            is_other[first:end] = False
        return flagged(self._formula.since(0), is_other)
