"""Scores a model by the steps that guided search takes on formulas held out of training."""

from collections.abc import Sequence

import numpy as np

from oraclesat.formula.index import index_clauses
from oraclesat.lab.runs.trials import solve_quietly
from oraclesat.learn.examples import Example
from oraclesat.oracles.network.guide import NetworkGuide
from oraclesat.oracles.network.network import Network
from oraclesat.support.timing.deadline import Deadline

_MAX_FORMULAS = 20
_MAX_STEPS = 200_000
# A run that is cut off counts as this many steps.
_FAILURE_STEPS = 100 * _MAX_STEPS
# Added to each run's steps before averaging. Fewer steps than this cost less than running the
# network, so saving them is no gain.
_FREE_STEPS = 1000


def validation_steps(network: Network, examples: Sequence[Example], deadline: Deadline) -> float:
    """The geometric mean of the steps of Moser-Tardos and of the oracle's walk."""
    steps = []
    for formula, *_ in examples[:_MAX_FORMULAS]:
        oracle = NetworkGuide("", network, "").probabilities(index_clauses(formula), deadline)
        for algorithm in ("moser-tardos", "oracle-walksat"):
            result = solve_quietly(
                formula, deadline, algorithm=algorithm, oracle=oracle, seed=0, max_steps=_MAX_STEPS
            )
            steps.append(result.steps if result else _FAILURE_STEPS)
    return max(0.0, float(np.exp(np.log(np.add(steps, _FREE_STEPS)).mean())) - _FREE_STEPS)
