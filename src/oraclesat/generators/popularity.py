"""The popularity-similarity model of Giráldez-Cru and Levy (2017)."""

from collections.abc import Iterator

import numpy as np

from oraclesat.formula.formula import Formula, unchecked_formula
from oraclesat.generators.uniform import clause_count, random_signs
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, real_number

# The limit on variables times clauses, since the generator visits every such pair.
MAX_PAIRS = 2_000_000_000
_BLOCK_PAIRS = 1 << 20
_BINS = 1 << 14


def generate(
    *,
    variables: int,
    clauses: int | None = None,
    density: float | None = None,
    width: int = 3,
    extra_width: float = 1.0,
    popularity: float = 0.5,
    temperature: float = 1.0,
    seed: int,
) -> Formula:
    """Clauses of at least `width` literals, and `extra_width` more on average.

    Variables and clauses lie at random angles. Variable i joins clause j with odds
    (i ^ popularity * j * angle between them / R) ^ (-1 / temperature), where R gives the mean
    extra width. Each clause first draws `width` variables in proportion to those odds.
    """
    clauses = clause_count(variables, width, clauses, density)
    if variables * clauses > MAX_PAIRS:
        raise InputError(f"variables times clauses is past the limit of {MAX_PAIRS:,}")
    real_number("extra_width", extra_width, 0, variables - width)
    real_number("popularity", popularity, 0, 10)
    real_number("temperature", temperature, 0.01, 100)
    generator = np.random.default_rng(seed)
    variable_angles, clause_angles = generator.random(variables), generator.random(clauses)
    weighted_log_ranks = popularity * np.log(np.arange(1, variables + 1))
    rows = max(1, _BLOCK_PAIRS // variables)

    def log_odds() -> Iterator[Array]:
        """The log-odds for R = 1, in blocks of clauses. A clause's first draws get infinity."""
        first_draws = np.random.default_rng([seed, 1])
        for first in range(0, clauses, rows):
            apart = np.abs(clause_angles[first : first + rows, None] - variable_angles)
            rank = np.arange(first + 1, first + len(apart) + 1)[:, None]
            angle = np.maximum(np.minimum(apart, 1 - apart), 1e-18)
            block = -(weighted_log_ranks + np.log(rank * angle)) / temperature
            # The largest values under Gumbel noise are a weighted draw without replacement.
            noisy = block + first_draws.gumbel(size=block.shape)
            np.put_along_axis(block, np.argpartition(-noisy, width - 1)[:, :width], np.inf, 1)
            yield block

    # Bisection on a histogram of the log-odds finds the shift, and thereby the R, that gives the
    # mean extra width.
    reach = (70 + weighted_log_ranks[-1]) / temperature
    counts = np.zeros(_BINS)
    for block in log_odds():
        counts += np.histogram(block, _BINS, (-reach, reach))[0]
    centres = (np.arange(_BINS) + 0.5) * 2 * reach / _BINS - reach
    low, high = -reach - 40, reach + 40
    for _ in range(50):
        shift = (low + high) / 2
        expected = counts @ (0.5 + 0.5 * np.tanh((centres + shift) / 2))
        low, high = (shift, high) if expected < extra_width * clauses else (low, shift)

    chosen, widths = [np.zeros(0, np.int64)], [np.zeros(1, np.int64)]
    for block in log_odds():
        joined = block + shift > generator.logistic(size=block.shape)
        chosen.append(np.nonzero(joined)[1] + 1)
        widths.append(joined.sum(axis=1))
    literals = random_signs(generator, np.concatenate(chosen))
    return unchecked_formula(literals, np.cumsum(np.concatenate(widths)), variables)
