"""Scaling and probabilistic smoothing, by Hutter, Tompkins and Hoos (2002).

Flip the variable that most lowers the violated weight. If none lowers it, flip any variable with
probability `walk`. Otherwise the step multiplies the violated clauses' weights by `alpha`, after
drawing all weights towards their mean with probability `smoothing`.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.native.arguments import Scalars, integers
from oraclesat.walks.layouts.weighted import WeightedState, new_weighted_state
from oraclesat.walks.random import Random, below, fraction
from oraclesat.walks.rules.greedy import greatest_gain
from oraclesat.walks.rules.weighting import Linear, update_all_weights, update_violated_weights
from oraclesat.walks.source import Source

# The integer that stands for a weight of 1.
WEIGHT_UNIT = 1 << 20
# As in UBCSAT, a flip must gain a weight of 0.1, and once a weight passes 1,000, all weights are
# divided by 1,000.
_MIN_GAIN, _RESCALING = WEIGHT_UNIT // 10, 1000
_MAX_WEIGHT = 10_000 * WEIGHT_UNIT


class _Weights(Scalars):
    _fields_ = integers("total", "heaviest")


class Saps(NamedTuple):
    alpha: float
    keep: float
    smoothing: float
    walk: float
    weights: _Weights

    def step(self, state: WeightedState, random: Random) -> None:
        weights, count = self.weights, state.clauses.clause_count()
        if state.assignment.take_new_start():
            weights.total, weights.heaviest = WEIGHT_UNIT * count, WEIGHT_UNIT
        variable = greatest_gain(state, _MIN_GAIN, random)
        if not variable and fraction(random) < self.walk:
            variable = 1 + below(random, state.clauses.variable_count)
        if variable:
            state.flip(variable)
            return
        keep = self.keep if fraction(random) < self.smoothing else 1.0
        scale = 1 / _RESCALING if weights.heaviest > _RESCALING * WEIGHT_UNIT else 1.0
        if keep * scale < 1:
            addend = scale * (1 - keep) * weights.total / count
            smoothed = Linear(scale * keep, addend, _MAX_WEIGHT)
            weights.total += update_all_weights(smoothed, state, random)
        weights.heaviest = 0
        weights.total += update_violated_weights(self, state, random)

    def update_weight(self, state: WeightedState, clause: int, random: Random) -> int:
        # The addend rounds up, so that the least weights grow too.
        change = Linear(self.alpha, 0.999, _MAX_WEIGHT).update_weight(state, clause, random)
        self.weights.heaviest = max(self.weights.heaviest, state.weights[clause])
        return change


def build(
    clauses: Clauses,
    source: Source,
    alpha: float = 1.3,
    keep: float = 0.8,
    smoothing: float = 0.05,
    walk: float = 0.01,
) -> tuple[WeightedState, Saps]:
    state = new_weighted_state(clauses, np.array([WEIGHT_UNIT]), tracks_makes=True)
    # UBCSAT adds 1 - keep of the mean to each weight. Up to a common factor, that is the same as
    # keeping 1 / (2 - keep) of each weight and taking the rest from the mean.
    return state, Saps(alpha, 1 / (2 - keep), smoothing, walk, _Weights())
