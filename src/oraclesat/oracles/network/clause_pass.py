"""The clauses' half of a round, for eight clauses of one table at a time."""

from typing import NamedTuple

from oraclesat.native.floats import (
    FLOATS,
    Floats,
    gathered,
    larger,
    local_rows,
    row_at,
    smaller,
    spread,
    store_row,
    where_negative,
)
from oraclesat.native.kernel import inline, kernel
from oraclesat.native.powers import binary_logarithm, two_to_the
from oraclesat.native.primitives import prefetch
from oraclesat.native.work import Piece
from oraclesat.oracles.network.cells import apply_layer, gate, squashed, update_state
from oraclesat.oracles.network.layers import (
    CAVITY,
    CLAUSE_INPUTS,
    CLAUSE_SIZE,
    DECAY,
    GAIN,
    GROWTH,
    MAX_CAVITY,
    MIN_CHANCE,
    MIX,
    PIVOTAL_REPLY,
    PLAIN_REPLY,
    RATE,
    STRICTNESS,
)
from oraclesat.oracles.network.literal_pass import (
    FIELD,
    FIRST,
    GUESS,
    SECOND,
    SUPPORT,
    Records,
)
from oraclesat.support.arrays import Array

# A clause's state is followed by its multiplier's excess over 1, and by its cavity correction:
# the further share of the clause's own message that it takes out of each literal's field.
STATE_ROWS = CLAUSE_SIZE + 2
# With more floats than this, the records outgrow the second-level cache and are prefetched.
_CACHED_FLOATS = 1 << 16


class Table(NamedTuple):
    """Clauses in blocks of eight. `literals` and `messages` have a row for each place in them."""

    # Both are `Fixed` for the common widths, whose loops are then unrolled.
    width: int
    top_count: int
    # Where each literal's record starts.
    literals: Array
    # What each clause adds to each of its literals' fields.
    messages: Array
    states: Array
    # The two factors, one after the other.
    factors: Array
    # For each place, and one more: the chances that 0, 1, ... of the earlier literals are true,
    # and then the chance that the literal at this place is.
    chances: Array

    def chance_row(self, place: int, count: int) -> int:
        return place * (self.top_count + 2) + count


class ClauseLayers(NamedTuple):
    cell: Array
    head: Array


@kernel("the network's clauses")
def update_clauses(table: Table, layers: ClauseLayers, records: Records, piece: Piece) -> int:
    """Returns how many of the clauses the last guess violates."""
    inputs, outputs, head, factor = local_rows(), local_rows(), local_rows(), local_rows()
    searching, violated_count = spread(records.searching[0]), spread(0)
    for block in range(piece.first, piece.end):
        if len(records.sent) > _CACHED_FLOATS and block + 1 < piece.end:
            _prefetch_records(table, records, block + 1)
        violated = _read_literals(table, records.sent, block, inputs)
        violated_count += violated
        excess = row_at(table.states, block * STATE_ROWS + CLAUSE_SIZE)
        excess = excess * (1.0 - DECAY) + GROWTH * violated * searching
        store_row(table.states, block * STATE_ROWS + CLAUSE_SIZE, larger(excess, spread(1e-9)))
        log_multiplier = binary_logarithm(1.0 + excess)
        all_false = row_at(table.chances, table.chance_row(table.width, 0))
        for place in range(CLAUSE_SIZE):
            store_row(inputs, place, row_at(table.states, block * STATE_ROWS + place))
        store_row(inputs, CLAUSE_SIZE + 2, 4.0 * all_false)
        store_row(inputs, CLAUSE_SIZE + 3, squashed(binary_logarithm(all_false) * 0.25, 4.0) + 1.0)
        store_row(inputs, CLAUSE_SIZE + 4, spread(2 / table.width))
        store_row(inputs, CLAUSE_SIZE + 5, log_multiplier)
        store_row(inputs, CLAUSE_SIZE + 6, violated)
        store_row(inputs, CLAUSE_SIZE + 7, searching)
        apply_layer(layers.cell, inputs, CLAUSE_INPUTS, outputs, 2 * CLAUSE_SIZE)
        update_state(table.states, block * STATE_ROWS, CLAUSE_SIZE, outputs, inputs)
        apply_layer(layers.head, inputs, CLAUSE_SIZE, head, CAVITY + 1)
        correction = squashed(row_at(head, CAVITY), 1.0)
        store_row(table.states, block * STATE_ROWS + CLAUSE_SIZE + 1, correction)

        mix, counts = gate(row_at(head, MIX) + 4.0 * searching - 2.0), table.top_count + 1
        for count in range(counts):
            low, high = table.factors[count], table.factors[counts + count]
            store_row(factor, count, low + mix * (high - low))
        store_row(factor, counts, row_at(factor, counts - 1))
        strictness = two_to_the(squashed(2.0 * row_at(head, STRICTNESS), 8.0))
        store_row(factor, 0, row_at(factor, 0) * strictness)
        gain = two_to_the(0.5 * log_multiplier + squashed(row_at(head, GAIN), 3.0))
        store_row(head, GAIN, gain)
        _send_messages(table, records.received, block, factor, head)
    store_row(outputs, 0, violated_count)
    total = 0
    for lane in range(FLOATS):
        total += int(outputs[lane])
    return total


@inline
def _prefetch_records(table: Table, records: Records, block: int) -> None:
    for edge in range(FLOATS * block * table.width, FLOATS * (block + 1) * table.width):
        prefetch(records.sent, table.literals[edge])
        prefetch(records.received, table.literals[edge])


@inline
def _read_literals(table: Table, sent: Array, block: int, inputs: Array) -> Floats:
    """Fill the chances, and the inputs from the channels. Gives 1 where the guess violates."""
    chances, top, literals = table.chances, table.top_count, table.literals
    best_guess, first, second = spread(-1), spread(0), spread(0)
    own_share = 1.0 + row_at(table.states, block * STATE_ROWS + CLAUSE_SIZE + 1)
    store_row(chances, 0, spread(1))
    for place in range(table.width):
        row = block * table.width + place
        best_guess = larger(best_guess, gathered(sent, literals, row, GUESS))
        first += gathered(sent, literals, row, FIRST)
        second += gathered(sent, literals, row, SECOND)
        cavity = gathered(sent, literals, row, FIELD) - own_share * row_at(table.messages, row)
        odds = two_to_the(smaller(larger(cavity, spread(-MAX_CAVITY)), spread(MAX_CAVITY)))
        false = 1.0 / (1.0 + odds)
        true, carried = odds * false, spread(MIN_CHANCE)
        store_row(chances, table.chance_row(place, top + 1), false)
        for count in range(min(place, top) + 1):
            old = row_at(chances, table.chance_row(place, count))
            kept = old * false if count < top else old
            store_row(chances, table.chance_row(place + 1, count), kept + carried)
            carried = old * true
        if place < top:
            store_row(chances, table.chance_row(place + 1, place + 1), carried)
    store_row(inputs, CLAUSE_SIZE, first * (1 / table.width))
    store_row(inputs, CLAUSE_SIZE + 1, second * (1 / table.width))
    return where_negative(0.0 - best_guess, spread(0), spread(1))


@inline
def _send_messages(table: Table, received: Array, block: int, factor: Array, head: Array) -> None:
    """From the last place down, `factor` is averaged over the literals after the current place."""
    chances, top, fresh = table.chances, table.top_count, local_rows()
    rate, later_false = gate(row_at(head, RATE)), spread(1)
    for place in range(table.width - 1, -1, -1):
        false, row = row_at(chances, table.chance_row(place, top + 1)), block * table.width + place
        if_false, if_true = spread(0), spread(0)
        for count in range(min(place, top) + 1):
            before = row_at(chances, table.chance_row(place, count))
            low, high = row_at(factor, count), row_at(factor, count + 1)
            if_false += before * low
            if_true += before * high
            store_row(factor, count, low * false + high * (1.0 - false))
        old = row_at(table.messages, row)
        message = old + rate * (row_at(head, GAIN) * binary_logarithm(if_true / if_false) - old)
        store_row(table.messages, row, message)
        others_false = row_at(chances, table.chance_row(place, 0)) * later_false
        later_false = later_false * false + MIN_CHANCE
        store_row(fresh, 0, message)
        store_row(fresh, 1, others_false * row_at(head, PIVOTAL_REPLY))
        for lane in range(FLOATS):
            record = table.literals[FLOATS * row + lane]
            received[record + SUPPORT] += fresh[lane]
            received[record + FIRST] += fresh[FLOATS + lane]
            received[record + SECOND] += head[FLOATS * PLAIN_REPLY + lane]
