"""Simulated annealing, for formulas with few hard clauses. Each cooling is longer than the last.

A sweep tries the variables in turn. It accepts a flip that raises the violated weight by d with
probability exp(-d / temperature).
"""

import ctypes
import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.work import charge
from oraclesat.simplify.objective import Objective
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.random import Random, below

# The length of the table of random logarithms; a power of two.
_DRAWS = 1 << 12
# A step ends with a flip, or after this many rejected variables.
_MOST_TRIES = 256
# The sweeps of the first cooling, and the factor from each cooling's sweeps to the next one's.
_FIRST_SWEEPS, _LENGTHENING = 8, 1.6
# The first and last temperatures, as multiples of a flip's typical change of cost at a random
# assignment.
_HOT, _COLD = 0.35, 0.06
_MOST_WEIGHT, _MOST_HARD_WEIGHT = 2.0**62, 2**50


class _Cooling(Scalars):
    _fields_ = [("temperature", ctypes.c_double), *integers("variable", "draw", "sweep", "sweeps")]


class Annealing(NamedTuple):
    hottest: float
    coldest: float
    # Logarithms of uniform numbers. A sweep reads on from a random place.
    logarithms: Array
    cooling: _Cooling

    def step(self, state: CostState, random: Random) -> None:
        cooling, size = self.cooling, len(state.gains)
        if state.assignment.take_new_start():
            state.set_soft_weights(1.0, _MOST_WEIGHT)
            cooling.variable, cooling.sweep, cooling.sweeps = size, 0, _FIRST_SWEEPS
        if cooling.variable == size:
            self._begin_sweep(random)
        variable, end = cooling.variable, min(size, cooling.variable + _MOST_TRIES)
        while variable < end and state.gains[variable] < (
            cooling.temperature * self.logarithms[(cooling.draw + variable) & (_DRAWS - 1)]
        ):
            variable += 1
        charge(state.assignment.counters, variable - cooling.variable)
        cooling.variable = min(end, variable + 1)
        if variable < end:
            state.flip(variable)

    def _begin_sweep(self, random: Random) -> None:
        cooling = self.cooling
        if cooling.sweep == cooling.sweeps:
            cooling.sweep, cooling.sweeps = 0, int(_LENGTHENING * cooling.sweeps)
        cooling.sweep += 1
        # The temperature's square root falls evenly, which is between linear and geometric cooling.
        done = cooling.sweep / cooling.sweeps
        root = (1 - done) * math.sqrt(self.hottest) + done * math.sqrt(self.coldest)
        cooling.temperature, cooling.variable, cooling.draw = root * root, 1, below(random, _DRAWS)


def build(objective: Objective) -> tuple[CostState, Annealing]:
    weights = np.append(objective.soft_weights, objective.unit_weights)
    scaled_weights = objective.scaled_weights(weights).astype(float)
    widths = np.append(np.diff(objective.soft.offsets), np.ones(len(objective.soft_units)))
    used_variables = np.count_nonzero(
        np.bincount(np.abs(np.append(objective.soft.literals, objective.soft_units)))
    )
    typical_change = math.sqrt(
        (scaled_weights**2 * widths * 2.0 ** (1 - widths)).sum() / used_variables
    )
    # The last temperature must be low beside the weights of the light clauses too.
    coldest = min(_COLD * typical_change, float(np.quantile(scaled_weights, 0.1)) / 4)
    logarithms = np.log(np.random.default_rng(0).permutation(np.arange(0.5, _DRAWS)) / _DRAWS)
    state = new_cost_state(
        objective, min(_MOST_HARD_WEIGHT, int(10 * typical_change + 2 * scaled_weights.max()))
    )
    return state, Annealing(_HOT * typical_change, coldest, logarithms, _Cooling())
