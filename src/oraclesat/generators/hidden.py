"""Random k-SAT around a hidden solution."""

import math
from collections.abc import Sequence

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.generators.uniform import clause_count, distinct_draws
from oraclesat.support.arrays import Array
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError, quoted, real_number, whole_number

_MAX_WIDTH = 1000


def generate(
    *,
    variables: int,
    clauses: int | None = None,
    density: float | None = None,
    width: int = 3,
    keep: str | Sequence[float] | None = None,
    q: float | None = None,
    seed: int,
) -> Formula:
    """As if a uniform clause were kept with chance p_i when the solution satisfies i literals.

    `keep` lists p_1 to p_k, and `q` stands for p_i = q ^ i (Jia, Moore and Strain). With neither,
    every satisfied clause is kept. The number i is drawn directly, so no choice of p is slow.
    """
    clauses = clause_count(variables, width, clauses, density)
    ways = [
        math.comb(width, true) for true in range(1, whole_number("width", width, 1, _MAX_WIDTH) + 1)
    ]
    weights = np.array(ways, float) * _keep_chances(width, keep, q)
    if not weights.any():
        raise InputError("every chance of keeping a clause is zero")
    generator = np.random.default_rng(seed)
    solution = generator.choice([-1, 1], variables) * np.arange(1, variables + 1)
    true_counts = 1 + generator.choice(width, (clauses, 1), p=weights / weights.sum())
    true_literals = solution[distinct_draws(generator, clauses, width, variables)]
    literals = np.where(np.arange(width) < true_counts, true_literals, -true_literals)
    # Without a shuffle, the first literal of each clause would give the solution away.
    return Formula(generator.permuted(literals, axis=1), variables)


def _keep_chances(width: int, keep: str | Sequence[float] | None, q: float | None) -> Array:
    if keep is None:
        return real_number("q", 1 if q is None else q, 0, 1) ** np.arange(1, width + 1)
    if q is not None:
        raise InputError("give keep or q, not both")
    refuse_unordered("keep", keep)
    try:
        chances = [float(each) for each in (keep.split(",") if isinstance(keep, str) else keep)]
    except (ValueError, TypeError):
        chances = []
    if len(chances) != width:
        raise InputError(f"keep must be {width} chances with commas between, not {quoted(keep)}")
    return np.array([real_number("a chance in keep", chance, 0, 1) for chance in chances])
