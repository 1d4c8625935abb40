"""Mean run lengths against the exact expectations of the algorithms' Markov chains."""

import functools

import numpy as np
import pytest
from reference import (
    assignments,
    break_count,
    chance,
    expected_steps,
    flipped,
    models,
    product_distribution,
    random_clauses,
    violated,
)

import oraclesat
from oraclesat.walks.layouts.registry import LAYOUTS

FORMULAS = {"3-SAT": random_clauses(2, 6, 24), "mixed": random_clauses(7, 6, 22, (2, 3, 4))}
ORACLES = {"uniform": [0.5] * 6, "skewed": [0.8, 0.3, 0.6, 0.15, 0.7, 0.45]}


def resampling(distribution):
    def moves(values, clause):
        inside = {abs(literal) - 1 for literal in clause}
        return [
            (weight, tuple((sample if place in inside else values)[place] for place in range(6)))
            for sample, weight in distribution.items()
        ]

    return moves


def flipping(weights):
    def moves(values, clause):
        after = [flipped(values, literal) for literal in clause]
        return list(zip(weights(values, clause), after, strict=True))

    return moves


def by_breaks(clauses, weights):
    return flipping(
        lambda values, clause: weights(np.array([break_count(clauses, values, x) for x in clause]))
    )


def walksat_weights(breaks, noise):
    least = breaks == breaks.min()
    noise = noise if breaks.min() else 0
    return noise / len(breaks) + (1 - noise) * least / least.sum()


def metropolis(clauses, eta):
    def moves(values, clause):
        after = [flipped(values, literal) for literal in clause]
        rises = [len(violated(clauses, each)) - len(violated(clauses, values)) for each in after]
        chances = [min(1, eta**rise) for rise in rises]
        return [*zip(chances, after, strict=True), (len(clause) - sum(chances), values)]

    return moves


def moves_of(algorithm, clauses, probabilities):
    narrow = max(map(len, clauses)) <= 3
    return {
        "moser-tardos": resampling(product_distribution(probabilities)),
        "oracle-walksat": flipping(lambda _, clause: [chance(probabilities, x) for x in clause]),
        "schoening": flipping(lambda _, clause: [1] * len(clause)),
        "walksat": by_breaks(clauses, functools.partial(walksat_weights, noise=0.5)),
        "probsat": by_breaks(clauses, lambda b: (0.9 + b) ** -2.06 if narrow else 2.85**-b),
        "metropolis": metropolis(clauses, 0.36 if narrow else 0.29),
    }[algorithm]


def assert_mean(clauses, algorithm, expected, runs=200_000, **options):
    assert 0 < len(models(clauses, 6)) < 6
    lengths = oraclesat.run_lengths(clauses, runs, algorithm, seed=1, **options)
    error = lengths.steps.std() / np.sqrt(runs)
    assert lengths.solved.all()
    assert error < 0.02 * expected
    assert lengths.steps.mean() == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("oracle", ORACLES)
@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize(
    "algorithm", ["moser-tardos", "oracle-walksat", "schoening", "walksat", "probsat", "metropolis"]
)
def test_mean_steps(algorithm, formula, oracle):
    clauses, probabilities = FORMULAS[formula], ORACLES[oracle]
    start = product_distribution(probabilities)
    expected = expected_steps(clauses, start, moves_of(algorithm, clauses, probabilities))
    assert_mean(clauses, algorithm, expected, oracle=None if oracle == "uniform" else probabilities)


@pytest.mark.parametrize("algorithm", ["moser-tardos", "probsat"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_every_layout(algorithm, layout, monkeypatch):
    monkeypatch.setattr("oraclesat.walks.layouts.registry.choose_layout", lambda *_: (layout, None))
    test_mean_steps(algorithm, "3-SAT", "skewed")


@pytest.mark.parametrize(
    ("algorithm", "layout"), [("moser-tardos", "planes"), ("probsat", "ternary")]
)
def test_a_layout_split_from_its_outlier_clauses(algorithm, layout, monkeypatch):
    def choose(clauses, _):
        is_outlier = clauses.widths() != 3
        assert set(is_outlier) == {True, False}
        return layout, is_outlier

    monkeypatch.setattr("oraclesat.walks.layouts.registry.choose_layout", choose)
    test_mean_steps(algorithm, "mixed", "skewed")


@pytest.mark.parametrize("algorithm", ["moser-tardos", "oracle-walksat"])
@pytest.mark.parametrize("restart", [None, 4])
def test_an_oracle_for_the_starts_only(algorithm, restart):
    clauses, skewed = FORMULAS["mixed"], ORACLES["skewed"]
    moves = moves_of(algorithm, clauses, ORACLES["uniform"])
    expected = expected_steps(clauses, product_distribution(skewed), moves, restart)
    assert_mean(clauses, algorithm, expected, oracle=skewed, oracle_use="init", restart=restart)


@pytest.mark.parametrize(
    ("algorithm", "parameters", "weights"),
    [
        ("walksat", {"noise": 0.15}, functools.partial(walksat_weights, noise=0.15)),
        ("probsat", {"function": "exponential", "cb": 6}, lambda breaks: 6.0**-breaks),
        ("probsat", {"cb": 1, "eps": 3}, lambda breaks: 1 / (3 + breaks)),
    ],
)
def test_parameters(algorithm, parameters, weights):
    clauses, start = FORMULAS["3-SAT"], product_distribution(ORACLES["uniform"])
    expected = expected_steps(clauses, start, by_breaks(clauses, weights))
    assert_mean(clauses, algorithm, expected, **parameters)


def test_a_correlated_oracle():
    table = np.array(assignments(6))
    weights = 4.0 ** (table[:, 1:] == table[:, :-1]).sum(axis=1)
    weights /= weights.sum()

    class Chain:
        def sample(self, formula, count, generator):
            return table[generator.choice(len(table), count, p=weights)]

    clauses, distribution = FORMULAS["mixed"], dict(zip(assignments(6), weights, strict=True))
    expected = expected_steps(clauses, distribution, resampling(distribution))
    assert_mean(clauses, "moser-tardos", expected, runs=5000, oracle=Chain(), threads=1)


@pytest.mark.slow
def test_a_flip_rule():
    def fewest_breaks_of_two(clause):
        one, other = int(clause.random() * clause.width), int(clause.random() * clause.width)
        return one if clause.breaks(one) <= clause.breaks(other) else other

    def weights(breaks):
        return [(breaks >= each).sum() + (breaks > each).sum() for each in breaks]

    clauses, start = FORMULAS["mixed"], product_distribution(ORACLES["uniform"])
    expected = expected_steps(clauses, start, by_breaks(clauses, weights))
    assert_mean(clauses, fewest_breaks_of_two, expected)
