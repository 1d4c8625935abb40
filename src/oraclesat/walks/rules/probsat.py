"""probSAT by Balint and Schöning (2012), with the constants of their 2013 program.

In a violated clause, flip a variable with probability proportional to (eps + break) ^ -cb, the
polynomial function, or to cb ^ -break, the exponential one.
"""

from typing import NamedTuple

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, real_number
from oraclesat.walks.layouts.registry import new_state
from oraclesat.walks.layouts.state import State
from oraclesat.walks.loop import Rule
from oraclesat.walks.random import Random
from oraclesat.walks.rules.choice import weighted_literal
from oraclesat.walks.rules.profile import Profile
from oraclesat.walks.source import Source

_POLYNOMIAL_CB, _POLYNOMIAL_EPS = 2.06, 0.9
_EXPONENTIAL_CB_BY_WIDTH = {3: 2.5, 4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}


class ProbSat(NamedTuple):
    # A literal's relative chance, by its break count.
    weights: Array
    sums: Array
    cyclic: bool

    def weight(self, state: State, literal: int) -> float:
        return float(self.weights[state.break_count(literal)])

    def step(self, state: State, random: Random) -> None:
        if self.cyclic:
            clause = state.take_violated_in_turn(state.assignment.flips())
        else:
            clause = state.take_violated(random)
        state.flip(weighted_literal(self, state, clause, random) >> 1)


def build(
    clauses: Clauses,
    source: Source,
    profile: Profile,
    function: str | None = None,
    cb: float | None = None,
    eps: float | None = None,
    clause_choice: str = "uniform",
) -> tuple[State, Rule]:
    if function is None:
        function = "polynomial" if profile.width <= 3 or eps is not None else "exponential"
    breaks = np.arange(clauses.max_occurrences + 1.0)
    # The bounds of cb depend on the function, and so on the formula.
    if function == "polynomial":
        cb = real_number("cb", _POLYNOMIAL_CB if cb is None else cb, 0, 1000)
        weights = (1 + breaks / (eps or _POLYNOMIAL_EPS)) ** -cb
    elif eps is not None:
        raise InputError("eps belongs to the polynomial function only")
    else:
        default = _EXPONENTIAL_CB_BY_WIDTH[min(7, max(3, profile.width))]
        weights = real_number("cb", default if cb is None else cb, 1, 1e9) ** -breaks
    cyclic = clause_choice == "cyclic"
    # The floor keeps subnormal numbers, which are slow, out of the sums.
    rule = ProbSat(np.maximum(weights, 1e-280), np.empty(clauses.max_width), cyclic)
    return new_state(clauses, tracks_breaks=True), rule
