"""The weighted layout, and the algorithms on it, recomputed from scratch."""

from typing import NamedTuple

import numpy as np
import pytest
from reference import flipped, pigeonhole, random_clauses, values_of, violated

import oraclesat
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.given import guide_for
from oraclesat.strategies.options import Options
from oraclesat.strategies.walk import new_search
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.rules.ddfw import INITIAL_WEIGHT
from oraclesat.walks.rules.saps import WEIGHT_UNIT

UNSATISFIABLE = pigeonhole(3) + random_clauses(1, 12, 15, (3, 4, 8))


@pytest.fixture(params=["words", "pairs", "tallies"])
def layout(request, monkeypatch):
    for name in ("pairs", "tallies"):
        suits = f"oraclesat.walks.layouts.weighted.suit_{name}"
        monkeypatch.setattr(suits, lambda _, name=name: request.param == name)


def stepwise(algorithm, steps, **parameters):
    """The state and the values after each step. A slice of work 1 ends after one step."""
    formula = oraclesat.Formula(UNSATISFIABLE)
    options = Options(algorithm=algorithm, parameters=parameters, seed=1)
    search = new_search(options, index_clauses(formula), guide_for(None, formula), Deadline())
    search.begin(0)
    search.position.slice_work = 1
    for _ in range(steps):
        search.advance()
        yield search.state, tuple(search.state.assignment.values[1:])


class Step(NamedTuple):
    """One step: the state before it, and what it did. Variables are numbered from 0."""

    gains: np.ndarray
    ages: np.ndarray
    weights: np.ndarray
    violated: list
    flipped: int | None
    new_weights: np.ndarray

    def best_of(self, variables):
        keys = {x: (self.gains[x], self.ages[x]) for x in variables}
        return {x for x, key in keys.items() if key == max(keys.values())}

    def weight_changes(self):
        return self.new_weights - self.weights

    def is_violated(self):
        return np.isin(np.arange(len(self.weights)), self.violated)


def steps_of(algorithm, count, **parameters):
    before, ages = None, np.zeros(12, int)
    for state, values in stepwise(algorithm, count, **parameters):
        made, broken = makes_and_breaks(state, values)
        assert (state.gains[1:] == made - broken).all()
        weights = state.weights.astype(int)
        if before:
            (flipped,) = np.flatnonzero(np.not_equal(values, before[0])).tolist() or [None]
            yield Step(
                before[1], ages, before[2], violated(UNSATISFIABLE, before[0]), flipped, weights
            )
            if flipped is not None:
                ages = np.where(np.arange(12) == flipped, 0, ages + 1)
        before = values, made - broken, weights


def variables_of(clause):
    return {abs(literal) - 1 for literal in clause}


def makes_and_breaks(state, values):
    """For each variable, the weight that its flip satisfies, and the weight that it violates."""
    before = set(violated(UNSATISFIABLE, values))
    assert state.assignment.counters.violated == len(before)
    afters = [set(violated(UNSATISFIABLE, flipped(values, x))) for x in range(1, len(values) + 1)]
    weights = state.weights.astype(int)
    return np.array(
        [[weights[list(before - x)].sum(), weights[list(x - before)].sum()] for x in afters]
    ).T


def test_ddfw_flips_the_best_variable_or_moves_weight(layout):
    before, kinds = None, set()
    for state, values in stepwise("ddfw", 500):
        made, broken = makes_and_breaks(state, values)
        assert (state.gains[1:] == made - broken).all()
        assert state.weights.sum() == INITIAL_WEIGHT * len(UNSATISFIABLE)
        if before:
            old_values, gains, weights = before
            changed, moved = np.not_equal(values, old_values), state.weights - weights
            if gains.max() > 0:
                assert gains[changed].tolist() == [gains.max()]
                assert not moved.any()
            elif moved.any():
                assert set(np.flatnonzero(moved > 0)) <= set(violated(UNSATISFIABLE, values))
                if np.count_nonzero(moved) == 2 and moved.max() > 0:
                    donor = weights[moved.argmin()] * 100 / INITIAL_WEIGHT
                    expected = 100 if donor == 100 else 0.075 * donor + 17.5
                    single = len(violated(UNSATISFIABLE, values)) == 1
                    assert not single or moved.max() * 100 / INITIAL_WEIGHT == pytest.approx(
                        expected
                    )
                    kinds.add(single)
        before = values, made - broken, state.weights.copy()
    assert True in kinds


def test_yalsat_keeps_its_breaks_across_restarts_and_changes_strategy(layout):
    weightings = set()
    for state, values in stepwise("yalsat", 500, restart_unit=3):
        assert (state.gains[1:] == -makes_and_breaks(state, values)[1]).all()
        best = state.assignment.copy_best()
        assert len(violated(UNSATISFIABLE, best)) == state.assignment.counters.fewest_violated
        weightings.add(state.weights.tobytes())
    assert len(weightings) > 5


@pytest.mark.parametrize("most_variables", [0, 2048], ids=["lists", "matrix"])
def test_ccanr_takes_each_of_its_three_kinds_of_step(monkeypatch, most_variables):
    monkeypatch.setattr("oraclesat.walks.rules.neighbours._MAX_MATRIX_VARIABLES", most_variables)
    unchanged, kinds = set(), set()
    for step in steps_of("ccanr", 1500, weight_limit=4, pull=0.5):
        changed = [x for x in range(12) if step.gains[x] > 0 and x not in unchanged]
        aspiring = [x for x in range(12) if step.gains[x] > int(step.weights.mean())]
        kinds.add("changed" if changed else "aspiring" if aspiring else "walk")
        expected = step.weights
        if changed or aspiring:
            assert step.flipped in step.best_of(changed or aspiring)
        else:
            assert any(step.flipped in variables_of(UNSATISFIABLE[x]) for x in step.violated)
            expected = expected + step.is_violated()
            if (mean := int(expected.mean())) > 4:
                expected = (0.3 * expected + 0.5 * mean).astype(int).clip(1)
                kinds.add("smoothing")
        assert np.array_equal(step.new_weights, expected)
        for clause in map(variables_of, UNSATISFIABLE):
            unchanged -= clause if step.flipped in clause else set()
        unchanged.add(step.flipped)
    assert kinds >= {"changed", "walk", "smoothing"}


def test_sparrow_flips_a_promising_variable_or_changes_weights():
    held, last, kinds = set(), None, set()
    for step in steps_of("sparrow", 600, smoothing=0.3):
        held = {x for x in held | {last} - {None} if step.gains[x] > 0}
        promising, last = (
            [x for x in range(12) if step.gains[x] > 0 and x not in held],
            step.flipped,
        )
        if promising:
            assert step.flipped in step.best_of(promising)
            assert not step.weight_changes().any()
        else:
            assert any(step.flipped in variables_of(UNSATISFIABLE[x]) for x in step.violated)
            lightened = -1 * ((step.weights > 1) & ~step.is_violated())
            assert np.array_equal(
                step.weight_changes(),
                step.is_violated() if step.weight_changes().max() else lightened,
            )
        kinds.add(np.sign(step.weight_changes().sum()))
    assert kinds == {-1, 0, 1}


def test_saps_flips_the_best_variable_or_scales_and_smooths():
    kinds = set()
    for step in steps_of("saps", 1500, walk=0, smoothing=0.2, alpha=3):
        if step.gains.max() >= WEIGHT_UNIT // 10:
            assert step.gains[step.flipped] == step.gains.max()
            assert not step.weight_changes().any()
            continue
        assert step.flipped is None
        kind, *_ = [
            (keep, scale)
            for keep in (1, 1 / 1.2)
            for scale in (1, 0.001)
            if np.allclose(
                step.new_weights / np.where(step.is_violated(), 3, 1),
                scale * (keep * step.weights + (1 - keep) * step.weights.mean()),
                atol=2,
            )
        ]
        kinds.add(kind)
    assert kinds >= {(1, 1), (1 / 1.2, 1), (1, 0.001)}


def breakout(clause):
    if clause.best_score() > 0:
        return clause.flip_best()
    clause.reweigh_violated(1, 1)
    if clause.mean_weight() > 3:
        clause.reweigh_all(0.5, 0.25)
    return clause.flip_nothing()


@pytest.mark.slow
def test_a_users_rule_sees_scores_and_changes_weights():
    smoothings = 0
    for step in steps_of(breakout, 600):
        if step.gains.max() > 0:
            assert step.gains[step.flipped] == step.gains.max()
            continue
        expected = step.weights / 2**16 + step.is_violated()
        if expected.mean() > 3:
            expected, smoothings = expected / 2 + 0.25, smoothings + 1
        assert step.flipped is None
        assert step.new_weights / 2**16 == pytest.approx(expected, abs=2**-16)
    assert smoothings


@pytest.mark.slow
def test_a_users_rule_keeps_plain_counts_beside_weights(layout):
    def checking(clause):
        for place in range(clause.width):
            if clause.score(place) != clause.makes(place) - clause.breaks(place):
                return -1
        clause.reweigh(3, 1)
        is_right = clause.weight() == 4
        clause.reweigh(0, 1)
        return int(clause.random() * clause.width) if is_right else -1

    assert oraclesat.solve(UNSATISFIABLE, checking, seed=1, max_steps=2000).flips == 2000


def test_neighbours_are_right_when_their_room_runs_out(monkeypatch):
    def run():
        return oraclesat.run_lengths(random_clauses(2, 40, 160), 50, "ccanr", seed=1).steps

    roomy = run()
    monkeypatch.setattr("oraclesat.walks.rules.neighbours._ROOM_PER_LITERAL", 0)
    monkeypatch.setattr("oraclesat.walks.rules.neighbours._MIN_ROOM", 50)
    assert np.array_equal(run(), roomy)


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        *((name, {}) for name in ["ddfw", "ccanr", "sparrow", "saps"]),
        ("yalsat", {"restart_unit": 20}),
        ("novelty+", {"adaptive": True}),
    ],
)
def test_runs_are_independent_and_find_models(algorithm, options):
    clauses = random_clauses(2, 40, 100, (2, 3, 3, 4))
    assert not violated(
        clauses, values_of(oraclesat.solve(clauses, algorithm, max_steps=10**6).model)
    )
    one, two = (
        oraclesat.run_lengths(clauses, 200, algorithm, seed=1, threads=threads, **options)
        for threads in (1, 3)
    )
    assert np.array_equal(one.steps, two.steps)
