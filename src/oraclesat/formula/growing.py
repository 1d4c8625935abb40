"""A formula that clauses are added to, at a cost that does not depend on its size."""

import array

import numpy as np

from oraclesat.formula.formula import Formula, check_size, unchecked_formula


class GrowingFormula:
    """Whoever adds clauses keeps `variable_count` up to date."""

    def __init__(self) -> None:
        self.literals, self.offsets = array.array("i"), array.array("i", [0])
        self.variable_count = 0

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def append(self, clause: list[int]) -> None:
        try:
            self.literals.fromlist(clause)
            self.offsets.append(len(self.literals))
        except BaseException:
            self._drop_unfinished()
            raise

    def extend(self, more: Formula) -> None:
        check_size(len(self) + len(more), len(self.literals) + len(more.literals))
        ends = more.offsets[1:] + np.int32(len(self.literals))
        try:
            self.literals.frombytes(more.literals.tobytes())
            self.offsets.frombytes(ends.tobytes())
        except BaseException:
            self._drop_unfinished()
            raise

    def _drop_unfinished(self) -> None:
        """After Ctrl-C between the two arrays, a clause's literals would join the next one."""
        del self.literals[self.offsets[-1] :]

    def since(self, first: int) -> Formula:
        """A copy of the clauses from this one on."""
        check_size(len(self), len(self.literals))
        offsets = np.frombuffer(self.offsets[first:], np.int32)
        literals = np.frombuffer(self.literals[offsets[0] :], np.int32)
        return unchecked_formula(literals, offsets - offsets[0], self.variable_count)
