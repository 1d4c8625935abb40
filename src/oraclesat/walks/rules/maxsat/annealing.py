"""Simulated annealing, for formulas with few hard clauses. Each cooling is longer than the last.

A sweep tries the variables in turn. It accepts a flip that raises the violated weight by d with
probability exp(-d / temperature). A cooling is spread evenly over its work, and not over its
sweeps, since hot sweeps flip much and would take nearly all the time.

Some formulas, such as those of Ramsey theory, reach their good solutions only in a narrow band of
temperatures. So after each wide cooling comes a narrow one, around the temperature at which the
wide one found its best solution. The narrow coolings get longer for as long as they do better.
"""

import ctypes
import math
from typing import NamedTuple

import numpy as np

from oraclesat.native.arguments import Scalars, integers
from oraclesat.native.kernel import inline
from oraclesat.native.work import charge
from oraclesat.simplify.normal_form import NormalForm
from oraclesat.support.arrays import Array
from oraclesat.walks.layouts.costs import CostState, new_cost_state
from oraclesat.walks.random import Random, below
from oraclesat.walks.restarts import NEVER

# The length of the table of random logarithms; a power of two.
_DRAWS = 1 << 12
# A step ends with a flip, or after this many rejected variables.
_MAX_TRIES = 256
# The work of the first cooling in passes over the formula, and the factor from each wide cooling's
# work to the next one's.
_FIRST_SWEEPS, _LENGTHENING = 6, 1.6
# The ends of a narrow cooling, as multiples of its middle temperature.
_NARROW_HOT, _NARROW_COLD = 1.5, 0.8
# A narrow cooling's work is within this factor of the wide one's.
_MAX_NARROW_FACTOR = 8.0
# The first and last temperatures, as multiples of a flip's typical change of cost at a random
# assignment.
_HOT, _COLD = 0.35, 0.06
_MELTING_SHARE = 0.2
_MAX_WEIGHT, _MAX_HARD_WEIGHT = 2.0**62, 2**50


class _Cooling(Scalars):
    _fields_ = [
        *((name, ctypes.c_double) for name in ("temperature", "hot", "cold", "narrow_factor")),
        # Of the present cooling: its work, its least objective value, and the temperature there.
        *integers("started_at", "work", "least"),
        ("temperature_at_least", ctypes.c_double),
        *integers("is_narrow", "wide_work", "wide_least", "variable", "draw"),
    ]


class Annealing(NamedTuple):
    hottest: float
    coldest: float
    first_work: int
    # Logarithms of uniform numbers. A sweep reads on from a random place.
    logarithms: Array
    cooling: _Cooling

    def step(self, state: CostState, random: Random) -> None:
        cooling, size = self.cooling, len(state.gains)
        if state.assignment.take_new_start():
            state.set_soft_weights(1.0, _MAX_WEIGHT)
            cooling.variable, cooling.wide_work, cooling.narrow_factor = size, self.first_work, 0.25
            self._begin_cooling(state, self.hottest, self.coldest, self.first_work)
            cooling.is_narrow = 0
        if cooling.variable == size:
            self._begin_sweep(state, random)
        variable, end = cooling.variable, min(size, cooling.variable + _MAX_TRIES)
        while variable < end and state.gains[variable] < (
            cooling.temperature * self.logarithms[(cooling.draw + variable) & (_DRAWS - 1)]
        ):
            variable += 1
        charge(state.assignment.counters, variable - cooling.variable)
        cooling.variable = min(end, variable + 1)
        if variable < end:
            state.flip(variable)

    def _begin_cooling(self, state: CostState, hot: float, cold: float, work: int) -> None:
        cooling = self.cooling
        cooling.hot, cooling.cold, cooling.temperature = hot, cold, hot
        cooling.started_at, cooling.work = state.assignment.counters.work, work
        cooling.least, cooling.is_narrow = NEVER, 1 - cooling.is_narrow

    def _end_cooling(self, state: CostState) -> None:
        cooling, middle = self.cooling, self.cooling.temperature_at_least
        if cooling.is_narrow:
            factor = cooling.narrow_factor * (2 if cooling.least < cooling.wide_least else 0.5)
            cooling.narrow_factor = max(1 / _MAX_NARROW_FACTOR, min(_MAX_NARROW_FACTOR, factor))
            cooling.wide_work = int(_LENGTHENING * cooling.wide_work)
            self._begin_cooling(state, self.hottest, self.coldest, cooling.wide_work)
        else:
            cooling.wide_least, work = cooling.least, cooling.narrow_factor * cooling.wide_work
            self._begin_cooling(state, _NARROW_HOT * middle, _NARROW_COLD * middle, 1 + int(work))

    def _begin_sweep(self, state: CostState, random: Random) -> None:
        cooling, counters = self.cooling, state.assignment.counters
        done = (counters.work - cooling.started_at) / cooling.work
        # At its very start, a cooling still has the solution of the last one.
        if done > _MELTING_SHARE and state.assignment.objective_value() < cooling.least:
            cooling.least = state.assignment.objective_value()
            cooling.temperature_at_least = cooling.temperature
        if done >= 1:
            self._end_cooling(state)
            done = 0.0
        cooling.temperature = temperature_at(done, cooling.hot, cooling.cold)
        cooling.variable, cooling.draw = 1, below(random, _DRAWS)


class Scale(NamedTuple):
    """In the units of the form's scaled weights."""

    # A flip's change of cost at a random assignment, as a root mean square.
    typical_change: float
    # The last temperature must be low beside the weights of the light clauses too.
    max_last_temperature: float
    hard_weight: int


def scale_of(form: NormalForm) -> Scale:
    weights = form.scaled_weights(np.append(form.soft_weights, form.unit_weights)).astype(float)
    widths = np.append(np.diff(form.soft.offsets), np.ones(len(form.soft_units)))
    used_variables = np.count_nonzero(
        np.bincount(np.abs(np.append(form.soft.literals, form.soft_units)))
    )
    typical_change = math.sqrt((weights**2 * widths * 2.0 ** (1 - widths)).sum() / used_variables)
    hard_weight = min(_MAX_HARD_WEIGHT, int(10 * typical_change + 2 * weights.max()))
    return Scale(typical_change, float(np.quantile(weights, 0.1)) / 4, hard_weight)


@inline
def temperature_at(done: float, hot: float, cold: float) -> float:
    """Its square root falls evenly, which is between linear and geometric cooling."""
    root = (1 - done) * math.sqrt(hot) + done * math.sqrt(cold)
    return root * root


def build(form: NormalForm) -> tuple[CostState, Annealing]:
    scale = scale_of(form)
    hottest = _HOT * scale.typical_change
    coldest = min(_COLD * scale.typical_change, scale.max_last_temperature)
    logarithms = np.log(np.random.default_rng(0).permutation(np.arange(0.5, _DRAWS)) / _DRAWS)
    state = new_cost_state(form, scale.hard_weight)
    first_work = _FIRST_SWEEPS * (len(state.gains) + len(form.soft.literals))
    return state, Annealing(hottest, coldest, first_work, logarithms, _Cooling())
