"""The oracle `sp`: a variable's chance of being frozen true, plus half that of being unfrozen."""

import numpy as np

from oraclesat.formula.index import Clauses
from oraclesat.oracles.belief import MIN_PROBABILITY
from oraclesat.oracles.estimate import Estimate
from oraclesat.oracles.surveys.surveys import Surveys
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.progress import show_progress


def estimate(clauses: Clauses, deadline: Deadline) -> Estimate:
    surveys = Surveys(clauses)
    for done, _ in enumerate(surveys.settle(np.random.default_rng(0))):
        show_progress(f"survey propagation: sweep {done}")
        deadline.check()
    true, false = surveys.biases()
    return Estimate(((1 + true - false)[1:] / 2).clip(MIN_PROBABILITY, 1 - MIN_PROBABILITY))
