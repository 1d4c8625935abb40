"""Covering codes: a product of short block codes, each built greedily and then verified."""

import functools
from typing import NamedTuple

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

MAX_BLOCK_LENGTH = 14


@functools.cache
def block_code(length: int, radius: int) -> Array:
    """Codewords of `length` bits, 0 first, such that every word is within `radius` of one."""
    everything = np.arange(1 << length)
    if radius == 0:
        return everything
    ball = everything[np.bitwise_count(everything) <= radius]
    gains, covered = np.full(len(everything), len(ball)), np.zeros(len(everything), bool)
    words = []
    while not covered.all():
        check_entered()
        words.append(word := gains.argmax())
        fresh = (word ^ ball)[~covered[word ^ ball]]
        covered[fresh] = True
        for part in np.array_split(fresh, 1 + len(fresh) * len(ball) // 2**20):
            gains -= np.bincount((part[:, None] ^ ball).ravel(), minlength=len(everything))
    # An answer of UNSATISFIABLE rests on the covering, so it is checked independently of the
    # construction.
    near = np.zeros(len(everything), bool)
    for word in words:
        near |= np.bitwise_count(everything ^ word) <= radius
    if not near.all():
        raise AssertionError("a block code does not cover; please report it")
    return np.array(words)


class ProductCode(NamedTuple):
    """Its words are never listed: it counts through them, with an index into each block's code."""

    variables: Array
    # For each block: where its variables start; and where its code starts, where it ends, and where
    # its current word is, in `words`.
    variable_starts: Array
    firsts: Array
    ends: Array
    current: Array
    words: Array

    def write(self, values: Array, origin: Array) -> None:
        """Set `values` to the current word XOR `origin`. A shifted code still covers."""
        for block in range(len(self.current)):
            word = self.words[self.current[block]]
            for place in range(self.variable_starts[block], self.variable_starts[block + 1]):
                values[self.variables[place]] = origin[self.variables[place]] ^ (word & 1)
                word >>= 1

    def step(self) -> bool:
        """Move to the next word; False after the last."""
        for block in range(len(self.current)):
            self.current[block] += 1
            if self.current[block] < self.ends[block]:
                return True
            self.current[block] = self.firsts[block]
        return False


def product_code(variables: Array, radius: int) -> ProductCode:
    """A code within `radius` of every assignment. `radius` must not exceed `len(variables)`."""
    blocks = max(1, -(-len(variables) // MAX_BLOCK_LENGTH))
    lengths, radii = ((total + np.arange(blocks)) // blocks for total in (len(variables), radius))
    kinds, kind_of = np.unique(np.column_stack([lengths, radii]), axis=0, return_inverse=True)
    codes = [block_code(*kind) for kind in kinds.tolist()]
    bounds = np.cumsum([0, *map(len, codes)])
    firsts, ends = bounds[kind_of.ravel()], bounds[kind_of.ravel() + 1]
    starts = np.append(0, np.cumsum(lengths))
    return ProductCode(variables, starts, firsts, ends, firsts.copy(), np.concatenate(codes))
