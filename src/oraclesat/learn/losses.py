"""The two losses of Kramer, Boes and Eisert, and a penalty; per variable, summed over a batch."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from oraclesat.learn.batches import Batch
from oraclesat.learn.forward import ForwardPass, Memory, Tensor, clause_slices
from oraclesat.oracles.network.layers import BIAS, CAVITY, CERTAIN, GAIN, MIX, SCALE

# Per variable, the local lemma loss is smaller than the Gibbs loss by about this factor.
_LEMMA_SCALE = 4.0
# On small formulas it pays to depart from belief propagation in ways that fail on large ones. With
# this weight on departures, inference keeps only those that gain much.
_DEPARTURE_WEIGHT = 0.05


def loss_of(name: str, forward: ForwardPass, batch: Batch, memory: Memory) -> Tensor:
    """With both losses, the Gibbs loss trains inference and the lemma loss trains search.

    The lemma loss weighs each clause by its multiplier.
    """
    weighted = batch._replace(clause_weights=batch.clause_weights * memory.multipliers)
    lemma = _LEMMA_SCALE * lemma_loss(weighted, memory.guesses, forward.mu(memory))
    share = {"gibbs": 0, "lll": 1, "both": forward.searching}[name]
    penalty = _DEPARTURE_WEIGHT * (1 - forward.searching) * _departure(forward, batch, memory)
    return share * lemma + (1 - share) * gibbs_loss(batch, memory.guesses) + penalty


def _departure(forward: ForwardPass, batch: Batch, memory: Memory) -> Tensor:
    """The squares of the outputs that are 0 in belief propagation. Clauses are more numerous."""
    clauses = forward.layer("clause_head", memory.clause_states)[np.array([GAIN, MIX, CAVITY])]
    literals = forward.layer("literal_head", memory.literal_states)[np.array([SCALE, BIAS])]
    of_clauses = (clauses**2).sum(axis=0) @ batch.clause_weights
    return of_clauses / 4 + (literals**2).sum(axis=(0, 1)) @ batch.variable_weights


def gibbs_loss(batch: Batch, guesses: Tensor) -> Tensor:
    """The cross-entropy to the labels, which are samples of the Gibbs distribution on models."""
    log_odds = math.log(2) * guesses
    return (jax.nn.softplus(log_odds) - batch.targets * log_odds) @ batch.variable_weights


def lemma_loss(batch: Batch, guesses: Tensor, mu: Tensor) -> Tensor:
    """The sum of the amounts by which the clauses miss the local lemma's inequality.

    A neighbour counts once for each variable that it shares, which keeps the work linear. This loss
    needs no label, so all models serve it alike.
    """
    log_odds = math.log(2) * jnp.asarray(guesses).at[0].set(CERTAIN)
    log_false = -jax.nn.softplus(jnp.stack([log_odds, -log_odds], axis=1).ravel())
    own, totals = jnp.log1p(mu), jnp.zeros_like(log_odds)
    parts = list(zip(batch.tables.values(), clause_slices(batch.tables), strict=True))
    for literals, part in parts:
        totals = totals.at[literals >> 1].add(jnp.broadcast_to(own[part], literals.shape))
    # Variable 0 pads the clauses, and makes no neighbours.
    log_demand = own + jnp.concatenate(
        [
            (log_false[literals] + (totals[literals >> 1] - own[part]) * (literals > 1)).sum(axis=0)
            for literals, part in parts
        ]
    )
    # The demand grows linearly past 1, where an exponential would let one clause swamp the
    # gradient.
    demand = jnp.exp(jnp.minimum(log_demand, 0)) + jnp.maximum(log_demand, 0)
    return jnp.maximum(demand - mu, 0) @ batch.clause_weights
