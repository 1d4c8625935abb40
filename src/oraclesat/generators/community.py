"""The community attachment model of Giráldez-Cru and Levy (2016)."""

import numpy as np

from oraclesat.formula.formula import Formula
from oraclesat.generators.uniform import clause_count, distinct_draws, random_signs
from oraclesat.support.errors import InputError, real_number, whole_number


def generate(
    *,
    variables: int,
    clauses: int | None = None,
    density: float | None = None,
    width: int = 3,
    communities: int = 10,
    modularity: float = 0.8,
    seed: int,
) -> Formula:
    """A clause lies within one community, or else has each variable in a different one.

    The first case has probability `modularity + 1 / communities`, which gives the formula about
    that modularity.
    """
    clauses = clause_count(variables, width, clauses, density)
    if not width <= whole_number("communities", communities) <= variables // width:
        raise InputError(
            f"communities must be from the width, {width}, to variables / width, "
            f"{variables // width}, not {communities}"
        )
    inside_chance = real_number("modularity", modularity, 0, 1) + 1 / communities
    generator = np.random.default_rng(seed)
    bounds = np.arange(communities + 1) * variables // communities
    sizes = np.diff(bounds)
    community_of = distinct_draws(generator, clauses, width, communities)
    inside = generator.random(clauses) < inside_chance
    community_of[inside] = community_of[inside, :1]
    places = generator.integers(sizes[community_of])
    for size in np.unique(sizes):
        rows = np.flatnonzero(inside & (sizes[community_of[:, 0]] == size))
        places[rows] = distinct_draws(generator, len(rows), width, int(size))
    return Formula(random_signs(generator, bounds[community_of] + places + 1), variables)
