"""The literals' half of a round, for eight variables at a time."""

from typing import NamedTuple

from oraclesat.native.floats import FLOATS, Floats, larger, local_rows, row_at, spread, store_row
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.powers import two_to_the
from oraclesat.native.work import Piece
from oraclesat.oracles.network.cells import apply_layer, squashed, update_state
from oraclesat.oracles.network.layers import (
    BIAS,
    CERTAIN,
    FIRST_CHANNEL,
    GUESS_BIAS,
    GUESS_SCALE,
    HIDDEN_SIZE,
    LITERAL_INPUTS,
    LITERAL_SIZE,
    SCALE,
    SECOND_CHANNEL,
)
from oraclesat.support.arrays import Array

# A record has this many floats. The edges reach it at random, so it lies in one cache line.
RECORD_SIZE = 4
# The places in a record. The first holds the field as it is sent, and the support as it is
# received, which is the sum of the messages. The next two hold the channels, or the replies.
FIELD, FIRST, SECOND, GUESS = range(RECORD_SIZE)
SUPPORT = FIELD
# The weight of the newest guess in the running mean.
_MEAN_RATE = 0.05


class Records(NamedTuple):
    """For each literal, what it sends to its clauses and the sums of what it receives."""

    sent: Array
    received: Array
    # One float: 0 during inference, and 1 during search.
    searching: Array


class Variables(NamedTuple):
    # For each block of eight variables: the states of their positive, then their negative literals.
    states: Array
    # The random input, as an external field.
    hints: Array
    # The running mean of the guessed probabilities.
    means: Array


class LiteralLayers(NamedTuple):
    hidden: Array
    cell: Array
    head: Array


@kernel("the network's literals")
def update_literals(
    variables: Variables, layers: LiteralLayers, records: Records, piece: Piece
) -> None:
    inputs, hidden, outputs, heads = local_rows(), local_rows(), local_rows(), local_rows()
    columns, features, searching = local_rows(), local_rows(), spread(records.searching[0])
    for block in range(piece.first, piece.end):
        hint = row_at(variables.hints, block) * (1.0 - searching)
        _read_records(records, block, columns)
        for sign in range(2):
            _fill_features(variables.states, block, sign, columns, hint, features)
        for sign in range(2):
            for place in range(LITERAL_INPUTS):
                store_row(inputs, place, row_at(features, sign * LITERAL_INPUTS + place))
                other = row_at(features, (1 - sign) * LITERAL_INPUTS + place)
                store_row(inputs, LITERAL_INPUTS + place, other)
            store_row(inputs, 2 * LITERAL_INPUTS, searching)
            apply_layer(layers.hidden, inputs, 2 * LITERAL_INPUTS + 1, hidden, HIDDEN_SIZE)
            for place in range(HIDDEN_SIZE):
                store_row(hidden, place, larger(row_at(hidden, place), spread(0)))
            apply_layer(layers.cell, hidden, HIDDEN_SIZE, outputs, 2 * LITERAL_SIZE)
            first_row = (2 * block + sign) * LITERAL_SIZE
            update_state(variables.states, first_row, LITERAL_SIZE, outputs, inputs)
            apply_layer(layers.head, inputs, LITERAL_SIZE, outputs, GUESS_SCALE + 1)
            support = row_at(columns, 2 * RECORD_SIZE + sign * RECORD_SIZE + SUPPORT)
            scale = 1.0 + squashed(row_at(outputs, SCALE), 1.0)
            store_row(heads, 3 * sign, support * scale + row_at(outputs, BIAS))
            store_row(heads, 3 * sign + 1, row_at(outputs, GUESS_BIAS))
            store_row(heads, 3 * sign + 2, row_at(outputs, GUESS_SCALE))
            store_row(columns, sign * RECORD_SIZE + FIRST, row_at(outputs, FIRST_CHANNEL))
            store_row(columns, sign * RECORD_SIZE + SECOND, row_at(outputs, SECOND_CHANNEL))

        field = row_at(heads, 0) - row_at(heads, 3) + hint
        guess_scale = 1.0 + row_at(heads, 2) + row_at(heads, 5)
        guess = row_at(heads, 1) - row_at(heads, 4) + guess_scale * squashed(field, 16.0)
        for sign in range(2):
            store_row(columns, sign * RECORD_SIZE + FIELD, field * (1 - 2 * sign))
            store_row(columns, sign * RECORD_SIZE + GUESS, guess * (1 - 2 * sign))
        _write_records(records, block, columns)
        odds, mean = two_to_the(squashed(guess, 64.0)), row_at(variables.means, block)
        store_row(variables.means, block, mean + _MEAN_RATE * (odds / (1.0 + odds) - mean))
    if piece.first == 0:
        fix_variable_0(records.sent)


@inline
def fix_variable_0(sent: Array) -> None:
    for sign in range(2):
        record = sign * RECORD_SIZE
        sent[record + FIELD] = sent[record + GUESS] = (1 - 2 * sign) * CERTAIN
        sent[record + FIRST] = sent[record + SECOND] = 0


@inline
def _read_records(records: Records, block: int, columns: Array) -> None:
    """Transpose the block's records: rows for what both literals sent, then for what they got."""
    size = 2 * RECORD_SIZE
    for lane in range(FLOATS):
        for place in range(size):
            at = (FLOATS * block + lane) * size + place
            columns[FLOATS * place + lane] = records.sent[at]
            columns[FLOATS * (size + place) + lane] = records.received[at]


@inline
def _write_records(records: Records, block: int, columns: Array) -> None:
    size = 2 * RECORD_SIZE
    for lane in range(FLOATS):
        for place in range(size):
            at = (FLOATS * block + lane) * size + place
            records.sent[at], records.received[at] = columns[FLOATS * place + lane], 0


@inline
def _fill_features(
    states: Array, block: int, sign: int, columns: Array, hint: Floats, features: Array
) -> None:
    """They are bounded, so that a variable in very many clauses stays in the trained range."""
    row, sent = sign * LITERAL_INPUTS, sign * RECORD_SIZE
    for place in range(LITERAL_SIZE):
        store_row(features, row + place, row_at(states, (2 * block + sign) * LITERAL_SIZE + place))
    row, received = row + LITERAL_SIZE, sent + 2 * RECORD_SIZE
    store_row(features, row, squashed(row_at(columns, received + FIRST), 4.0))
    store_row(features, row + 1, squashed(row_at(columns, received + SECOND) * 0.25, 4.0))
    store_row(features, row + 2, squashed(row_at(columns, received + SUPPORT) * 0.5, 4.0))
    store_row(features, row + 3, squashed(row_at(columns, sent + FIELD) * 0.5, 4.0))
    store_row(features, row + 4, squashed(row_at(columns, sent + GUESS) * 0.5, 4.0))
    store_row(features, row + 5, hint * (1 - 2 * sign))
