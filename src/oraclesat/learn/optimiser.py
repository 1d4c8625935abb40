"""Gradient descent on the network."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from oraclesat.learn.batches import Batch
from oraclesat.learn.forward import ForwardPass, Memory, Tensor, first_memory
from oraclesat.learn.losses import loss_of
from oraclesat.learn.settings import SEGMENT_ROUNDS, Settings
from oraclesat.oracles.network.layers import SHAPES, Weights
from oraclesat.support.arrays import Array

_ROUNDS_PER_LOSS = 6


def first_weights(seed: int, factors: Array) -> dict[str, Array]:
    """Random weights with small heads, so that the network starts as belief propagation."""
    generator, weights = np.random.default_rng(seed), {}
    for name, shape in SHAPES.items():
        scale = (0.1 if "head" in name else 1) * shape[0] ** -0.5 * name.endswith("matrix")
        weights[name] = generator.normal(0, scale, shape).astype(np.float32)
    return weights | {"factors": factors}


class Optimiser:
    def __init__(self, settings: Settings, factors: Array) -> None:
        self._settings = settings
        self._transform = optax.chain(
            optax.zero_nans(), optax.clip_by_global_norm(1.0), optax.scale_by_adam(b2=0.99)
        )
        self._weights: Weights = first_weights(settings.seed, factors)
        self._moments = self._transform.init(self._weights)
        self._update = jax.jit(self._updated)

    def weights(self) -> dict[str, Array]:
        return {name: np.array(value) for name, value in self._weights.items()}

    def snapshot(self) -> dict[str, Array]:
        leaves = jax.tree.leaves((self._weights, self._moments))
        return {f"state.{place}": np.array(leaf) for place, leaf in enumerate(leaves)}

    def restore(self, snapshot: dict[str, Array]) -> None:
        structure = jax.tree.structure((self._weights, self._moments))
        leaves = [snapshot[f"state.{place}"] for place in range(structure.num_leaves)]
        self._weights, self._moments = jax.tree.unflatten(structure, leaves)

    def learn(self, batch: Batch, share_done: float, generator: np.random.Generator) -> float:
        """Run all rounds on a batch, with an update after each segment. Returns the mean loss.

        Inference takes a random number of the first segments, and search takes the rest.
        """
        warm_up = min(1.0, 0.1 + 50 * share_done)
        rate = self._settings.learning_rate * warm_up * (0.51 + 0.49 * np.cos(np.pi * share_done))
        segments = self._settings.rounds // SEGMENT_ROUNDS
        inferring = generator.integers(segments > 1, max(2, 3 * segments // 4))
        batch, memory = jax.device_put((batch, first_memory(batch.tables, batch.hints)))
        losses = []
        for segment in range(segments):
            flags = np.array([segment == 0, segment >= inferring, rate], np.float32)
            self._weights, self._moments, memory, loss = self._update(
                self._weights, self._moments, batch, memory, flags
            )
            losses.append(loss)
        return float(np.mean(losses))

    def _segment(
        self, weights: Weights, batch: Batch, memory: Memory, is_first: Tensor, searching: Tensor
    ) -> tuple[Tensor, Memory]:
        forward = ForwardPass(weights, batch.tables, batch.hints, searching)

        # Computing a round again is faster than storing all its values for the gradient.
        advanced = jax.checkpoint(forward.round, prevent_cse=False)

        def scored(memory: Memory, are_first: Tensor) -> tuple[Memory, Tensor]:
            memory, _ = jax.lax.scan(lambda *given: (advanced(*given), None), memory, are_first)
            return memory, loss_of(self._settings.loss, forward, batch, memory)

        are_first = is_first * (jnp.arange(SEGMENT_ROUNDS) == 0).reshape(-1, _ROUNDS_PER_LOSS)
        memory, losses = jax.lax.scan(scored, memory, are_first)
        return losses.mean() / batch.variable_weights.sum(), memory

    def _updated(
        self, weights: Weights, moments: Any, batch: Batch, memory: Memory, flags: Tensor
    ) -> tuple[Weights, Any, Memory, Tensor]:
        is_first, searching, rate = flags
        with_gradient = jax.value_and_grad(self._segment, has_aux=True)
        (loss, memory), gradient = with_gradient(weights, batch, memory, is_first, searching)
        steps, moments = self._transform.update(gradient, moments)
        weights = {name: value - rate * steps[name] for name, value in weights.items()}
        return weights, moments, memory, loss
