"""An oracle as one walk sees it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from oraclesat.support.arrays import Array
from oraclesat.walks.samplers import UNIFORM, BatchSampler, ProductSampler, Sampler


class Source(NamedTuple):
    sampler: Sampler
    # A function, since an oracle need not have marginals until a rule asks for them.
    marginals: Callable[[], ProductSampler]
    # For a `BatchSampler`: from a run's number to its batches of samples.
    batches: Callable[[int], Iterator[Array]] | None = None
    # For an oracle that computes new marginals before each start: from a run's number to an
    # iterator, each step of which overwrites the marginals' probabilities.
    attempts: Callable[[int], Iterator[None]] | None = None

    def refiller(self, run: int) -> Callable[..., None]:
        """Load a run's first batch, and return a function that loads the next one.

        That function does nothing while the sampler has samples left, unless `anyway` is set.
        """
        sampler = self.sampler
        if self.batches is None or not isinstance(sampler, BatchSampler):
            return lambda anyway=False: None
        batches = self.batches(run)
        sampler.fill(next(batches))
        return lambda anyway=False: (
            None if sampler.ready() and not anyway else sampler.fill(next(batches))
        )


# The uniform oracle: a fair coin for each variable.
UNIFORM_SOURCE = Source(UNIFORM, lambda: UNIFORM)
