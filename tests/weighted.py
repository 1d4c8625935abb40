"""Small weighted formulas, and their costs by brute force."""

import itertools
import random
from unittest import mock

import numpy as np
from alone import run_plan
from pysat.formula import WCNF
from reference import random_clauses

from oraclesat import WeightedFormula
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.plan import Plan
from oraclesat.portfolio.planner import Planner
from oraclesat.simplify.forms import Forms
from oraclesat.support.timing.deadline import Deadline


def messy(seed):
    """With empty and repeated clauses, tautologies, and weights of 0 and near the limits."""
    draw = random.Random(seed)
    count = draw.randint(1, 9)

    def clauses(most, widths):
        made = [
            [draw.randint(1, count) * draw.choice([-1, 1]) for _ in range(draw.choice(widths))]
            for _ in range(draw.choice([0, 1, most // 2, most, most]))
        ]
        return made + draw.sample(made, len(made) // 5)

    hard = clauses(2 * count, [0] * (seed % 20 == 0) + [1, 2, 2, 2, 3, 3, 3, 3, 3, 4])
    soft = clauses(4 * count, draw.choice([[1], [0, 1, 1, 2, 2, 3], [2, 3]]))
    weights = [draw.randint(0, draw.choice([1, 3, 100, 2**40])) for _ in soft]
    if seed % 3 == 0 and len(soft) > 1:
        weights[0], weights[-1] = 2**63 - 1 - draw.randrange(3), 0
        weights[-1] = min(2**63 - 1, 2**64 - 2 - sum(weights)) - draw.choice([0, 1, 2**62])
    return WeightedFormula(hard, soft, weights, count)


def all_costs(formula):
    """For each assignment that satisfies the hard clauses."""
    hard, soft = list(formula.hard), list(zip(formula.soft, formula.weights.tolist(), strict=True))
    return {
        model: sum(weight for clause, weight in soft if true.isdisjoint(clause))
        for model in itertools.product(*((-x, x) for x in range(1, formula.variable_count + 1)))
        if not any(map((true := set(model)).isdisjoint, hard))
    }


def objectives(count):
    for formula in map(messy, range(count)):
        if costs := all_costs(formula):
            yield costs, Forms(formula).normal_form(Deadline())


def reduced_cost(objective, values):
    model = [each if value else -each for each, value in enumerate(values.tolist(), 1)]
    if objective.reduction.formula.is_satisfied_by(model):
        unmet = objective.unit_weights[~np.isin(objective.soft_units, model)].tolist()
        violated = objective.soft_weights[objective.soft.unsatisfied(model)].tolist()
        return objective.constant + sum(unmet) + sum(violated)
    return None


def covering(seed, sets=60, elements=150):
    hard = [list(map(abs, clause)) for clause in random_clauses(seed, sets, elements)]
    weights = np.random.default_rng(seed).integers(1, 20, sets)
    return WeightedFormula(hard, [[-each] for each in range(1, sets + 1)], weights)


def as_pysat(formula):
    theirs = WCNF()
    theirs.extend(formula.hard)
    theirs.extend(list(formula.soft), formula.weights.tolist())
    return theirs


def run_entries(entries, formula, good_enough=-1):
    """Only these entries lower the cost, until it is proved or good enough."""
    deadline = Deadline(60)
    with mock.patch.object(Planner, "_cost_prelude", return_value=[]):
        return run_plan(
            formula,
            lambda features: Plan(tuple(entries)) if features.soft else default_plan(features, 1),
            True,
            deadline,
            lambda result: result.cost <= good_enough and deadline.stop(),
        )
