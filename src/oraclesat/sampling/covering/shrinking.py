"""Local search for fewer rows. It drops a row, and then brings each lost pair back into another.

A row takes a pair by flipping its two variables, and each violated clause is then mended by a
literal of a *witness*, which is a model with that pair. Since every flip goes towards the witness,
the row always ends as a model.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import kernel
from oraclesat.native.primitives import bit_count, lowest_bit
from oraclesat.native.work import SLICE_WORK, Piece, charge, in_pieces, visit
from oraclesat.sampling.covering.table import Table, new_table
from oraclesat.sampling.planes import words_of
from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random, below

# The table counts in 16 bits, so a larger set of rows stays as it is.
_MAX_ROWS = 2**16 - 1
# For each literal of a lost pair, so many rows that have it are tried.
_CANDIDATES = 16
# The rows among which the one to drop is chosen.
_DROP_CANDIDATES = 8
# The steps for which a row stays dropped: at least, and for each lost pair. They grow after each
# so many failures, and more if there are many rows to try.
_MIN_PATIENCE, _PATIENCE_PER_PAIR, _QUICK_FAILURES = 15, 2, 6
# A value that has changed stays for this many steps.
_TENURE = 3
_MAX_WEIGHT = 255


class _Memory(Scalars):
    _fields_ = [
        *integers("steps", "best_count", "flips"),
        # The step at which the dropped row comes back, and how often that has lately happened.
        *integers("gives_up_at", "failures"),
        # In this step: the best row so far or -1, its score, its flips, and the fewest of any row.
        *integers("row", "score", "kept_flips", "fewest_flips"),
    ]


class _Search(NamedTuple):
    table: Table
    clauses: Clauses
    # For each column its variable.
    variables: Array
    # The first rows, as in `table.values`; and for each literal, a bit for each one that has it.
    witnesses: Array
    witness_bits: Array
    # The values of the last complete cover, and which rows have changed since.
    best: Array
    has_changed: Array
    changed_at: Array
    # The flipped variables of the row that is being tried, and of the best one.
    flips: Array
    kept_flips: Array
    memory: _Memory

    def _witness(self, one: int, other: int, random: Random) -> int:
        words, total = len(self.witness_bits) // self.table.width, 0
        for word in visit(self.table.sizes, 0, words):
            total += bit_count(
                self.witness_bits[one * words + word] & self.witness_bits[other * words + word]
            )
        skipped = below(random, total)
        for word in range(words):
            bits = self.witness_bits[one * words + word] & self.witness_bits[other * words + word]
            if skipped < bit_count(bits):
                for _ in range(skipped):
                    bits &= ~(1 << lowest_bit(bits))
                return 64 * word + lowest_bit(bits)
            skipped -= bit_count(bits)
        return 0

    def _follow_witness(self, variable: int, start: int, witness: int) -> None:
        """`start` and `witness` are where the two rows begin."""
        if self.table.values[start + variable] != self.witnesses[witness + variable]:
            self.table.values[start + variable] ^= 1
            self.flips[self.memory.flips] = variable
            self.memory.flips += 1

    def _mend(self, clause: int, start: int, witness: int, random: Random) -> None:
        clauses, chosen, choices = self.clauses, 0, 0
        for position in range(clauses.starts[clause], clauses.starts[clause + 1]):
            charge(self.table.sizes, 2)
            if (
                self.table.values[start + (clauses.literals[position] >> 1)]
                ^ clauses.literals[position] & 1
            ):
                return
        for position in visit(self.table.sizes, clauses.starts[clause], clauses.starts[clause + 1]):
            literal = clauses.literals[position]
            if self.witnesses[witness + (literal >> 1)] ^ literal & 1:
                choices += 1
                chosen = chosen if below(random, choices) else literal >> 1
        self._follow_witness(chosen, start, witness)

    def _find_flips(self, row: int, pair: int, witness: int, random: Random) -> bool:
        """The row is left as it was. False if it needs many more flips than another row."""
        memory, size, done = self.memory, len(self.table.columns), 0
        start, starts, memory.flips = row * size, self.clauses.occurrence_starts, 0
        self._follow_witness(self.variables[pair // self.table.width >> 1], start, witness * size)
        self._follow_witness(self.variables[pair % self.table.width >> 1], start, witness * size)
        while done < memory.flips <= 2 * memory.fewest_flips + 2:
            false = 2 * self.flips[done] + self.table.values[start + self.flips[done]]
            for entry in range(starts[false], starts[false + 1]):
                self._mend(self.clauses.occurrences[entry], start, witness * size, random)
            done += 1
        for place in range(memory.flips):
            self.table.values[start + self.flips[place]] ^= 1
        return bool(done == memory.flips)

    def _true_literal(self, variable: int, row: int) -> int:
        """-1 if the variable has no column."""
        column = self.table.columns[variable]
        return (
            -1
            if column < 0
            else int(2 * column + self.table.has[row * self.table.width + 2 * column + 1])
        )

    def _swap_flags(self, row: int) -> None:
        for place in range(self.memory.flips):
            literal = self._true_literal(self.flips[place], row)
            if literal >= 0:
                self.table.has[row * self.table.width + literal] = False
                self.table.has[row * self.table.width + (literal ^ 1)] = True

    def _weight_of_flipped(self, row: int, count: int) -> int:
        """A pair of two flipped variables counts twice, which does the search no harm."""
        total = 0
        for place in range(self.memory.flips):
            literal = self._true_literal(self.flips[place], row)
            if literal >= 0:
                total += self.table.weight_with(literal, row, count)
        return total

    def _try(self, row: int, pair: int, random: Random) -> None:
        memory, width = self.memory, self.table.width
        witness = self._witness(pair // width, pair % width, random)
        if not self._find_flips(row, pair, witness, random):
            return
        start = row * len(self.table.columns)
        for place in range(memory.flips):
            if memory.steps - self.changed_at[start + self.flips[place]] < _TENURE:
                return
        memory.fewest_flips = min(memory.fewest_flips, memory.flips)
        score = -self._weight_of_flipped(row, 1)
        self._swap_flags(row)
        score += self._weight_of_flipped(row, 0)
        self._swap_flags(row)
        if memory.row < 0 or score > memory.score:
            memory.row, memory.score, memory.kept_flips = row, score, memory.flips
            for place in range(memory.flips):
                self.kept_flips[place] = self.flips[place]

    def _bring_back(self, pair: int, random: Random) -> None:
        table, memory = self.table, self.memory
        memory.steps += 1
        memory.row, memory.fewest_flips = -1, len(self.flips)
        one, other = pair // table.width, pair % table.width
        for side in range(2):
            place, tried = below(random, table.sizes.rows), 0
            for _ in range(table.sizes.rows):
                place = place + 1 if place + 1 < table.sizes.rows else 0
                charge(table.sizes, 2)
                if table.has[table.rows[place] * table.width + (other if side else one)]:
                    self._try(table.rows[place], pair, random)
                    tried += 1
                    if tried == _CANDIDATES:
                        break
        if memory.row < 0:
            self._try(table.rows[below(random, table.sizes.rows)], pair, random)
        if memory.score <= 0 and table.weights[pair] < _MAX_WEIGHT:
            table.weights[pair] += 1
            table.weights[other * table.width + one] = table.weights[pair]
        if memory.row < 0:
            return
        table.flip(self.kept_flips, memory.kept_flips, memory.row)
        self.has_changed[memory.row] = True
        for place in range(memory.kept_flips):
            self.changed_at[memory.row * len(table.columns) + self.kept_flips[place]] = memory.steps

    def _keep_and_drop_a_row(self, random: Random) -> None:
        """In `table.rows` the dropped row follows the others, as the last of the best cover."""
        table, memory, size = self.table, self.memory, len(self.table.columns)
        if table.sizes.rows < memory.best_count:
            memory.failures //= 2
        for place in visit(table.sizes, 0, table.sizes.rows):
            row = table.rows[place]
            for entry in visit(table.sizes, row * size, (row + self.has_changed[row]) * size):
                self.best[entry] = table.values[entry]
            self.has_changed[row] = False
        memory.best_count, chosen, least = table.sizes.rows, 0, 1 << 62
        # The rows that cannot be spared often have the least loss, so every second try is blind.
        for _ in range(1 if memory.failures % 2 else _DROP_CANDIDATES):
            place = below(random, table.sizes.rows)
            loss = table.loss_of(table.rows[place])
            if loss < least:
                chosen, least = place, loss
        table.sizes.rows -= 1
        row, last = table.rows[chosen], table.sizes.rows
        table.rows[chosen], table.rows[last] = table.rows[last], row
        for literal in range(table.width):
            if table.has[row * table.width + literal]:
                table.drop_literal(literal, row)
        patience = _MIN_PATIENCE + _PATIENCE_PER_PAIR * table.sizes.listed
        rounds = memory.failures // (_QUICK_FAILURES + table.sizes.rows // 8)
        memory.gives_up_at = memory.steps + patience * (1 + rounds**2)

    def _go_back_to_the_best(self) -> None:
        """Some rows cannot be spared, such as the only one with one of many exclusive choices."""
        table, size = self.table, len(self.table.columns)
        table.restore_row(table.rows[table.sizes.rows])
        table.sizes.rows += 1
        self.memory.failures += 1
        for place in visit(table.sizes, 0, table.sizes.rows):
            row, count = table.rows[place], 0
            for variable in visit(table.sizes, 0, size * self.has_changed[row]):
                self.flips[count] = variable
                count += table.values[row * size + variable] != self.best[row * size + variable]
            table.flip(self.flips, count, row)

    def step(self, random: Random) -> None:
        table = self.table
        charge(table.sizes, 5)
        if not table.sizes.listed:
            self._keep_and_drop_a_row(random)
            return
        if (
            self.memory.steps >= self.memory.gives_up_at
            and table.sizes.rows < self.memory.best_count
        ):
            self._go_back_to_the_best()
        place = below(random, table.sizes.listed)
        if table.counts[table.listed[place]]:
            table.unlist(place)
        else:
            self._bring_back(table.listed[place], random)


@kernel("the counting of covered pairs")
def _add_rows(table: Table, piece: Piece) -> None:
    for row in range(piece.first, piece.end):
        table.add_row(row)


@kernel("the shrinking of covers")
def _advance(search: _Search, random: Random) -> int:
    sizes = search.table.sizes
    sizes.work = 0
    while sizes.work < SLICE_WORK and sizes.rows > 1:
        search.step(random)
    return int(sizes.work)


def _distinct_variables(models: Array, shown: Array) -> Array:
    """One of each class of equivalent variables, and none that is constant.

    Since the models have every feasible pair, variables that agree in all of them are equivalent.
    """
    columns = models[:, shown - 1] ^ models[0, shown - 1]
    _, firsts = np.unique(np.packbits(columns, axis=0), axis=1, return_index=True)
    return np.asarray(shown[np.sort(firsts[columns[:, firsts].any(axis=0)])])


class Shrinking:
    """The models must have every feasible pair of the shown literals."""

    def __init__(self, clauses: Clauses, models: Array, shown: Array) -> None:
        self._models, self._search = models, None
        variables = _distinct_variables(models, shown)
        if len(models) > _MAX_ROWS or not len(variables):
            return
        table = new_table(models, variables)
        in_pieces(_add_rows, np.arange(len(models) + 1) * (table.width**2 // 32), table)()
        has = np.pad(table.has.reshape(len(models), -1), ((0, -len(models) % 64), (0, 0)))
        flips, kept_flips = np.zeros((2, len(table.columns)), np.int32)
        self._search = _Search(
            table,
            clauses.of_any_width(),
            variables,
            witnesses=table.values.copy(),
            witness_bits=words_of(has.T).ravel(),
            best=table.values.copy(),
            has_changed=np.zeros(len(models), bool),
            changed_at=np.zeros(len(table.values), np.int32),
            flips=flips,
            kept_flips=kept_flips,
            memory=_Memory(steps=_TENURE, best_count=len(models)),
        )

    def slices(self, random: Random) -> Iterator[int]:
        """Yields its work. It ends only if a single row is left."""
        return iter(_advance.bind(self._search, random), 0) if self._search else iter(())

    def size(self) -> int:
        return int(self._search.memory.best_count) if self._search else len(self._models)

    def best(self) -> Array:
        """The smallest complete cover so far."""
        if self._search is None:
            return self._models
        rows = self._search.table.rows[: self.size()]
        return np.asarray(self._search.best.reshape(len(self._models), -1)[rows, 1:])
