"""A set of clauses, in which a clause is indexed by each sub-clause that lacks one literal.

A trie numbers the sorted sub-clauses. Under each lie the literals that complete it to a clause, as
64-bit masks, so that one operation finds which of many resolvents are new. The trie's edges and the
masks share one hash table, whose key is a node and a label.
"""

from typing import Any, NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import keep_rolled, shift_right, wrapping_multiply
from oraclesat.native.work import SLICE_WORK, Piece, charge
from oraclesat.support.arrays import Array, prefaulted_zeros, random_access_zeros
from oraclesat.support.timing.deadline import check_entered

# Node 0 stands for "absent", and has neither children nor masks.
ROOT = 1
# Labels from here on number a node's masks; lower ones are literals.
MASK_LABEL = 1 << 30
_MULTIPLIER = 0x9E3779B97F4A7C15 - 2**64


class Sizes(Scalars):
    _fields_ = integers(
        "variables", "nodes", "occurrences", "clauses", "has_empty", "is_full", "work"
    )


class SubclauseIndex(NamedTuple):
    slots: Array
    # For each node: its parent times 2^32, plus its label.
    keys: Array
    # For a sub-clause, its first mask; for a mask, the next one.
    links: Array
    # For a mask, its bits; for a sub-clause, how many bits its masks have.
    masks: Array
    # For each literal, a linked list of the short sub-clauses that hold it. A sub-clause is short
    # if its clause is narrower than the limit on resolvents.
    first_occurrence: Array
    next_occurrence: Array
    occurrence_nodes: Array
    # The clauses in rows of `row_length`, padded with zeros.
    rows: Array
    row_length: int
    sizes: Sizes

    def slot_of(self, key: int) -> int:
        charge(self.sizes, 4)  # Two dependent cache misses, and often more.
        last = len(self.slots) - 1
        slot = shift_right(wrapping_multiply(key, _MULTIPLIER), 32) & last
        while self.slots[slot] and self.keys[self.slots[slot]] != key:
            slot = (slot + 1) & last
        return slot

    def child(self, node: int, label: int) -> int:
        return int(self.slots[self.slot_of(node << 32 | label)]) if node else 0

    def made_child(self, node: int, label: int) -> int:
        slot = self.slot_of(node << 32 | label)
        if not self.slots[slot]:
            self.slots[slot] = self.sizes.nodes
            self.keys[self.sizes.nodes] = node << 32 | label
            self.sizes.nodes += 1
        return int(self.slots[slot])

    def node_of(self, literals: Array, width: int) -> int:
        node = ROOT
        for place in range(width):
            keep_rolled()
            node = self.child(node, literals[place])
        return node

    def completes(self, masks: Array, node: int, literal: int) -> bool:
        return bool(masks[self.child(node, MASK_LABEL + (literal >> 6))] >> (literal & 63) & 1)

    def is_saturated(self, literals: Array, width: int) -> bool:
        """Whether the index has this clause, and every extension of it by one literal."""
        if width == 0:
            return False
        stem = self.node_of(literals, width - 1)
        completions = self.masks[self.child(stem, literals[width - 1])]
        has_all = completions == 2 * (self.sizes.variables - width)
        return has_all and self.completes(self.masks, stem, literals[width - 1])

    def add(self, literals: Array, width: int) -> None:
        """Add a sorted clause, unless the index has it. Without room, set `is_full` instead."""
        sizes = self.sizes
        if width == 0:
            sizes.has_empty = 1
            return
        if self.completes(self.masks, self.node_of(literals, width - 1), literals[width - 1]):
            return
        max_new = max(sizes.nodes, sizes.occurrences) + width * width
        if max_new > len(self.keys) or (sizes.clauses + 1) * self.row_length > len(self.rows):
            sizes.is_full = 1
            return
        for left_out in range(width):
            keep_rolled()
            self.rows[sizes.clauses * self.row_length + left_out] = literal = literals[left_out]
            node = ROOT
            for place in range(width):
                keep_rolled()
                if place != left_out:
                    node = self.made_child(node, literals[place])
            if not self.links[node] and width < self.row_length - 1:
                self._list_occurrences(node)
            mask = self.made_child(node, MASK_LABEL + (literal >> 6))
            if not self.masks[mask]:
                self.links[mask], self.links[node] = self.links[node], mask
            self.masks[mask] |= 1 << (literal & 63)
            self.masks[node] += 1
        sizes.clauses += 1

    def _list_occurrences(self, node: int) -> None:
        part = node
        while part != ROOT:
            literal, entry = self.keys[part] & 0xFFFFFFFF, self.sizes.occurrences
            self.occurrence_nodes[entry], self.next_occurrence[entry] = (
                node,
                self.first_occurrence[literal],
            )
            self.first_occurrence[literal] = entry
            self.sizes.occurrences += 1
            part = self.keys[part] >> 32

    def grown(self) -> "SubclauseIndex":
        """The same index with twice the room where it ran short. Kernels cannot call this."""
        self.sizes.is_full = 0
        if (self.sizes.clauses + 1) * self.row_length > len(self.rows):
            return self._replace(rows=_doubled(self.rows))
        names = "keys", "links", "masks", "next_occurrence", "occurrence_nodes"
        arrays: dict[str, Any] = {name: _doubled(getattr(self, name)) for name in names}
        larger = self._replace(slots=prefaulted_zeros(2 * len(self.slots), np.int32), **arrays)
        rehash = _rehash.bind(larger, piece := Piece())
        for piece.first in range(ROOT + 1, self.sizes.nodes, SLICE_WORK):
            check_entered()
            piece.end = min(self.sizes.nodes, piece.first + SLICE_WORK)
            rehash()
        return larger


def _doubled(array: Array) -> Array:
    check_entered()
    larger = random_access_zeros(2 * len(array), array.dtype.type)
    larger[: len(array)] = array
    return larger


@kernel("the closure's index")
def _rehash(index: SubclauseIndex, piece: Piece) -> None:
    for node in range(piece.first, piece.end):
        index.slots[index.slot_of(index.keys[node])] = node


def new_index(variable_count: int, width: int) -> SubclauseIndex:
    """For resolvents of up to `width` literals, whose parents may have one more."""
    room = 1024
    return SubclauseIndex(
        slots=np.zeros(4 * room, np.int32),
        keys=np.zeros(room, np.int64),
        links=np.zeros(room, np.int32),
        masks=np.zeros(room, np.int64),
        first_occurrence=np.zeros(2 * variable_count + 2, np.int32),
        next_occurrence=np.zeros(room, np.int32),
        occurrence_nodes=np.zeros(room, np.int32),
        rows=np.zeros(room * (width + 1), np.int32),
        row_length=width + 1,
        sizes=Sizes(nodes=ROOT + 1, occurrences=1),
    )
