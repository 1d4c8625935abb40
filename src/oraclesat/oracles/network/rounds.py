"""The network's memory on one formula, and its compiled rounds."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Fixed
from oraclesat.native.floats import FLOATS
from oraclesat.native.work import in_pieces
from oraclesat.oracles.network.cells import packed_layer
from oraclesat.oracles.network.clause_pass import STATE_ROWS, ClauseLayers, Table, update_clauses
from oraclesat.oracles.network.layers import (
    CLAUSE_SIZE,
    LITERAL_SIZE,
    MU,
    Weights,
    factor_place,
    top_count,
)
from oraclesat.oracles.network.literal_pass import (
    FIELD,
    GUESS,
    RECORD_SIZE,
    LiteralLayers,
    Records,
    Variables,
    fix_variable_0,
    update_literals,
)
from oraclesat.oracles.network.tables import clause_numbers_by_width, padded_rows
from oraclesat.support.arrays import Array, blocks_of, prefaulted_zeros

_UNROLLED_WIDTHS = 2, 3, 4
# The work of a round, for each literal of each clause, for each clause and for each variable.
_EDGE_WORK, _CLAUSE_WORK, _VARIABLE_WORK = 2, 4, 40


class Rounds:
    """Each thread needs an instance of its own."""

    def __init__(self, weights: Weights, clauses: Clauses) -> None:
        self._weights, self._clause_count = weights, clauses.clause_count()
        self._end, blocks = clauses.variable_count + 1, clauses.variable_count // FLOATS + 1
        size, record_floats = FLOATS * blocks, 2 * RECORD_SIZE * FLOATS * blocks
        self._records = records = Records(_zeros(record_floats), _zeros(record_floats), _zeros(1))
        self._variables = Variables(_zeros(2 * LITERAL_SIZE * size), _zeros(size), _zeros(size))
        self._numbers = clause_numbers_by_width(clauses)
        self._tables = [_table(weights, clauses, *item) for item in self._numbers.items()]
        self.sees_all_clauses = sum(map(len, self._numbers.values())) == self._clause_count

        clause_layers = ClauseLayers(
            *(packed_layer(weights, f"clause_{name}") for name in ClauseLayers._fields)
        )
        literal_layers = LiteralLayers(
            *(packed_layer(weights, f"literal_{name}") for name in LiteralLayers._fields)
        )
        self.round_work, self._clause_passes = _VARIABLE_WORK * size, []
        for table in self._tables:
            block_work = FLOATS * (_CLAUSE_WORK + _EDGE_WORK * table.width)
            starts = block_work * np.arange(len(table.literals) // (FLOATS * table.width) + 1)
            self._clause_passes.append(
                in_pieces(update_clauses, starts, table, clause_layers, records)
            )
            self.round_work += int(starts[-1])
        starts = _VARIABLE_WORK * FLOATS * np.arange(blocks + 1)
        self._literal_pass = in_pieces(
            update_literals, starts, self._variables, literal_layers, records
        )

    def begin(self, hints: Array) -> None:
        """Forget all rounds, and start inference from these fields of variables 1 to n."""
        for array in self._memory():
            for block in blocks_of(len(array)):
                array[block] = 0
        self._variables.means[:] = 0.5
        self._variables.hints[1 : self._end] = hints
        sent = self._records.sent.reshape(-1, 2, RECORD_SIZE)
        for place in FIELD, GUESS:
            sent[1 : self._end, 0, place], sent[1 : self._end, 1, place] = hints, -hints
        fix_variable_0(self._records.sent)

    def _memory(self) -> Iterator[Array]:
        yield from (*self._records, self._variables.states)
        for table in self._tables:
            yield from (table.messages, table.states)

    def begin_search(self) -> None:
        self._records.searching[0] = 1

    def advance(self) -> int:
        """Count the clauses that the current guess violates. If there are any, make a new guess."""
        violated = sum(update() for update in self._clause_passes)
        if violated:
            self._literal_pass()
        return violated

    def guess(self) -> Array:
        """The latest guess for variables 1 to n, as a view that the next round overwrites."""
        return self._records.sent.reshape(-1, 2, RECORD_SIZE)[1 : self._end, 0, GUESS]

    def mean_guess(self) -> Array:
        """For variables 1 to n, the mean probability of being true in the last rounds."""
        return self._variables.means[1 : self._end].astype(np.float64)

    def mu(self) -> Array:
        """For each clause, an estimate of the local lemma's weight."""
        matrix, bias = self._weights["clause_head.matrix"], self._weights["clause_head.bias"]
        mu = np.zeros(self._clause_count)
        for numbers, table in zip(self._numbers.values(), self._tables, strict=True):
            states = table.states.reshape(-1, STATE_ROWS, FLOATS)[:, :CLAUSE_SIZE]
            outputs = np.einsum("bsl,s->bl", states, matrix[:, MU]).ravel()[: len(numbers)]
            mu[numbers] = 0.5 + 0.5 * np.tanh(1.5 * (outputs + bias[MU]) - 2.5)
        return mu


def _zeros(length: int) -> Array:
    return prefaulted_zeros(length, np.float32)


def _table(weights: Weights, clauses: Clauses, width: int, numbers: Array) -> Table:
    blocks, top = -(-len(numbers) // FLOATS), top_count(width)
    literals, done = prefaulted_zeros(blocks * width * FLOATS, np.uint32), 0
    for rows in padded_rows(clauses, numbers, width):
        whole = np.pad(rows, ((0, -len(rows) % FLOATS), (0, 0))).reshape(-1, FLOATS, width)
        literals[done : done + whole.size] = RECORD_SIZE * whole.transpose(0, 2, 1).ravel()
        done += whole.size
    number = Fixed if width in _UNROLLED_WIDTHS else int
    return Table(
        number(width),
        number(top),
        literals,
        messages=_zeros(len(literals)),
        states=_zeros(blocks * STATE_ROWS * FLOATS),
        factors=np.exp2(weights["factors"][factor_place(width)].astype(float)).astype("f").ravel(),
        chances=_zeros((width + 1) * (top + 2) * FLOATS),
    )
