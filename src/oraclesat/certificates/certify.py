"""Looking for a certificate."""

import functools
import math

import numpy as np

from oraclesat.certificates.certificate import Certificate
from oraclesat.formula.formula import FormulaLike, as_formula, formula_digest
from oraclesat.formula.index import index_clauses, per_given_clause
from oraclesat.oracles.given import OracleLike, guide_for
from oraclesat.oracles.lemma_weights import least_weights
from oraclesat.support.errors import InputError
from oraclesat.support.timing.scope import long_work

_WORST_CLAUSES = 10


def certify(
    formula: FormulaLike, oracle: OracleLike = "lll", *, lopsided: bool = False
) -> Certificate:
    """Try to prove with the local lemma that Moser-Tardos under a product oracle finds a model.

    With `lopsided`, only clauses that disagree on a variable are neighbours, which is easier to
    satisfy. A certificate that holds has passed the independent checker.

    >>> certificate = certify([[1, 2, 3], [-3, 4, 5]], oracle="uniform")
    >>> certificate.holds, round(certificate.expected_steps, 2)
    (True, 0.34)
    """
    formula = as_formula(formula)
    guide = guide_for(oracle, formula)
    if not guide.is_product:
        raise InputError("the local lemma needs independent variables, not an oracle with sample()")
    with long_work() as deadline:
        clauses = index_clauses(formula)
        probabilities = guide.probabilities(clauses, deadline)
        mu, loads = least_weights(clauses, probabilities, bool(lopsided), deadline)
    outcome = functools.partial(
        Certificate,
        oracle=guide.name,
        lopsided=bool(lopsided),
        probabilities=probabilities,
        _digest=formula_digest(formula),
    )
    if mu is None:
        loads = per_given_clause(formula, loads)
        order = np.argsort(-loads, kind="stable")[:_WORST_CLAUSES].tolist()
        worst = [(clause, float(loads[clause])) for clause in order if loads[clause] > 0]
        return outcome(holds=False, mu=None, expected_steps=None, worst_clauses=worst)
    # The margin covers the rounding of the sum, here and in the checker.
    bound = math.fsum(mu) * (1 + 1e-15)
    certificate = outcome(holds=True, mu=per_given_clause(formula, mu), expected_steps=bound)
    certificate.check(formula)
    return certificate
