"""The answer to a formula that has an empty clause, or that simplification has emptied."""

import numpy as np

from oraclesat.formula.drat import ProofSteps
from oraclesat.formula.formula import Formula
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.solutions import Assignment, Finder, SolutionStore


def decide_if_trivial(name: str, reduction: Reduction, store: SolutionStore) -> None:
    if reduction.is_refuted():
        store.refute(Finder(name), lambda _: [ProofSteps(Formula([[]]))])
    # A formula that was given with no clause is left to a walk, which takes its oracle's values.
    elif not len(reduction.formula) and reduction is not store.problem.given:
        values = np.ones(reduction.formula.variable_count, bool)
        store.offer_assignment(Assignment(Finder(name), reduction, 0, lambda: values))
