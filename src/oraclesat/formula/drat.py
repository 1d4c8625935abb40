"""The steps of a DRAT proof, a batch at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.formula import Formula, selected, unchecked_formula
from oraclesat.support.arrays import Array


class ProofSteps(NamedTuple):
    """Clauses that a proof adds in order, or deletes where `is_deleted` is true."""

    clauses: Formula
    is_deleted: Array | None = None

    def additions(self) -> Formula:
        if self.is_deleted is None:
            return self.clauses
        return selected(self.clauses, np.flatnonzero(~self.is_deleted))


def through_empty_clause(steps: ProofSteps) -> tuple[ProofSteps, bool]:
    """The steps up to and including the empty clause, and whether there is such a clause."""
    is_end = np.diff(steps.clauses.offsets) == 0
    if steps.is_deleted is not None:
        is_end &= ~steps.is_deleted
    if not is_end.any():
        return steps, False
    kept = np.arange(is_end.argmax() + 1)
    is_deleted = None if steps.is_deleted is None else steps.is_deleted[kept]
    return ProofSteps(selected(steps.clauses, kept), is_deleted), True


def decode_binary_drat(chunks: Iterable[bytes]) -> Iterator[ProofSteps]:
    """Decode binary DRAT. A step is `a` or `d`, each literal as 2 * variable + sign, and 0.

    A number has seven bits in each byte, the lowest first. Every byte but its last has the
    high bit set.
    """
    rest = b""
    for chunk in chunks:
        whole, end, rest = (rest + chunk).rpartition(b"\0")
        if not end:
            continue
        data = np.frombuffer(whole + end, np.uint8)
        lasts = np.flatnonzero(data < 128)
        numbers, lengths = data[lasts].astype(np.int64), np.diff(lasts, prepend=-1)
        for back in range(1, lengths.max()):
            longer = np.flatnonzero(lengths > back)
            numbers[longer] = numbers[longer] << 7 | data[lasts[longer] - back] & 127
        bounds = np.append(0, np.flatnonzero(numbers == 0) + 1)
        is_deleted = numbers[bounds[:-1]] == ord("d")
        numbers[bounds[:-1]] = 0
        numbers = numbers[numbers != 0]
        literals = (numbers >> 1) * (1 - 2 * (numbers & 1))
        offsets, largest = bounds - 2 * np.arange(len(bounds)), int(numbers.max(initial=0)) >> 1
        yield ProofSteps(unchecked_formula(literals, offsets, largest), is_deleted)
