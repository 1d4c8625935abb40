"""The ball search and the two algorithms built on it, against brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from reference import (
    assignments,
    has_model,
    messy_formulas,
    model_table,
    pigeonhole,
    random_clauses,
    values_of,
    violated,
)

import oraclesat
from oraclesat import Formula, Status
from oraclesat.formula.index import index_clauses
from oraclesat.generators import replacement
from oraclesat.strategies.balls.codes import MAX_BLOCK_LENGTH, block_code, product_code
from oraclesat.strategies.balls.tuning import by_paper
from oraclesat.walks.bitsliced_counter import draws_from, new_bitsliced_counter
from oraclesat.walks.random import Random
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.starts import draw_and_count


@pytest.mark.slow
def test_a_ball_has_a_model_exactly_when_the_search_finds_one():
    generator = random.Random(1)
    for clauses, size in messy_formulas(seed=5, count=800):
        start = np.array([generator.random() < 0.5 for _ in range(size)])
        nearest = (model_table(clauses, size) != start).sum(axis=1).min(initial=size + 1)
        literals = np.where(start, 1, -1) * np.arange(1, size + 1)
        for radius in range(size + 1):
            model = oraclesat.repair(Formula(clauses, size), literals, radius)
            assert (model is not None) == (nearest <= radius)
            if model is not None:
                assert not violated(clauses, values_of(model))
                assert (model != literals).sum() <= radius


def test_no_assignment_is_visited_twice():
    every_clause = [np.arange(1, 8) * signs for signs in itertools.product([1, -1], repeat=7)]
    result = oraclesat.solve(every_clause, "dantsin", radius=7)
    assert (result.status, result.statistics["nodes"]) == (Status.UNSATISFIABLE, 2**7)


def test_a_long_ball_search_times_out():
    with pytest.raises(TimeoutError):
        oraclesat.repair(pigeonhole(14), range(-210, 0), 200, timeout=0.05)


@pytest.mark.parametrize("length", [0, 1, 5, 9, MAX_BLOCK_LENGTH])
def test_block_codes_cover(length):
    for radius in range(min(length, 4) + 1):
        covered = set(block_code(length, radius).tolist())
        for _ in range(radius):
            covered |= {word ^ 1 << bit for word in covered for bit in range(length)}
        assert len(covered) == 2**length
        volume = sum(math.comb(length, each) for each in range(radius + 1))
        assert len(block_code(length, radius)) <= 4 * 2**length / volume


def test_a_product_of_blocks_covers():
    code, words = product_code(np.arange(17), 3), []
    while not words or code.step():
        code.write(values := np.zeros(17, int), np.zeros(17, int))
        words.append(values @ (1 << np.arange(17)))
    covered = np.zeros(2**17, bool)
    for word in words:
        covered |= np.bitwise_count(np.arange(2**17) ^ word) <= 3
    assert covered.all()
    assert len(words) < 2**17 / 100


@pytest.mark.slow
def test_dantsin_decides_small_formulas():
    larger = [(random_clauses(seed, 16, 72), 16) for seed in range(60)]
    for number, (clauses, size) in enumerate([*messy_formulas(seed=6, count=1000), *larger]):
        options = {"threads": 1 + number % 3, "radius": [None, 0, 2, None][number % 4]}
        result = oraclesat.solve(Formula(clauses, size), "dantsin", **options)
        expected = Status.SATISFIABLE if has_model(clauses, size) else Status.UNSATISFIABLE
        assert result.status == expected, clauses


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("algorithm", ["dantsin", "sample-and-test"])
def test_a_search_that_is_cut_short_refutes_nothing(algorithm, threads):
    whole = oraclesat.solve(pigeonhole(3), algorithm, seed=1, threads=threads)
    assert (whole.status == Status.UNSATISFIABLE) == (algorithm == "dantsin")
    for steps in [*range(40), whole.steps - 2]:
        result = oraclesat.solve(pigeonhole(3), algorithm, seed=1, threads=threads, max_steps=steps)
        assert (result.status, result.steps <= steps) == (Status.UNKNOWN, True)


@pytest.mark.parametrize("clause_count", [0, 1, 3, 4, 255, 700])
def test_bit_sliced_counts_equal_plain_ones(clause_count):
    clauses = random_clauses(1, 12, clause_count, (1, 2, 3, 7))
    counter = new_bitsliced_counter(index_clauses(Formula(clauses, 12)))
    draw_and_count(
        counter, draws_from(ProductSampler(np.linspace(0, 1, 12))), Random(1, 2, 3, 4), 256
    )
    samples = np.array([counter.values(lane) for lane in range(256)])
    assert counter.counts().tolist() == [len(violated(clauses, sample)) for sample in samples]
    assert samples.mean(axis=0) == pytest.approx(np.linspace(0, 1, 12), abs=0.1)
    assert (samples[:, 0].any(), samples[:, -1].all()) == (False, True)


@pytest.mark.parametrize("threshold", [0, 19, 20.5, 21, 23])
def test_the_share_that_passes_is_the_exact_one(threshold):
    clauses = pigeonhole(3)
    options = {"radius": 0, "threshold": threshold, "max_samples": 100_001, "threads": 2}
    counts = oraclesat.solve(clauses, "sample-and-test", seed=1, **options).statistics
    expected = oraclesat.lab.filter_rates(clauses, 0, threshold).false_positive
    assert counts["samples"] == 100_001
    assert counts["passes"] / counts["samples"] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("width", [3, 4, 5])
def test_defaults_solve_threshold_formulas(width):
    for seed in range(5):
        formula = replacement.generate(
            variables=20, width=width, poisson=True, planted=True, seed=seed
        )
        result = oraclesat.solve(formula, "sample-and-test", seed=1)
        assert not violated(list(formula), values_of(result.model))


def test_samples_may_come_from_a_correlated_oracle():
    class AllEqual:
        def sample(self, formula, count, generator):
            return np.repeat(generator.random((count, 1)) < 0.002, 60, axis=1)

    units = [[variable] for variable in range(1, 61)]
    assert oraclesat.solve(
        units, "sample-and-test", oracle=AllEqual(), seed=1, max_steps=10**7, radius=0
    )
    options = {"oracle": AllEqual(), "start_samples": 5000, "seed": 1, "max_steps": 0}
    assert oraclesat.solve(units, "probsat", **options)


def test_a_filtered_start_is_the_best_of_its_samples():
    units = [[variable] for variable in range(1, 7)]
    runs = oraclesat.run_lengths(units, 2000, "schoening", start_samples=40, seed=1)
    assert (runs.steps == 0).mean() == pytest.approx(1 - (63 / 64) ** 40, abs=0.04)


def test_the_papers_preset():
    result = oraclesat.solve(pigeonhole(3), "sample-and-test", preset="paper")
    assert (result.status, result.algorithm) == (Status.UNSATISFIABLE, "dantsin")
    tuning = by_paper(index_clauses(Formula(random_clauses(1, 40, 400, (4,)))))
    assert tuning[:2] == (1, int(400 * (1 - 0.975**8) / 15))
    assert tuning[2:] == pytest.approx((40 * 2**40, 1600 * 2**40))


def test_exact_rates_and_their_figure(tmp_path):
    clauses = [*random_clauses(4, 8, 30), [1, -1], [2, 2, 3]]
    models = model_table(clauses, 8)
    kinds = [
        (32 - len(violated(clauses, values)) >= 29.5, (models != values).sum(axis=1).min() <= 2)
        for values in assignments(8)
    ]
    rates = oraclesat.lab.filter_rates(clauses, 2, 29.5)
    found = rates.true_positive, rates.false_positive, rates.false_negative, rates.true_negative
    assert [256 * rate for rate in found] == list(
        map(kinds.count, itertools.product([1, 0], repeat=2))
    )
    rates.plot(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_distributions():
    options = {"variables": 5, "width": 4, "poisson": True}
    counts = [len(replacement.generate(seed=seed, **options)) for seed in range(500)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((51.2, 51.2), rel=0.15)
    planted = list(replacement.generate(variables=2, width=2, clauses=6000, planted=True, seed=1))
    _, seen = np.unique(planted, axis=0, return_counts=True)
    assert seen == pytest.approx([500] * 12, rel=0.2)
    assert has_model(planted, 2)
