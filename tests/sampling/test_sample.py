"""Samples against the distribution that brute force gives."""

import csv
import itertools
import random

import numpy as np
import pytest
from programs import small as small_program
from questions import fit_of, only, small
from reference import model_table, pigeonhole
from scipy import stats

from oraclesat import (
    ConstrainedFormula,
    Formula,
    InputError,
    Linear,
    WeightedFormula,
    generate,
    sample,
)
from oraclesat.cli.main import main
from oraclesat.sampling import sources, space
from oraclesat.sampling.compiling.graph import WeighedGraph
from oraclesat.support.timing.deadline import Stopped

ONE = {"seed": 1, "threads": 1}


@pytest.mark.parametrize(
    ("method", "uniformity"),
    [("compiling", "exact"), ("listing", "exact"), ("weighing", "weighted")],
)
def test_samples_follow_the_weights_of_the_solutions(method, uniformity, monkeypatch):
    only(monkeypatch, method)
    fits = []
    for seed in range(40):
        formula, keywords, solutions = small(f"{method} {seed}", has_weights=seed % 2, max_count=9)
        found = sample(formula, 8000, seed=seed, threads=1, **keywords)
        assert (found.status, len(found)) == (
            ("SATISFIABLE", 8000) if solutions else ("UNSATISFIABLE", 0)
        )
        if len(solutions) > 1:
            assert found.variables == keywords["variables"]
            assert found.is_uniform and found.uniformity == uniformity
            assert found.effective_size > 7900
            fits.append(fit_of(found.values, solutions))
    assert len(fits) > 20 and min(fits) > 1e-4 and stats.kstest(fits, "uniform").pvalue > 0.001


def unequal_clusters():
    """With the first variable, nine others are free. Without it, at most one of them is true."""
    return [[1, -x, -y] for x, y in itertools.combinations(range(2, 11), 2)]


def test_fast_samples_are_not_called_uniform_and_the_test_sees_that_they_are_not(monkeypatch):
    only(monkeypatch, "weighing")
    solutions = dict.fromkeys(map(tuple, model_table(unequal_clusters(), 10).tolist()), 1)
    for fast in False, True:
        found = sample(unequal_clusters(), 20_000, fast=fast, **ONE)
        assert found.is_uniform == (fit_of(found.values, solutions) > 1e-3) == (not fast)
    assert found.uniformity == "varied" and found.effective_size is None


def test_a_lost_cluster_prevents_the_claim_of_uniformity(monkeypatch):
    only(monkeypatch, "weighing")
    found = sample([[x, -y] for x in range(1, 31) for y in range(31, 91)], 100, **ONE)
    assert len(found) == 100 and not found.is_uniform


def test_an_oracle_is_the_proposal_and_its_bias_is_corrected(monkeypatch):
    only(monkeypatch, "weighing")
    formula, oracle = Formula([[1, 2]], 3), [0.5, 0.5, 0.9]
    for fast, share in (True, 0.9), (False, 0.5):
        found = sample(formula, 5000, oracle=oracle, fast=fast, **ONE)
        assert found.values[:, 2].mean() == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("fallback", ["cdcl", "portfolio"])
def test_the_fallbacks_give_varied_solutions(fallback, monkeypatch):
    only(monkeypatch, None)
    monkeypatch.setattr(sources, "_BATCH_WORK", 0)
    monkeypatch.setattr(space, "_MAX_ENCODED_CLAUSES", 0 if fallback == "portfolio" else 10**6)
    found = sample(ConstrainedFormula(linear=[Linear(range(1, 41), equal=20)]), 30, **ONE)
    assert found.uniformity == "varied" and (found.values.sum(axis=1) == 20).all()
    assert len(np.unique(found.values, axis=0)) == 30


@pytest.mark.slow
def test_a_formula_that_only_a_walk_solves_gives_different_samples():
    formula = generate("uniform", variables=3000, density=4.1, seed=1)
    found = sample(formula, 3, fast=True, **ONE)
    assert len(np.unique(found.values, axis=0)) == 3
    assert all(formula.is_satisfied_by(np.where(x, 1, -1) * found.variables) for x in found.values)


@pytest.mark.parametrize("other", [{}, {"xors": [[1, 2]]}, {"linear": [Linear([1, 2], at_most=1)]}])
def test_a_wrong_sample_is_never_handed_over(other, monkeypatch):
    draw = WeighedGraph.draw

    def damaged(*arguments):
        batch = draw(*arguments)
        batch.planes[:, 3] |= 1 << 40
        return batch

    monkeypatch.setattr(WeighedGraph, "draw", damaged)
    with pytest.raises(AssertionError, match="fails the check"):
        sample(ConstrainedFormula([] if other else [[-1, -2]], **other), 256, **ONE)


def test_a_seed_repeats_its_samples_and_threads_draw_different_ones():
    formula = Formula([[1, 2]], 80)
    one, again, two = (sample(formula, 3000, seed=5, threads=x).values for x in (1, 1, 2))
    assert (one == again).all() and len(np.unique(two, axis=0)) == 3000


def test_integers_are_sampled_uniformly():
    formula = ConstrainedFormula(
        linear=[Linear([1, 2], [1, 2], at_most=6)], integers={1: (-2, 4), 2: (0, 5)}
    )
    solutions = {(x, y): 1 for x in range(-2, 5) for y in range(6) if x + 2 * y <= 6}
    assert fit_of(sample(formula, 3000, **ONE).values, solutions) > 1e-3


def distance(one, other):
    return sum(x != y for x, y in zip(one, other, strict=True))


def assert_spread(found, good, least, count):
    rows = list(map(tuple, found.values.tolist()))
    assert set(rows) <= good and bool(rows) == bool(good)
    assert all(distance(*each) >= least for each in itertools.combinations(rows, 2))
    is_full = all(any(distance(x, y) < least for y in rows) for x in good)
    assert len(rows) == count or is_full


def test_good_solutions_are_far_apart_and_end_only_when_none_is_left():
    for seed in range(8):
        draw = random.Random(seed)
        hard = [[x * draw.choice([-1, 1]) for x in draw.sample(range(1, 9), 3)] for _ in range(12)]
        weights = [draw.randint(1, 9) for _ in range(8)]
        formula = WeightedFormula(hard, [[x] for x in range(1, 9)], weights)
        costs = {tuple(x.tolist()): ~x @ weights for x in model_table(hard, 8)}
        limit = min(costs.values()) + 12
        found = sample(formula, 6, target=limit, distance=3, **ONE)
        assert_spread(found, {x for x, cost in costs.items() if cost <= limit}, 3, 6)
        assert_spread(sample(formula, 4, distance=4, **ONE), set(costs), 4, 4)


@pytest.mark.slow
def test_integer_solutions_within_a_gap_differ_in_whole_variables():
    for seed in range(12):
        program = small_program(f"gap {seed}", has_penalties=True)
        values = {tuple(each.values()): program.value(each) for each in program.points()}
        best = program.best()
        good = {
            x for x, y in values.items() if y is not None and 4 * abs(y - best) <= max(1, abs(best))
        }
        assert_spread(sample(program.formula(), 4, gap=0.25, distance=2, **ONE), good, 2, 4)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"count": 0}, "count must be"),
        ({"cover": 3}, "cover must be 2"),
        ({"cover": 2, "count": 5}, "takes no count"),
        ({"oracle": "nope"}, "is no file"),
        ({"gap": 0.1}, "needs an objective"),
        ({"variables": [1, 1]}, "only once"),
        ({"assumptions": [3]}, "no variable 3"),
        ({"count": 10**10}, "the command streams"),
    ],
)
def test_a_bad_request_is_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        sample([[1, 2]], **keywords)


MODEL = 'c 1 =Root\nc 2 CONFIG_A bool\nc 12 Fast, "safe" mode\np cnf 12 2\n'
MODEL += "c ind 1 2 0\nc ind 12 11 0\n1 0\n-2 -12 0\n"


def test_the_command_writes_literals_or_csv_with_names(tmp_path, capfd):
    (path := tmp_path / "f.cnf").write_text(MODEL)
    assert main(["sample", str(path), "--count", "600", "--assume", "11"]) == 0
    output, messages = capfd.readouterr()
    assert "600 samples, exactly uniform" in messages and len(output.splitlines()) == 600
    assert set(output.splitlines()) == {"1 -2 11 -12 0", "1 2 11 -12 0", "1 -2 11 12 0"}
    assert main(["sample", str(path), "--count", "600", "-o", str(tmp_path / "out.csv")]) == 0
    heading, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert heading == ["'=Root", "CONFIG_A", "x11", 'Fast, "safe" mode']
    assert set(map("".join, rows)) == {"1000", "1010", "1100", "1110", "1001", "1011"}


def test_the_command_tells_no_solution_from_no_time_and_keeps_the_old_output(tmp_path, capfd):
    Formula(pigeonhole(4)).write(path := tmp_path / "f.cnf")
    (output := tmp_path / "out.txt").write_text("old")
    assert main(["sample", str(path), "--timeout", "0", "-o", str(output)]) == 1
    assert output.read_text() == "old"
    assert main(["sample", str(path)]) == 20
    assert "there is no solution" in capfd.readouterr().err


def test_a_timeout_after_the_first_model_gives_that_one(monkeypatch):
    def stopping(*_):
        raise Stopped

    monkeypatch.setattr("oraclesat.sampling.stream.source_of", stopping)
    found = sample([[1], [-2]], 10, **ONE)
    assert (found.values.tolist(), found.is_uniform) == ([[True, False]], False)
