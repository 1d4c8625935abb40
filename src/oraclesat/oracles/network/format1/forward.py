"""The forward pass of format 1. It must keep giving the same probabilities.

The network is recurrent, and all rounds share their weights. Edges carry the messages of belief
propagation. Gated cells at the literals and clauses steer them: a clause scales its messages, and a
literal adds a bias of its own. A literal and its complement are treated alike, so negating a
variable in the formula negates its output.

Every round ends in a guess: log-odds for each variable. A clause that the rounded guess violates
raises its multiplier, as in a Lagrangian method, so the guesses move on instead of settling in a
local minimum. Their running mean estimates where the models lie.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.oracles.network.format1.blocks import by_rows, group_sums
from oraclesat.oracles.network.format1.graph import Graph
from oraclesat.oracles.network.layers import Weights
from oraclesat.support.arrays import Array

_LITERAL_SIZE, _CLAUSE_SIZE, _HIDDEN_SIZE, _CHANNELS = 16, 6, 48, 2
# In each round, a multiplier rises by _GROWTH if its clause is violated, and loses the share _DECAY
# of its excess over 1.
_GROWTH, _DECAY = 0.5, 0.01
# In the mean of the guesses, belief propagation's marginals weigh as much as this many rounds.
_BELIEF_ROUNDS = 8
# The numbers of inputs and outputs of each layer.
_LAYERS = {
    "clause_cell": (_CLAUSE_SIZE + _CHANNELS + 5, 2 * _CLAUSE_SIZE),
    "clause_message": (_CLAUSE_SIZE, _CHANNELS),
    "clause_control": (_CLAUSE_SIZE, 2),
    "literal_hidden": (2 * (_LITERAL_SIZE + _CHANNELS + 4), _HIDDEN_SIZE),
    "literal_cell": (_HIDDEN_SIZE, 2 * _LITERAL_SIZE),
    "literal_message": (_LITERAL_SIZE, _CHANNELS),
    "literal_control": (_LITERAL_SIZE, 2),
    "probability": (_LITERAL_SIZE, 2),
    "mu": (_CLAUSE_SIZE, 1),
}
SHAPES = {
    **{f"{name}.matrix": sizes for name, sizes in _LAYERS.items()},
    **{f"{name}.bias": sizes[1:] for name, sizes in _LAYERS.items()},
}


class Memory(NamedTuple):
    # For each literal, the current log-odds that it is true.
    fields: Array
    # For each edge, what its clause adds to its literal's log-odds.
    messages: Array
    literals: Array
    clauses: Array
    # For each variable, the latest guess, and the sum of all guesses' probabilities.
    log_odds: Array
    totals: Array
    # For each clause: 1 if the rounded guess violates it, and its multiplier.
    violated: Array
    multipliers: Array
    rounds: Array


class ForwardPass(NamedTuple):
    weights: Weights
    graph: Graph

    def first_memory(self) -> Memory:
        zeros, graph = np.zeros, self.graph
        return Memory(
            zeros(2 * len(graph.beliefs), "float32"),
            zeros(len(graph.edge_literals), "float32"),
            zeros((2 * len(graph.beliefs), _LITERAL_SIZE), "float32"),
            zeros((len(graph.widths), _CLAUSE_SIZE), "float32"),
            log_odds=graph.beliefs,
            totals=_BELIEF_ROUNDS * self.sigmoid(graph.beliefs),
            violated=zeros(len(graph.widths), "float32"),
            multipliers=zeros(len(graph.widths), "float32") + 1,
            rounds=zeros((), "float32"),
        )

    def round(self, memory: Memory) -> Memory:
        """Pass messages from the literals to the clauses and back, and make a new guess."""
        edge_literals, edge_clauses, widths, beliefs = self.graph

        def to_clauses(literals: Array, messages: Array) -> tuple[Array, ...]:
            return -self.softplus(memory.fields[literals] - messages), sent.take(literals, axis=0)

        (sent,) = by_rows(lambda rows: (self._layer("literal_message", rows),), memory.literals)
        log_false, on_edges = by_rows(to_clauses, edge_literals, memory.messages)
        log_violated = group_sums(log_false, edge_clauses, len(widths))
        received = group_sums(on_edges, edge_clauses, len(widths))
        inputs = memory.clauses, received, log_violated, widths, memory.multipliers, memory.violated
        clauses, certainty, gain, replies = by_rows(self._clause_cells, *inputs)

        def to_literals(owners: Array, log_false: Array, old: Array) -> tuple[Array, ...]:
            others_false = np.exp(np.minimum(log_violated[owners] - log_false, 0))
            fresh = -gain[owners] * np.log1p(-certainty[owners] * others_false)
            return (old + fresh) / 2, replies.take(owners, axis=0) * others_false[:, None]

        messages, on_edges = by_rows(to_literals, edge_clauses, log_false, memory.messages)
        support = group_sums(messages, edge_literals, len(memory.fields))
        received = group_sums(on_edges, edge_literals, len(memory.fields))
        estimates = memory.fields, self.both_signs(beliefs), self.both_signs(memory.log_odds)
        literals, fields, guess = by_rows(
            self._literal_cells, memory.literals, received, support, *estimates
        )

        (true,) = by_rows(lambda rows: ((guess[rows] > 0).astype("float32"),), edge_literals)
        violated = (group_sums(true, edge_clauses, len(widths)) == 0).astype("float32")
        multipliers = memory.multipliers + _GROWTH * violated - _DECAY * (memory.multipliers - 1)
        log_odds = guess[0::2]
        outcome = log_odds, memory.totals + self.sigmoid(log_odds), violated, multipliers
        return Memory(fields, messages, literals, clauses, *outcome, memory.rounds + 1)

    def _clause_cells(self, *inputs: Array) -> tuple[Array, ...]:
        """For each clause: its new state, its messages' certainty and gain, and its reply."""
        state, received, log_violated, widths, multipliers, violated = inputs
        features = [
            state,
            received / widths[:, None],
            4 * np.exp(log_violated),
            2 * np.exp(log_violated / 4),
            2 / widths,
            np.log(multipliers),
            violated,
        ]
        clauses = self._gated("clause_cell", np.column_stack(features), state)
        control = self._layer("clause_control", clauses)
        certainty = 0.999 * self.sigmoid(3 + 2 * control[:, 0])
        gain = 2 * self.sigmoid(control[:, 1]) * np.sqrt(multipliers)
        return clauses, certainty, gain, self._layer("clause_message", clauses)

    def _literal_cells(
        self, state: Array, received: Array, support: Array, *estimates: Array
    ) -> tuple[Array, ...]:
        """For each literal: its new state, its field, and its guessed log-odds of being true."""
        halved = [self._squashed(each / 2) for each in (support, *estimates)]
        own = np.column_stack([state, self._squashed(received), *halved])
        both = np.concatenate([own, self._complements(own)], axis=1)
        hidden = np.maximum(self._layer("literal_hidden", both), 0)
        literals = self._gated("literal_cell", hidden, state)

        control = self._layer("literal_control", literals)
        raw_fields = support * 2 * self.sigmoid(control[:, 0]) + control[:, 1]
        fields = raw_fields - self._complements(raw_fields)
        head = self._layer("probability", literals)
        score = head[:, 0] + (0.75 + head[:, 1]) * self._squashed(fields)
        return literals, fields, score - self._complements(score)

    def mean_log_odds(self, memory: Memory) -> Array:
        """For each variable, the log-odds of the mean of all guesses."""
        mean = (memory.totals / (memory.rounds + _BELIEF_ROUNDS)).clip(1e-5, 1 - 1e-5)
        return np.log(mean / (1 - mean))

    def mu(self, memory: Memory) -> Array:
        """For each clause, an estimate of the local lemma's weight."""
        return self.sigmoid(3 * self._layer("mu", memory.clauses)[:, 0] - 5)

    def both_signs(self, log_odds: Array) -> Array:
        """From log-odds for each variable to log-odds for each literal."""
        return np.stack([log_odds, -log_odds], axis=1).ravel()

    def softplus(self, values: Array) -> Array:
        return np.log1p(np.exp(np.minimum(values, 30)))

    def _layer(self, name: str, inputs: Array) -> Array:
        return inputs @ self.weights[f"{name}.matrix"] + self.weights[f"{name}.bias"]

    def _gated(self, name: str, inputs: Array, state: Array) -> Array:
        outputs, size = np.tanh(self._layer(name, inputs)), state.shape[1]
        return state + (0.5 + 0.5 * outputs[:, :size]) * (outputs[:, size:] - state)

    def sigmoid(self, values: Array) -> Array:
        return 0.5 + 0.5 * np.tanh(values / 2)

    def _squashed(self, values: Array) -> Array:
        """Bounded, so that a variable in very many clauses stays in the trained range."""
        return values / (1 + abs(values) / 4)

    def _complements(self, rows: Array) -> Array:
        return rows.reshape(len(rows) // 2, 2, *rows.shape[1:])[:, ::-1].reshape(rows.shape)
