"""A round of the network in JAX, which training differentiates.

It follows the same equations as the compiled round in `oracles.network`, and a test compares the
two. Arrays have their features first, and a literal's sign before its variable.
"""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from oraclesat.oracles.network import layers
from oraclesat.oracles.network.layers import CLAUSE_SIZE, LITERAL_SIZE, MIN_CHANCE

Tensor: TypeAlias = Any
# For each width: the literals, with a row for each place in a clause.
Tables: TypeAlias = Mapping[int, Tensor]

# The loops over the places of a clause are unrolled up to this width.
_MAX_UNROLLED_WIDTH = 5
_SIGNS = np.array([[1], [-1]], np.float32)


class Memory(NamedTuple):
    # For each variable from 0 on.
    fields: Tensor
    guesses: Tensor
    literal_states: Tensor
    # For each table.
    messages: tuple[Tensor, ...]
    # For the clauses of all tables.
    clause_states: Tensor
    multipliers: Tensor


class ForwardPass(NamedTuple):
    weights: Mapping[str, Tensor]
    tables: Tables
    hints: Tensor
    # 0 during inference, and 1 during search.
    searching: Tensor

    def round(self, memory: Memory, is_first: Tensor) -> Memory:
        memory, received = self._update_clauses(memory, is_first)
        return self._update_literals(memory, received)

    def mu(self, memory: Memory) -> Tensor:
        """For each clause, an estimate of the local lemma's weight."""
        return jax.nn.sigmoid(3 * self.layer("clause_head", memory.clause_states)[layers.MU] - 5)

    def _sent(self, memory: Memory, is_first: Tensor) -> Tensor:
        """A row for each literal: its field, its guess and its two channels."""
        head = self.layer("literal_head", memory.literal_states)
        channels = head[layers.FIRST_CHANNEL : layers.SECOND_CHANNEL + 1] * (1 - is_first)
        sent = jnp.stack([_SIGNS * memory.fields, _SIGNS * memory.guesses, *channels])
        padding = np.array([1, 1, 0, 0], np.float32)[:, None, None] * _SIGNS * layers.CERTAIN
        return jnp.where(jnp.arange(len(self.hints)) == 0, padding, sent).T.reshape(-1, 4)

    def _update_clauses(self, memory: Memory, is_first: Tensor) -> tuple[Memory, Tensor]:
        """Also gives the sums that each literal receives: its support and the two replies."""
        sent, features, chances = self._sent(memory, is_first), [], []
        own_share = 1 + _squashed(self.layer("clause_head", memory.clause_states)[layers.CAVITY], 1)
        parts = clause_slices(self.tables)
        for (width, literals), old, part in zip(
            self.tables.items(), memory.messages, parts, strict=True
        ):
            fields, guesses, first, second = jnp.moveaxis(_rows_at(sent, literals), 2, 0)
            cavities = jnp.clip(
                fields - own_share[part] * old, -layers.MAX_CAVITY, layers.MAX_CAVITY
            )
            false = jax.nn.sigmoid(-np.log(2) * cavities)
            all_false, before = _count_chances(false, layers.top_count(width))
            chances.append((false, before))
            violated = (guesses.max(axis=0) <= 0).astype("float32")
            inverse_width = jnp.full_like(violated, 2 / width)
            features.append(
                jnp.stack([first.mean(0), second.mean(0), all_false, inverse_width, violated])
            )
        first, second, all_false, inverse_width, violated = jnp.concatenate(features, axis=1)
        excess = (memory.multipliers - 1) * (1 - layers.DECAY)
        multipliers = 1 + excess + layers.GROWTH * violated * self.searching
        log_multipliers = jnp.log2(multipliers)
        inputs = jnp.stack(
            [
                *(first, second, 4 * all_false, _squashed(jnp.log2(all_false) / 4, 4) + 1),
                *(inverse_width, log_multipliers, violated, jnp.full_like(first, self.searching)),
            ]
        )
        outputs = self.layer("clause_cell", jnp.concatenate([memory.clause_states, inputs]))
        states = _updated(memory.clause_states, outputs)
        head = self.layer("clause_head", states)
        controls = _Controls(
            mix=_gate(head[layers.MIX] + 4 * self.searching - 2),
            strictness=jnp.exp2(_squashed(2 * head[layers.STRICTNESS], 8)),
            gain=jnp.exp2(log_multipliers / 2 + _squashed(head[layers.GAIN], 3)),
            rate=_gate(head[layers.RATE]),
            pivotal_reply=head[layers.PIVOTAL_REPLY],
            plain_reply=head[layers.PLAIN_REPLY],
        )

        received, messages = jnp.zeros((len(sent), 3)), []
        for (width, literals), old, part, (false, before) in zip(
            self.tables.items(), memory.messages, parts, chances, strict=True
        ):
            own = _Controls(*(each[part] for each in controls))
            low, high = jnp.exp2(self.weights["factors"][layers.factor_place(width)])[..., None]
            first_factor, *others = low + own.mix * (high - low)
            ratios, others_false = _ratios([first_factor * own.strictness, *others], false, before)
            messages.append(old + own.rate * (own.gain * jnp.log2(ratios) - old))
            replies = others_false * own.pivotal_reply, jnp.broadcast_to(own.plain_reply, old.shape)
            rows = jnp.stack([messages[-1], *replies], axis=2)
            received = received.at[literals].add(rows, mode="promise_in_bounds")
        changed = {"messages": tuple(messages), "clause_states": states, "multipliers": multipliers}
        return memory._replace(**changed), received.reshape(-1, 2, 3).T

    def _update_literals(self, memory: Memory, received: Tensor) -> Memory:
        (support, pivotal, plain), hints = received, self.hints * (1 - self.searching)
        earlier = _SIGNS * memory.fields / 2, _SIGNS * memory.guesses / 2
        bounded = [_squashed(each, 4) for each in (pivotal, plain / 4, support / 2, *earlier)]
        own = jnp.concatenate([memory.literal_states, jnp.stack([*bounded, _SIGNS * hints])])
        inputs = jnp.concatenate([own, own[:, ::-1], jnp.full_like(own[:1], self.searching)])
        hidden = jax.nn.relu(self.layer("literal_hidden", inputs))
        states = _updated(memory.literal_states, self.layer("literal_cell", hidden))
        head = self.layer("literal_head", states)
        raw = support * (1 + _squashed(head[layers.SCALE], 1)) + head[layers.BIAS]
        fields = raw[0] - raw[1] + hints
        bias, scale = head[layers.GUESS_BIAS], 1 + head[layers.GUESS_SCALE].sum(axis=0)
        guesses = bias[0] - bias[1] + scale * _squashed(fields, 16)
        return memory._replace(fields=fields, guesses=guesses, literal_states=states)

    def layer(self, name: str, inputs: Tensor) -> Tensor:
        matrix, bias = self.weights[f"{name}.matrix"], self.weights[f"{name}.bias"]
        outputs = matrix.T @ inputs.reshape(len(inputs), -1) + bias[:, None]
        return outputs.reshape(-1, *inputs.shape[1:])


class _Controls(NamedTuple):
    """What the clauses' cells have decided."""

    mix: Tensor
    strictness: Tensor
    gain: Tensor
    rate: Tensor
    pivotal_reply: Tensor
    plain_reply: Tensor


def clause_slices(tables: Tables) -> list[slice]:
    """Where each table's clauses are, in an array over the clauses of all tables."""
    ends = itertools.accumulate((each.shape[1] for each in tables.values()), initial=0)
    return list(itertools.starmap(slice, itertools.pairwise(ends)))


def first_memory(tables: Tables, hints: Tensor) -> Memory:
    clause_count = sum(each.shape[1] for each in tables.values())
    return Memory(
        fields=hints,
        guesses=hints,
        literal_states=np.zeros((LITERAL_SIZE, 2, len(hints)), np.float32),
        messages=tuple(np.zeros(each.shape, np.float32) for each in tables.values()),
        clause_states=np.zeros((CLAUSE_SIZE, clause_count), np.float32),
        multipliers=np.ones(clause_count, np.float32),
    )


def _rows_at(rows: Tensor, indices: Tensor) -> Tensor:
    return rows.at[indices].get(mode="promise_in_bounds")


def _over_places(step: Any, carried: Any, rows: Any, reverse: bool = False) -> Any:
    width = len(jax.tree.leaves(rows)[0])
    if width > _MAX_UNROLLED_WIDTH:
        return jax.lax.scan(step, carried, rows, reverse=reverse)
    results = {}
    for place in reversed(range(width)) if reverse else range(width):
        carried, results[place] = step(carried, jax.tree.map(lambda x: x[place], rows))  # noqa: B023
    return carried, jax.tree.map(lambda *x: jnp.stack(x), *(results[x] for x in range(width)))


def _count_chances(false: Tensor, top: int) -> tuple[Tensor, list[Tensor]]:
    """The chance that no literal is true; and for each count, its chance before each place."""

    def step(counts: list[Tensor], false: Tensor) -> tuple[list[Tensor], list[Tensor]]:
        kept = [*(each * false for each in counts[:-1]), counts[-1]]
        carried = [MIN_CHANCE, *(each * (1 - false) for each in counts[:-1])]
        return [one + other for one, other in zip(kept, carried, strict=True)], counts

    start = [jnp.full_like(false[0], count == 0) for count in range(top + 1)]
    counts, before = _over_places(step, start, false)
    return counts[0], before


def _ratios(factor: list[Tensor], false: Tensor, before: list[Tensor]) -> tuple[Tensor, Tensor]:
    """For each edge: the mean factor with its literal true over that with its literal false, and
    the chance that the clause's other literals are all false."""

    def step(carried: Any, row: Any) -> Any:
        (lows, later_false), (false, before) = carried, row
        highs = [*lows[1:], lows[-1]]
        if_false, if_true = (sum(map(jnp.multiply, before, each)) for each in (lows, highs))
        averaged = [low * false + high * (1 - false) for low, high in zip(lows, highs, strict=True)]
        results = if_true / if_false, before[0] * later_false
        return (averaged, later_false * false + MIN_CHANCE), results

    start = factor, jnp.ones_like(false[0])
    results: tuple[Tensor, Tensor] = _over_places(step, start, (false, before), reverse=True)[1]
    return results


def _squashed(values: Tensor, bound: float) -> Tensor:
    return values / (1 + abs(values) / bound)


def _gate(values: Tensor) -> Tensor:
    return 0.5 + 0.5 * _squashed(values, 1)


def _updated(states: Tensor, outputs: Tensor) -> Tensor:
    size = len(states)
    return states + _gate(outputs[:size]) * (_squashed(outputs[size:], 1) - states)
