"""An oracle as the search loop sees it: a source of assignments."""

from typing import NamedTuple, TypeAlias

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.walks.random import Random, fraction


class ProductSampler(NamedTuple):
    """Independent variables, drawn only when they are asked for."""

    # The probability that variable v is true is at index v - 1. Empty for the uniform oracle.
    probabilities: Array

    def value(self, variable: int, random: Random) -> bool:
        return fraction(random) < self.probability(variable)

    def probability(self, variable: int) -> float:
        return self.probabilities[variable - 1] if len(self.probabilities) else 0.5

    def literal_probability(self, literal: int) -> float:
        probability = self.probability(literal >> 1)
        sign = literal & 1
        return sign + (1 - 2 * sign) * probability


UNIFORM = ProductSampler(np.empty(0))


class BatchSampler(NamedTuple):
    """Whole assignments that Python draws in batches, for oracles with correlations."""

    samples: Array
    # Two indices in `samples`: where the current sample starts, and where the batch ends.
    bounds: Array
    variable_count: int

    def ready(self) -> bool:
        return bool(self.bounds[0] + 2 * self.variable_count <= self.bounds[1])

    def next_sample(self) -> None:
        self.bounds[0] += self.variable_count

    def value(self, variable: int, random: Random) -> bool:
        return bool(self.samples[self.bounds[0] + variable - 1])

    def fill(self, batch: Array) -> None:
        self.samples[: batch.size] = batch.ravel()
        self.bounds[:] = -self.variable_count, batch.size


def new_batch_sampler(variable_count: int, most_samples: int) -> BatchSampler:
    samples = np.zeros(most_samples * variable_count, np.uint8)
    return BatchSampler(samples, np.zeros(2, np.int64), variable_count)


Sampler: TypeAlias = ProductSampler | BatchSampler


class EitherSampler(NamedTuple):
    """Either kind of sampler. Telling them apart at run time is cheap, and halves the kernels."""

    product: ProductSampler
    batch: BatchSampler
    is_batch: int

    def ready(self) -> bool:
        """Whether another sample can be had without a call to Python."""
        return not self.is_batch or self.batch.ready()

    def next_sample(self) -> None:
        if self.is_batch:
            self.batch.next_sample()

    def value(self, variable: int, random: Random) -> bool:
        """The current sample's value of a variable. Ask at most once per variable and sample."""
        if self.is_batch:
            return self.batch.value(variable, random)
        return self.product.value(variable, random)


_NO_BATCH = new_batch_sampler(0, 0)


def as_either(sampler: Sampler) -> EitherSampler:
    if isinstance(sampler, BatchSampler):
        return EitherSampler(UNIFORM, sampler, 1)
    return EitherSampler(sampler, _NO_BATCH, 0)
