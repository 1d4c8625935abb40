"""Gradient descent on the network."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from oraclesat.learn.batches import Batch
from oraclesat.learn.losses import loss_of
from oraclesat.learn.settings import SEGMENT_ROUNDS, Settings
from oraclesat.oracles.network.format1.forward import Backend, Memory, Network, Tensor, Weights
from oraclesat.oracles.network.model import SHAPES
from oraclesat.support.arrays import Array

JAX = Backend(jnp, jax.ops.segment_sum)
_ROUNDS_PER_LOSS = 4


def first_weights(seed: int) -> dict[str, Array]:
    """Random weights with small output layers, so that the network starts as belief propagation."""
    generator = np.random.default_rng(seed)
    weights = {}
    for name, shape in SHAPES.items():
        scale = 1 if any(word in name for word in ("cell", "hidden", "message")) else 0.02
        scale *= shape[0] ** -0.5 * name.endswith("matrix")
        weights[name] = generator.normal(0, scale, shape).astype(np.float32)
    return weights


class Optimiser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._transform = optax.chain(
            optax.zero_nans(), optax.clip_by_global_norm(1.0), optax.scale_by_adam(b2=0.99)
        )
        self._weights: Weights = first_weights(settings.seed)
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

    def learn(self, batch: Batch, share_done: float) -> float:
        """Run all rounds on a batch, with an update after each segment. Returns the last loss."""
        warm_up = min(1.0, 0.1 + 50 * share_done)
        rate = self._settings.learning_rate * warm_up * (0.51 + 0.49 * np.cos(np.pi * share_done))
        batch = jax.device_put(batch)
        memory = Network(JAX, self._weights, batch.graph).first_memory()
        for _ in range(0, self._settings.rounds, SEGMENT_ROUNDS):
            self._weights, self._moments, memory, loss = self._update(
                self._weights, self._moments, batch, memory, np.float32(rate)
            )
        return float(loss)

    def _segment(self, weights: Weights, batch: Batch, memory: Memory) -> tuple[Tensor, Memory]:
        network = Network(JAX, weights, batch.graph)

        def advanced(memory: Memory, _: None) -> tuple[Memory, None]:
            return network.round(memory), None

        def scored(memory: Memory, _: None) -> tuple[Memory, Tensor]:
            memory, _ = jax.lax.scan(advanced, memory, length=_ROUNDS_PER_LOSS)
            return memory, loss_of(self._settings.loss, network, batch, memory)

        memory, losses = jax.lax.scan(scored, memory, length=SEGMENT_ROUNDS // _ROUNDS_PER_LOSS)
        return losses.mean() / batch.variable_weights.sum(), memory

    def _updated(
        self,
        weights: Weights,
        moments: Any,
        batch: Batch,
        memory: Memory,
        rate: Tensor,
    ) -> tuple[Weights, Any, Memory, Tensor]:
        with_gradient = jax.value_and_grad(self._segment, has_aux=True)
        (loss, memory), gradient = with_gradient(weights, batch, memory)
        steps, moments = self._transform.update(gradient, moments)
        weights = {name: value - rate * steps[name] for name, value in weights.items()}
        return weights, moments, memory, loss
