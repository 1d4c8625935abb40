"""The answer to a formula that has an empty clause, or that simplification has emptied."""

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import Formula
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.bounds import Finder
from oraclesat.strategies.shared import Shared
from oraclesat.strategies.solutions import Assignment


def decide_if_trivial(name: str, reduction: Reduction, shared: Shared) -> None:
    problem = shared.problem
    if reduction.is_refuted():
        shared.bounds.refute(Finder(name), lambda _: [ProofSteps(Formula([[]]))])
    # A formula that was given with no clause is left to a walk, which takes its oracle's values.
    elif not (len(reduction.formula) or problem.constraints or reduction is problem.given):
        values = np.ones(reduction.formula.variable_count, bool)
        shared.solutions.offer_assignment(Assignment(Finder(name), reduction, 0, lambda: values))
