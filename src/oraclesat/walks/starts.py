"""Starting assignments for the walks: of many samples, the one that violates fewest clauses."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.kernel import kernel
from oraclesat.support.arrays import Array
from oraclesat.support.seeds import derived_seed
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.bitsliced_counter import (
    BatchDraws,
    BitslicedCounter,
    ProductDraws,
    draws_from,
    new_bitsliced_counter,
)
from oraclesat.walks.random import Random, seeded_random
from oraclesat.walks.samplers import new_batch_sampler
from oraclesat.walks.source import Source


@kernel("the bit-sliced test")
def draw_and_count(
    counter: BitslicedCounter, draws: ProductDraws | BatchDraws, random: Random, most_samples: int
) -> int:
    """Draw up to 256 samples and count the clauses that each violates. Returns how many it drew."""
    drawn = draws.draw(counter, random, most_samples)
    if drawn:
        counter.count_violated()
    return drawn


def filtered_source(
    clauses: Clauses, source: Source, samples: int, seed: int, deadline: Deadline
) -> Source:
    """A source whose every assignment is the best of `samples` from the given one."""
    counter, draws = new_bitsliced_counter(clauses), draws_from(source.sampler)

    def batches(run: int) -> Iterator[Array]:
        random = seeded_random(derived_seed(seed, run))
        refill = source.refiller(run)
        while True:
            left, fewest = samples, np.inf
            while left:
                deadline.check()
                refill()
                drawn = draw_and_count(counter, draws, random, left)
                counts, left = counter.counts()[:drawn], left - drawn
                if drawn and counts.min() < fewest:
                    fewest, best = counts.min(), counter.values(int(counts.argmin()))
            yield best

    size = clauses.variable_count
    return Source(new_batch_sampler(size, 1), source.marginals, batches, source.attempts)
