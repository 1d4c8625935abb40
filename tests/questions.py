"""Small random questions for sampling and counting, and their solutions by brute force."""

import collections
import math
import random
from typing import NamedTuple

import numpy as np
from reference import model_table
from scipy import stats

from oraclesat import ConstrainedFormula, Linear
from oraclesat.sampling.study import Study


class Small(NamedTuple):
    formula: ConstrainedFormula
    # The keywords of `sample` and `count`.
    keywords: dict
    # Each solution, as its shown values, with its weight.
    solutions: dict


def true_literals(values, literals):
    return values[:, np.abs(literals) - 1] == (np.array(literals) > 0)


def small(seed, has_weights=False, max_count=14):
    draw = random.Random(seed)
    count = draw.randint(4, max_count)

    def literals(width):
        return [draw.choice([-1, 1]) * each for each in draw.sample(range(1, count + 1), width)]

    clauses = [literals(draw.choice([2, 3, 3, 3, 4])) for _ in range(draw.randint(0, 3 * count))]
    xors = [literals(draw.randint(1, count)) for _ in range(draw.choice([0, 0, 1, 3]))]
    assumptions, linear = literals(draw.choice([0, 0, 1])), []
    values = model_table(clauses + [[each] for each in assumptions], count)
    for each in xors:
        values = values[true_literals(values, each).sum(axis=1) % 2 == 1]
    for _ in range(draw.choice([0, 0, 1, 2])):
        terms = literals(draw.randint(3, count))
        factors = [draw.randint(1, draw.choice([1, 9])) for _ in terms]
        linear.append(Linear(terms, factors, at_most=sum(factors) * 3 // 5))
        values = values[true_literals(values, terms) @ factors <= linear[-1].at_most]
    shown = list(map(abs, literals(draw.choice([count, draw.randint(1, count)]))))
    weights = {
        x * draw.choice([-1, 1]): draw.choice([0, 0.5, 0.5, 2, 3]) for x in shown[: 3 * has_weights]
    }
    solutions = {
        row: math.prod(weights.get(x if y else -x, 1) for x, y in zip(shown, row, strict=True))
        for row in map(tuple, values[:, np.array(shown) - 1].tolist())
    }
    return Small(
        ConstrainedFormula(clauses, linear, xors, variable_count=count),
        {"variables": shown, "assumptions": assumptions, "weights": weights},
        {row: weight for row, weight in solutions.items() if weight},
    )


def only(monkeypatch, method):
    """Switch off the other methods of a study."""
    for other in {"compiling", "listing", "weighing"} - {method}:
        monkeypatch.setattr(Study, f"_{other}", lambda *_: iter(()))


def fit_of(values, solutions):
    """The p-value of Pearson's test that the rows were drawn by the solutions' weights."""
    seen = collections.Counter(map(tuple, values.tolist()))
    assert seen.keys() <= solutions.keys()
    expected = np.array(list(solutions.values())) * len(values) / sum(solutions.values())
    observed = [seen.get(each, 0) for each in solutions]
    return stats.chisquare(observed, expected).pvalue
