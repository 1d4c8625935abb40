import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from alone import returned
from reference import model_table, random_clauses

import oraclesat
from oraclesat.formula.index import index_clauses, signed
from oraclesat.generators.uniform import generate
from oraclesat.oracles.surveys.surveys import Surveys
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.substitution import substituted
from oraclesat.strategies.surveys.decimation import decimate, is_informative


def settled(formula, helper=None):
    surveys = Surveys(index_clauses(oraclesat.Formula(formula)), helper)
    assert returned(surveys.settle(np.random.default_rng(1)))
    return surveys


@pytest.mark.parametrize("helper", [None, ThreadPoolExecutor(1)])
def test_settled_surveys_solve_the_equations(helper):
    formula = [*generate(variables=1500, density=4.1, seed=2), [7], [8, -9], [1, 2, 3, 4, 5, 6]]
    surveys, clauses = settled(formula + random_clauses(1, 1500, 700, (4,)), helper), []
    for _ in range(400):
        surveys.sweep()
    for width, literals, silences in surveys.groups:
        rows = (
            each.reshape(-1, width, 8).transpose(0, 2, 1).reshape(-1, width)
            for each in (signed(literals), silences)
        )
        clauses += [
            dict(zip(*row, strict=True))
            for row in zip(*(each.tolist() for each in rows), strict=True)
            if row[0][0]
        ]
    assert len(clauses) == len(formula) + 700
    unwarned = dict.fromkeys(range(-1500, 1501), 1.0)
    for clause in clauses:
        for literal, silence in clause.items():
            unwarned[literal] *= silence

    def forced_false(clause, literal):
        same, opposite = unwarned[literal] / clause[literal], unwarned[-literal]
        return (1 - opposite) * same / (same + opposite - same * opposite)

    assert is_informative(surveys)
    for clause in clauses:
        for literal, silence in clause.items():
            expected = math.prod(
                forced_false(clause, other) for other in clause if other != literal
            )
            assert 1 - silence == pytest.approx(expected, abs=2e-3)


def test_on_a_tree_sp_finds_exactly_the_frozen_variables():
    clauses = [[1], [-1, -2], [2, 3, -4], [4], [-3, 5, 6], [-5, 7], [6, 8, 9, 10]]
    means = model_table(clauses, 10).mean(axis=0)
    expected = np.select([means == 0, means == 1], [0.02, 0.98], 0.5)
    assert oraclesat.marginals(clauses, "sp") == pytest.approx(expected, abs=1e-3)


def test_the_complexity_is_that_of_the_cavity_method():
    # It falls by about 0.086 for each unit of density, to 0 at the threshold of 4.267.
    assert settled(generate(variables=100_000, density=4.2, seed=1)).complexity() / 1e5 == (
        pytest.approx(0.0059, abs=0.0012)
    )


@pytest.mark.parametrize(("width", "density"), [(3, 4.2), (4, 9.5)])
def test_decimation_leaves_an_easy_formula(width, density):
    reduction = Reduction(
        formula := generate(variables=10_000, density=density, width=width, seed=1)
    )
    remaining = substituted(
        reduction, returned(decimate(reduction.clauses(), settled(formula), 0.002, 0.6, 1))
    )
    assert remaining.formula.variable_count < 8000
    result = oraclesat.solve(remaining.formula, "probsat", seed=1, max_steps=3 * 10**6)
    values = remaining.restored(np.array(result.model) > 0)
    assert formula.is_satisfied_by(np.where(values, 1, -1) * np.arange(1, 10_001))


def test_the_stir_of_large_steps_is_not_taken_for_a_lost_cluster():
    formula = generate(variables=20_000, density=4.15, seed=2)
    assert returned(decimate(index_clauses(formula), settled(formula), 0.003, 0.6, 1)) is not None


def test_decimation_gives_up_past_the_threshold():
    formula = generate(variables=10_000, density=4.28, seed=1)
    assert returned(decimate(index_clauses(formula), settled(formula), 0.001, 0.6, 1)) is None


def test_far_below_the_threshold_there_is_nothing_to_fix():
    assert not is_informative(settled(generate(variables=2000, density=3, seed=1)))
