"""Weighted clauses as local fields: by how much the cost falls if a variable turns true.

A field is a constant, plus a coefficient for each term whose literals are all false. The binary
clauses on two variables merge into one term, so an edge of a cut costs one and not two.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered
from oraclesat.walks.lanes.terms import MAX_NARROW_WIDTH


class Fields(NamedTuple):
    """Clauses wider than `MAX_NARROW_WIDTH` are left out."""

    # For each variable: its constant, and where its terms start.
    constants: Array
    starts: Array
    # For each term: its coefficient, and where its literals start in `literals`, and how many.
    coefficients: Array
    firsts: Array
    sizes: Array
    literals: Array

    def at(self, variable: int, values: Array) -> int:
        """`values` is indexed by variable."""
        field = self.constants[variable]
        for term in range(self.starts[variable], self.starts[variable + 1]):
            all_false = 1
            for position in range(self.firsts[term], self.firsts[term] + self.sizes[term]):
                literal = self.literals[position]
                all_false &= values[literal >> 1] ^ (literal & 1) ^ 1
            field += all_false * self.coefficients[term]
        return int(field)


def fields_of(clauses: Clauses, weights: Array) -> Fields:
    size, widths = clauses.variable_count + 1, clauses.widths()
    constants = np.zeros(size, np.int64)
    # For each width, its terms: their variables, their coefficients, and their literals as rows.
    parts: list[tuple[Array, Array, Array]] = []
    for width in range(1, MAX_NARROW_WIDTH + 1):
        check_entered()
        members = np.flatnonzero(widths == width)
        rows = clauses.literals[clauses.starts[members, None] + np.arange(width)]
        owners = (rows >> 1).ravel().astype(np.int64)
        coefficients = np.where(rows & 1, -1, 1).ravel() * np.repeat(weights[members], width)
        others = np.nonzero(~np.eye(width, dtype=bool))[1]
        rest = rows[:, others].reshape(len(owners), width - 1)
        if width == 1:
            np.add.at(constants, owners, coefficients)
        elif width == 2:
            parts.append(_merged(owners, coefficients, rest[:, 0], constants))
        else:
            parts.append((owners, coefficients, rest))
    owners, coefficients, literals = (
        np.concatenate(x, axis=None) for x in zip(*parts, strict=True)
    )
    sizes = np.repeat([x[2].shape[1] for x in parts], [len(x[0]) for x in parts]).astype(np.uint8)
    check_entered()
    kept = np.flatnonzero(coefficients)
    kept = kept[np.argsort(owners[kept], kind="stable")]
    starts = np.cumsum(np.bincount(owners[kept] + 1, minlength=size + 1))
    firsts = (np.cumsum(sizes) - sizes).astype(np.uint32)
    return Fields(constants, starts, coefficients[kept], firsts[kept], sizes[kept], literals)


def _merged(
    owners: Array, coefficients: Array, others: Array, constants: Array
) -> tuple[Array, Array, Array]:
    """A negative literal is false exactly if the positive one is not, which adds to a constant."""
    is_negative = others & 1 == 1
    np.add.at(constants, owners[is_negative], coefficients[is_negative])
    keys, places = np.unique(owners << 32 | others >> 1, return_inverse=True)
    sums = np.zeros(len(keys), np.int64)
    np.add.at(sums, places, np.where(is_negative, -coefficients, coefficients))
    return keys >> 32, sums, (2 * keys).astype(np.uint32)[:, None]
