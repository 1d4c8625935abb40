"""The network's sizes and constants, which the compiled rounds and the rounds in JAX share.

A change here, or in either of those, needs a new `FORMAT_VERSION` in network.py. All fields,
messages and guesses are binary logarithms of odds. docs/network.md explains the equations.
"""

from collections.abc import Mapping
from typing import TypeAlias

from oraclesat.support.arrays import Array

Weights: TypeAlias = Mapping[str, Array]

LITERAL_SIZE, CLAUSE_SIZE, HIDDEN_SIZE = 8, 6, 24
# A cell's inputs are its state and this many features. A literal also sees its complement's.
LITERAL_INPUTS, CLAUSE_INPUTS = LITERAL_SIZE + 6, CLAUSE_SIZE + 8
# The outputs of a clause's head: the mix of its two factors; a scale for the factor of being
# violated; its messages' gain and rate of change; two numbers for its literals, of which the first
# counts as far as the other literals are false; its cavity correction; and the local lemma's mu.
MIX, STRICTNESS, GAIN, RATE, PIVOTAL_REPLY, PLAIN_REPLY, CAVITY, MU = range(8)
# The outputs of a literal's head: two numbers for its clauses, and then a scale and a bias for its
# field and for its guess.
FIRST_CHANNEL, SECOND_CHANNEL, SCALE, BIAS, GUESS_BIAS, GUESS_SCALE = range(6)
# The numbers of inputs and outputs of each layer.
LAYERS = {
    "clause_cell": (CLAUSE_INPUTS, 2 * CLAUSE_SIZE),
    "clause_head": (CLAUSE_SIZE, MU + 1),
    "literal_hidden": (2 * LITERAL_INPUTS + 1, HIDDEN_SIZE),
    "literal_cell": (HIDDEN_SIZE, 2 * LITERAL_SIZE),
    "literal_head": (LITERAL_SIZE, GUESS_SCALE + 1),
}

# Up to this width, a clause's factor has a value for each count of true literals. All wider
# clauses share one factor, which tells only none, one, and more.
MAX_COUNTED_WIDTH, _WIDE_TOP_COUNT = 10, 2
# The binary logarithms of two factors for each width, between which a clause's cell interpolates.
FACTORS_SHAPE = 2, MAX_COUNTED_WIDTH + 2, MAX_COUNTED_WIDTH + 1
SHAPES = {
    **{f"{name}.matrix": sizes for name, sizes in LAYERS.items()},
    **{f"{name}.bias": sizes[1:] for name, sizes in LAYERS.items()},
    "factors": FACTORS_SHAPE,
}

# In each round of search, a clause's multiplier rises by `GROWTH` if the guess violates the clause,
# and loses the share `DECAY` of its excess over 1.
GROWTH, DECAY = 0.5, 0.01
# The greatest size of a cavity field, which is a literal's field without one clause's message.
MAX_CAVITY = 16.0
# It is added to the chance of a count of true literals, which keeps subnormal numbers away.
MIN_CHANCE = 1e-12
# The field and the guess of literal 0, which is true and pads the tables.
CERTAIN = 1000.0


def top_count(width: int) -> int:
    """The factor of this width has one value for all counts of true literals from this one on."""
    return width if width <= MAX_COUNTED_WIDTH else _WIDE_TOP_COUNT


def factor_place(width: int) -> tuple[slice, int, slice]:
    """The index of this width's two factors in the weights `factors`."""
    return slice(None), min(width, MAX_COUNTED_WIDTH + 1), slice(top_count(width) + 1)
