"""The factors that the trials start from.

Learning finds the generator's factor only from a nearby start. But the formula shows at once how
strongly its literals are biased by the solution, though not whether towards it or away. So the
trials take that bias with either sign, and spread over what it leaves open: how much the generator
favours odd counts of true literals.
"""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.floats import FLOATS
from oraclesat.oracles.planted.trials import Table
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# The ranges, in general and for a balanced planting, of the logarithm of the extra factor for an
# odd count of true literals. It is 0 for the q-hidden family, and 2.8 for the komb family.
_PARITIES, _BALANCED_PARITIES = (-1.2, 3.0), (-0.5, 0.5)
# A squared bias of this many standard errors rules out a balanced planting.
_CLEAR_BIAS = 3
_MAX_TILT = 3.0


class Bias(NamedTuple):
    """A literal's mean value under the solution, with true as 1 and false as -1, for one width."""

    squared: float
    # The standard error of `squared`.
    error: float
    # 1 if the bias has the same sign as in the commonest width, and otherwise -1.
    sign: int


def biases_of(tables: list[Table], variable_count: int) -> list[Bias]:
    """Estimated from pairs of occurrences of a variable: their signs' mean product is bias ^ 2."""
    found: dict[int, Bias] = {}
    reference = np.zeros(variable_count + 1)
    for table in sorted(tables, key=lambda each: -each.count):
        check_entered()
        counts = np.bincount(table.literals.ravel(), minlength=2 * variable_count + 2)
        check_entered()
        degrees, excess = counts[0::2] + counts[1::2], counts[0::2] - counts[1::2]
        used = np.flatnonzero(degrees)
        degrees, excess = degrees[used], excess[used]
        check_entered()
        # The weights keep a variable with very many occurrences from dominating the estimate.
        weights = 1 / np.maximum(degrees, 4 * degrees.mean()) ** 2
        pairs = degrees * (degrees - 1)
        total = max(float(weights @ pairs), 1e-9)
        error = math.sqrt(2 * float(weights**2 @ pairs)) / total if pairs.any() else 1.0
        check_entered()
        if not found:
            reference[used] = excess * weights
        sign = 1 if excess @ reference[used] >= 0 else -1
        found[table.width] = Bias(float(weights @ (excess**2 - degrees)) / total, error, sign)
    return [found[table.width] for table in tables]


def draw_factors(
    tables: list[Table], biases: list[Bias], generator: np.random.Generator, tries_balance: bool
) -> None:
    """Give each trial its initial factor for each width.

    With `tries_balance` the trials look for a balanced planting, unless the literals are clearly
    biased. Such a planting's signal grows slowly, and assuming a bias that is not there would drown
    it.
    """
    is_balanced = tries_balance and all(bias.squared < _CLEAR_BIAS * bias.error for bias in biases)
    least, most = _BALANCED_PARITIES if is_balanced else _PARITIES
    parities = least + (np.arange(FLOATS) + generator.random(FLOATS)) / FLOATS * (most - least)
    signs = generator.choice([-1, 1]) * (-1) ** np.arange(FLOATS) * (not is_balanced)
    for table, bias in zip(tables, biases, strict=True):
        squared = bias.squared + bias.error * generator.normal(size=FLOATS)
        table.set_factor(
            _tilted(table, parities, bias.sign * signs * np.sqrt(squared.clip(0, 0.8)))
        )


def _tilted(table: Table, parities: Array, biases: Array) -> Array:
    """Factors q ^ count, with exp(parity) more at odd counts. Bisection fits q to the biases."""
    counts = np.arange(table.width + 1)[:, None]
    tilts, step = np.zeros(FLOATS), _MAX_TILT
    for _ in range(14):
        factor = np.exp(parities * (counts % 2) + tilts * counts) * (counts > 0)
        excess = (factor * table.binomial * (2 * counts / table.width - 1 - biases)).sum(axis=0)
        tilts -= (step := step / 2) * np.sign(excess)
    return np.asarray(factor)
