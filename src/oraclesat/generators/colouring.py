"""3-colouring of a random graph."""

import numpy as np

from oraclesat.formula.formula import Formula, concatenated
from oraclesat.support.errors import InputError, real_number, whole_number

_MAX_VERTICES, _MAX_EDGES = 50_000_000, 200_000_000


def generate(
    *, vertices: int, edges_per_vertex: float = 2.254, planted: bool = False, seed: int
) -> Formula:
    """Variable 3v + c + 1 gives vertex v the colour c, both from 0. A vertex has exactly one."""
    pairs = whole_number("vertices", vertices, 1, _MAX_VERTICES) * (vertices - 1) // 2
    edges = round(vertices * real_number("edges_per_vertex", edges_per_vertex, 0, _MAX_EDGES))
    # Each vertex may be joined to this many of the first vertices. In a planted colouring the
    # colours are three runs of vertices, which are shuffled at the end.
    partners = np.arange(vertices)
    if planted:
        colour_starts = np.arange(3) * vertices // 3
        partners = colour_starts[np.searchsorted(colour_starts, partners, side="right") - 1]
        pairs = int(partners.sum())
    if whole_number("the number of edges", edges, 0, _MAX_EDGES) > pairs:
        raise InputError(f"{vertices} vertices have room for {pairs} edges, not {edges}")
    generator = np.random.default_rng(seed)
    chosen = generator.choice(pairs, edges, replace=False)
    # Pairs are numbered by their greater vertex, and then by their lesser one.
    firsts = np.cumsum(partners) - partners
    greater = np.searchsorted(firsts, chosen, side="right") - 1
    ends = np.stack([chosen - firsts[greater], greater])
    if planted:
        ends = np.sort(generator.permutation(vertices)[ends], axis=0)
    colours = np.arange(1, 3 * vertices + 1).reshape(vertices, 3)
    at_most_one = -colours[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2)
    differ = -np.stack(list(colours[ends]), axis=2).reshape(-1, 2)
    return concatenated(Formula(colours), Formula(np.concatenate([at_most_one, differ])))
