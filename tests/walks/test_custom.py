import random

import numba
import numpy as np
import pytest
from reference import random_clauses

import oraclesat


def inspecting(clause):
    """Returns an invalid place unless it sees the values that `test_what_a_rule_sees` implies."""
    seen = clause.width, clause.literal(0), clause.literal(1), clause.age(0)
    if seen != (2, -1, 2, 0) or (clause.probability(0), clause.probability(1)) != (0.0, 0.0):
        return -1
    counts = clause.breaks(0), clause.breaks(1), clause.makes(0), clause.makes(1)
    return 1 if counts == (1, 0, 2, 2) else -1


def oldest(clause):
    chosen = int(clause.random() * clause.width)
    if clause.random() < 0.7:
        for place in range(clause.width):
            if clause.age(place) > clause.age(chosen):
                chosen = place
    return chosen


@pytest.mark.slow
def test_what_a_rule_sees():
    result = oraclesat.solve([[-1, 2], [-1, 2, 2], [1]], inspecting, oracle=[1, 0])
    assert (result.model, result.steps, result.algorithm) == ([1, 2], 1, "inspecting")


def test_ages_do_not_leak_between_runs():
    clauses = random_clauses(1, 20, 45, (2, 3, 4))
    one, two = (
        oraclesat.run_lengths(clauses, 300, oldest, seed=1, max_steps=500, threads=threads)
        for threads in (1, 3)
    )
    assert one.solved.any()
    assert np.array_equal(one.steps, two.steps)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda clause: clause.width, "outside the clause"),
        (lambda clause: clause.brakes(0), "cannot be compiled: .*brakes"),
        (lambda clause: len([clause.width] * clause.width), "cannot be compiled: .*lists"),
        (lambda clause: 0.5, "cannot be compiled"),
    ],
)
def test_a_faulty_rule_is_a_one_line_error(rule, cause):
    with pytest.raises(oraclesat.InputError, match=cause) as caught:
        oraclesat.solve([[1], [-1]], rule)
    assert "\n" not in str(caught.value)


PLACE, TABLE = 0, np.zeros(1, int)


@numba.njit
def helper():
    return PLACE


def chosen_by(rule, **parameters):
    """The variable that the rule flips in the one clause."""
    return max(oraclesat.solve([[1, 2, 3]], rule, oracle=[0, 0, 0], **parameters).model)


@pytest.mark.slow
def test_a_rule_sees_its_globals_and_closure_as_they_are_now(monkeypatch):
    offset = 0

    def rule(clause):
        return (PLACE + helper() + TABLE[0] + offset) % 3

    assert chosen_by(rule) == 1
    monkeypatch.setitem(globals(), "PLACE", 1)
    assert chosen_by(rule) == 3
    offset = 2
    assert chosen_by(rule) == 2
    monkeypatch.setitem(globals(), "TABLE", TABLE + 2)
    assert chosen_by(rule) == 1


@pytest.mark.slow
def test_a_sweep_over_parameters_compiles_once(caplog):
    def rule(clause, place, table=(0, 1, 2), *, noise=0.0):
        return 2 if clause.random() < noise else table[place]

    assert chosen_by(rule, place=0) == 1
    caplog.clear()
    assert [chosen_by(rule, place=1), chosen_by(rule, place=0, noise=1)] == [2, 3]
    assert oraclesat.run_lengths([[1, 2, 3]], 3, rule, noise=0.5, place=1).solved.all()
    assert "compiling" not in caplog.text
    for parameters, cause in [
        ({}, "needs a value for place"),
        ({"place": "1"}, "must be a number"),
        ({"place": 0, "nose": 1}, "no parameter 'nose'"),
    ]:
        with pytest.raises(oraclesat.InputError, match=cause):
            chosen_by(rule, **parameters)


@numba.njit
def numpys_place(width):
    return np.random.randint(width)


@pytest.mark.parametrize(
    "rule",
    [
        lambda clause: random.randrange(clause.width),
        lambda clause: numpys_place(clause.width),
        lambda clause, draw=random.random: int(draw() * clause.width),
    ],
)
def test_a_generator_that_the_seed_does_not_reach_is_refused(rule):
    with pytest.raises(oraclesat.InputError, match=r"draw them with clause\.random"):
        oraclesat.solve([[1]], rule)


def test_the_clauses_own_generator_may_stand_beside_numpy():
    assert chosen_by(lambda clause: int(np.floor(clause.random()))) == 1
