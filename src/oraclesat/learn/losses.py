"""The two losses of Kramer, Boes and Eisert, each per variable and summed over a batch."""

from oraclesat.learn.batches import Batch
from oraclesat.oracles.network.format1.forward import Memory, Network, Tensor

# Per variable, the local lemma loss is smaller than the Gibbs loss by about this factor.
_LEMMA_SCALE = 8.0


def gibbs_loss(network: Network, batch: Batch, log_odds: Tensor) -> Tensor:
    """The cross-entropy to the weighted candidates. For a product oracle, their mean suffices."""
    entropies = network.backend.numpy.logaddexp(0, log_odds) - batch.targets * log_odds
    return entropies @ batch.variable_weights


def lemma_loss(network: Network, batch: Batch, log_odds: Tensor, mu: Tensor) -> Tensor:
    """The sum of the amounts by which the clauses miss the local lemma's inequality.

    A neighbour counts once for each variable that it shares, which keeps the work linear.
    """
    numpy, group_sums, _ = network.backend
    edge_literals, edge_clauses, widths, beliefs = batch.graph
    log_false = -network.softplus(network.both_signs(log_odds))[edge_literals]
    own = numpy.log1p(mu)
    totals = group_sums(own[edge_clauses], edge_literals >> 1, len(beliefs))
    others = group_sums(totals[edge_literals >> 1] - own[edge_clauses], edge_clauses, len(widths))
    log_violated = group_sums(log_false, edge_clauses, len(widths))
    log_demand = log_violated + others + own
    # The demand grows linearly past 1, where an exponential would let one clause swamp the
    # gradient.
    demand = numpy.exp(numpy.minimum(log_demand, 0)) + numpy.maximum(log_demand, 0)
    return numpy.maximum(demand - mu, 0) @ batch.clause_weights


def loss_of(name: str, network: Network, batch: Batch, memory: Memory) -> Tensor:
    """The Gibbs loss scores the mean guess, and the lemma loss the latest guess.

    The lemma loss weighs each clause by its multiplier.
    """
    gibbs = gibbs_loss(network, batch, network.mean_log_odds(memory))
    weighted = batch._replace(clause_weights=batch.clause_weights * memory.multipliers)
    lemma = _LEMMA_SCALE * lemma_loss(network, weighted, memory.log_odds, network.mu(memory))
    return {"gibbs": gibbs, "lll": lemma, "both": gibbs + lemma}[name]
