"""The tables that the trials start from.

Learning finds a generator only from nearby. But the formula shows at once how strongly its literals
lean to the solution, though not whether towards it or away. So the trials take that strength with
either sign, and spread over what it leaves open: how much the generator favours odd counts.
"""

import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.floats import FLOATS
from oraclesat.oracles.planted.trials import Table
from oraclesat.support.arrays import Array
from oraclesat.support.timing.deadline import check_entered

# The logarithm of the factor for an odd count of true literals: 0 for q-hidden, 2.8 for komb.
_PARITIES, _BALANCED_PARITIES = (-1.2, 3.0), (-0.5, 0.5)
# In standard errors.
_CLEAR_BIAS = 3
_MOST_TILT = 3.0


class Bias(NamedTuple):
    """The square of a literal's mean truth, from -1 to 1, under the solution."""

    squared: float
    error: float
    # 1 or -1: whether it leans the same way as in the commonest width.
    sign: int


def biases_of(tables: list[Table], variable_count: int) -> list[Bias]:
    """Two occurrences of a variable agree in sign with a mean of the squared lean."""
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
        # Weighted so that no hub decides.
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
    """With `tries_balance` they look for a balanced planting, unless the literals clearly lean.

    Its signal grows slowly, and a lean that is not there would drown it.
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
    """The factors q ^ count, with their parities, whose q gives these leans; found by bisection."""
    counts = np.arange(table.width + 1)[:, None]
    tilts, step = np.zeros(FLOATS), _MOST_TILT
    for _ in range(14):
        factor = np.exp(parities * (counts % 2) + tilts * counts) * (counts > 0)
        excess = (factor * table.binomial * (2 * counts / table.width - 1 - biases)).sum(axis=0)
        tilts -= (step := step / 2) * np.sign(excess)
    return np.asarray(factor)
