"""Against OR-Tools, through the same CPMpy models. docs/architecture.md names CPMpy's suite."""

import random

import cpmpy as cp
import pytest

import oraclesat
from oraclesat.cpmpy import CPM_oraclesat

# If CP-SAT catches Ctrl-C, it leaves the signal fatal for the tests that follow.
OR_TOOLS = {"solver": "ortools", "num_workers": 1, "catch_sigint_signal": False}


def random_model(seed):
    draw = random.Random(seed)
    x, b = cp.intvar(-2, 3, shape=3), cp.boolvar(shape=3)
    constraints = [
        cp.AllDifferent(x),
        cp.Xor([b[0], ~b[1], x[0] > 0]),
        b[0].implies(x[0] + 2 * x[1] == x[2]),
        (x[0] * x[1] >= draw.randint(-3, 3)) | b[2],
        cp.max(x) - cp.min(x) <= draw.randint(0, 4),
        cp.sum(b) != x[1],
        cp.Element([3, -1, 2], x[2]) > x[0],
        b[1] == (abs(x[2]) < 2),
    ]
    cost = cp.sum([draw.choice([-5, -2, 1, 4]) * each for each in [*x, *b, ~b[0], x[0] * x[2]]]) + 7
    return cp.Model(draw.sample(constraints, 4)), cost


@pytest.mark.slow
def test_optima_equal_those_of_or_tools():
    for seed in range(25):
        model, cost = random_model(seed)
        (model.minimize if seed % 2 else model.maximize)(cost)
        theirs = model.solve(**OR_TOOLS) and [model.objective_value()]
        assert (model.solve(solver="oraclesat", seed=seed) and [model.objective_value()]) == theirs
        assert not theirs or all(
            each.value() for each in cp.transformations.normalize.toplevel_list(model.constraints)
        )


def test_counts_assumptions_and_hints():
    x, b = cp.intvar(0, 3, shape=2), cp.boolvar()
    model = cp.Model(x[0] < x[1], b.implies(cp.sum(x) > 5))
    assert model.solveAll(solver="oraclesat") == 6
    solver = CPM_oraclesat(model)
    assert not solver.solve(assumptions=[b]) and solver.get_core() == [b] and b.value() is None
    solver.solution_hint(x, [1, 3])
    assert solver.solve(seed=1) and x[0].value() < x[1].value()


@pytest.mark.slow
def test_highs_works_beside_the_copy_in_or_tools():
    from ortools.linear_solver import pywraplp

    for _ in range(2):
        theirs = pywraplp.Solver.CreateSolver("HIGHS")
        theirs.Maximize(theirs.IntVar(0, 2.5, "x"))
        assert theirs.Solve() == theirs.OPTIMAL and theirs.Objective().Value() == 2
        assert oraclesat.marginals([[1], [-1, -2]], "lp").tolist() == [0.98, 0.02]
