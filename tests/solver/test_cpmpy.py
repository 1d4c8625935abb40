"""Against OR-Tools, through the same CPMpy models. CONTRIBUTING.md names CPMpy's suite."""

import os
import random
from fractions import Fraction

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.expressions.core import Operator
from cpmpy.expressions.utils import argval
from cpmpy.tools.explain import mus

import oraclesat
from oraclesat import InputError
from oraclesat.cpmpy import CPM_oraclesat
from oraclesat.cpmpy.translation import Translation

# If CP-SAT catches Ctrl-C, it leaves the signal fatal for the tests that follow.
OR_TOOLS = {"num_workers": 1, "catch_sigint_signal": False}
ONE = {"seed": 1, "threads": 1}


class Draw(random.Random):
    """Random expressions over a few variables, of which one may need the binary encoding."""

    def __init__(self, seed):
        super().__init__(seed)
        lows = [self.randint(-3, 1) for _ in range(3)]
        self.x = [cp.intvar(low, low + self.choice([0, 1, 2, 3, 3, 4])) for low in lows]
        self.b = list(cp.boolvar(3))
        self.divisor = cp.intvar(-1, 2)
        self.wide = cp.intvar(-60, 60)

    def literal(self):
        variable = self.choice(self.b)
        return self.choice([variable, ~variable])

    def number(self, depth=1):
        if depth == 0 or self.random() < 0.4:
            return self.choice([*self.x, *self.x, self.literal()])
        one, other, x = self.number(depth - 1), self.number(depth - 1), self.choice(self.x)
        return self.choice(
            [
                lambda: one + other,
                lambda: one - other + self.randint(-3, 3),
                lambda: self.randint(-4, 4) * one + self.randint(-4, 4) * other,
                lambda: -one,
                lambda: one * other,
                lambda: abs(x),
                lambda: x // self.choice([-2, 2, 3]),
                lambda: x % self.choice([2, 3]),
                lambda: x**2,
                lambda: cp.max([one, other]),
                lambda: cp.min([one, other]),
                lambda: cp.sum(self.b),
                lambda: cp.Count(self.x, self.randint(-1, 2)),
                lambda: cp.NValue(self.x),
                lambda: cp.Element([3, -1, one], cp.max([cp.min([x, 2]), 0])),
            ]
        )()

    def comparison(self):
        left, right = self.number(), self.choice([self.number(), self.randint(-4, 4)])
        if self.random() < 0.05:
            left += self.wide
        return cp.expressions.utils.eval_comparison(self.choice(COMPARISONS), left, right)

    def constraint(self, depth=2):
        if depth == 0 or self.random() < 0.3:
            return self.comparison() if self.random() < 0.7 else self.literal()
        one, other = self.constraint(depth - 1), self.constraint(depth - 1)
        rows = [[self.randint(x.lb, x.ub) for x in self.x] for _ in range(5)]
        return self.choice(
            [
                lambda: one | other,
                lambda: one & other,
                lambda: ~one,
                lambda: one.implies(other),
                lambda: one == other,
                lambda: cp.Xor([one, other, self.literal()]),
                lambda: cp.IfThenElse(self.literal(), one, other),
                lambda: cp.AllDifferent(self.x),
                lambda: cp.AllEqual(self.x[:2]),
                lambda: cp.Increasing(self.x),
                lambda: cp.Table(self.x, rows),
                lambda: cp.NegativeTable(self.x, rows),
                # These are undefined for some values, and then false.
                lambda: cp.Element([2, self.x[1], -1], self.x[0]) >= self.x[2],
                lambda: self.x[1] // self.divisor <= self.x[2],
                lambda: cp.InDomain(self.x[0], [-2, 0, 1, 3]),
            ]
        )()


COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]


def compare_calls(seed):
    draw = Draw(seed)
    # Every variable is in a constraint, so that both solvers count the same solutions.
    constraints = [cp.sum(draw.x + draw.b) >= -20]
    ours = CPM_oraclesat(cp.Model(constraints))
    for _ in range(3):
        constraints.append(draw.constraint())
        ours += constraints[-1]
        assumed = [draw.literal() for _ in range(draw.choice([0, 1, 3]))]
        model = cp.Model(constraints, assumed)
        is_feasible = model.solve(solver="ortools", **OR_TOOLS)
        own = cp.transformations.get_variables.get_variables_model(model)
        values = [each.value() for each in own]
        hints_solution = is_feasible and draw.random() < 0.5
        ours.solution_hint(own, values if hints_solution else [draw.randint(-1, 1) for _ in own])
        assert ours.solve(60, assumed, **ONE) == is_feasible
        if is_feasible:
            assert all(map(argval, constraints + assumed))
            assert not hints_solution or [each.value() for each in own] == values
        else:
            core = ours.get_core()
            assert set(core) <= set(assumed)
            assert not cp.Model(constraints, core).solve(solver="ortools", **OR_TOOLS)
        if draw.random() < 0.15:
            compare_listing(ours, cp.Model(constraints), own, draw.choice([None, 5]))
    if draw.random() < 0.3:
        compare_optimum(ours, model, assumed, draw)


def compare_listing(ours, model, own, limit):
    def noter(found):
        return lambda: found.add(tuple(int(each.value()) for each in own))

    theirs, found = set(), set()
    model.solveAll(solver="ortools", display=noter(theirs), solution_limit=3000, **OR_TOOLS)
    if len(theirs) < 400:
        count = ours.solveAll(noter(found), 60, limit, **ONE)
        assert count == len(found) == min(len(theirs), limit or len(theirs)) and found <= theirs
        status = "FEASIBLE" if count == limit else "OPTIMAL" if count else "UNSATISFIABLE"
        assert ours.status().exitstatus.name == status


def compare_optimum(ours, model, assumed, draw):
    value = draw.randint(-3, 3) * draw.number() + draw.number() + draw.randint(-50, 50)
    sign, seen = draw.choice([1, -1]), []
    for each in (ours, model):
        (each.minimize if sign > 0 else each.maximize)(value)
    if not model.solve(solver="ortools", **OR_TOOLS):
        assert not ours.solve(60, assumed, **ONE)
        return
    optimum = model.objective_value()
    target = optimum + sign * draw.choice([0, 1])
    assert ours.solve(60, assumed, target=target, **ONE)
    assert sign * optimum <= sign * ours.objective_value() <= sign * target
    assert ours.solve(60, assumed, on_improvement=lambda x: seen.append(sign * x.cost), **ONE)
    assert ours.objective_value() == argval(value) == sign * seen[-1] == optimum
    assert ours.status().exitstatus.name == "OPTIMAL"
    assert seen == sorted(set(seen), reverse=True)


def test_random_calls_agree_with_or_tools():
    """For a long run, set CPMPY_MODELS."""
    for seed in range(int(os.environ.get("CPMPY_MODELS", "30"))):
        compare_calls(seed)


@pytest.mark.parametrize("name", COMPARISONS)
@pytest.mark.parametrize("bound", [2.4, -1.5, np.float64(2), Fraction(1, 3)])
def test_a_fractional_bound_is_exact(name, bound):
    x, b = cp.intvar(-3, 3), cp.boolvar()
    compare = cp.expressions.utils.eval_comparison
    expected = sum(bool(compare(name, each + 1, bound)) for each in range(-3, 4))
    rule = compare(name, x + 1, bound)
    assert cp.Model(rule).solveAll(solver="oraclesat") == expected
    assert cp.Model(b.implies(~rule)).solveAll(solver="oraclesat") == 14 - expected


def test_bad_input_is_refused():
    x, b = cp.intvar(0, 3), cp.boolvar(2)
    solver = CPM_oraclesat(cp.Model(x + b[0] >= 1))
    for call, cause in (
        (lambda: solver.add(Operator("wsum", [[0.5, 1], list(b)]) >= 1), "0.5 is no whole"),
        (lambda: solver.add(x + 0.5 >= b[0]), "0.5 is no whole"),
        (lambda: solver.add(x <= float("nan")), "nan is no whole"),
        (lambda: solver.minimize(x + 0.5), "0.5 is no whole"),
        (lambda: solver.minimize(cp.FloatSum([0.5], [x])), "integer expression"),
        (lambda: solver.solve(assumptions=[x]), "assumption"),
        (lambda: solver.solve(assumptions=[1]), "assumption"),
        (lambda: solver.solve(assumptions=[x > 1]), "assumption"),
        (lambda: solver.solve(target=1), "needs an objective"),
        (lambda: solver.solve(time_limit="1"), "time_limit"),
        (lambda: solver.solve(on_improvement=1), "function"),
        (lambda: solver.solve(speed=1), "speed"),
        (lambda: solver.solveAll(solution_limit=0), "solution_limit"),
        (lambda: solver.solution_hint([x], [1, 2]), "2 values for 1"),
        (lambda: solver.solution_hint([x], [None]), "a hint"),
        (lambda: solver.solution_hint([x + 1], [1]), "variable"),
        (lambda: solver.solver_var(x), "no Boolean"),
        (solver.get_core, "core only after"),
    ):
        with pytest.raises(InputError, match=cause):
            call()
    assert solver.solveAll() == 7


def test_assumptions_of_any_shape_give_a_real_core():
    lamp, switches = cp.boolvar(), cp.boolvar((2, 2))
    solver = CPM_oraclesat(cp.Model(~lamp, switches[0, 1].implies(lamp)))
    assert not solver.solve(assumptions=switches)
    assert list(map(str, solver.get_core())) == [str(switches[0, 1])]
    assert solver.solve(assumptions=[True, cp.BoolVal(True), np.True_])
    assert solver.solve(assumptions=switches[0, 0]) and switches[0, 0].value()
    assert not solver.solve(assumptions=[~lamp, False]) and solver.get_core() == [False]
    solver.maximize(switches.sum())
    assert not solver.solve(assumptions=switches) and len(solver.get_core()) == 1


def test_a_minimal_unsatisfiable_subset():
    a, b, c = cp.boolvar(shape=3)
    assert len(mus([a | b, c, ~a, ~b], solver="oraclesat")) == 3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_target_is_a_value_of_the_objective(sign):
    draw, take = random.Random(4), cp.boolvar(24)
    sizes, values = (np.array([draw.randrange(5, 60) for _ in take]) for _ in range(2))
    solver = CPM_oraclesat(cp.Model(cp.sum(take * sizes) <= 300, cp.sum(take) >= 6))
    (solver.minimize if sign > 0 else solver.maximize)(cp.sum(take * (sign * values)) + sign * 1000)
    assert solver.solve(target=sign * 1077.5, **ONE)
    assert solver.objective_value() == sign * 1077


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize("largest", [9, 200])
def test_a_hint_that_is_a_solution_is_returned(largest, complete):
    x, y = cp.intvar(0, largest, shape=3), cp.intvar(-2, 5, shape=2)
    solver = CPM_oraclesat(cp.Model(cp.sum(x) >= 5, cp.sum(y) == 1))
    solver.solution_hint([x, y], [[7, 2, 5], [-2, 3]])
    assert solver.solve(complete=complete, **ONE)
    assert [*x.value(), *y.value()] == [7, 2, 5, -2, 3]


def test_the_keywords_of_maxsat():
    chosen, seen = cp.boolvar(shape=3), []
    solver = CPM_oraclesat(cp.Model(chosen.sum() >= 2, minimize=chosen[0] + chosen[1] + 5))
    plan = {"format": "oraclesat plan", "version": 1, "sat": "default", "maxsat": "default"}
    assert solver.solve(on_improvement=seen.append, timeout=60, time_limit=90, progress=False)
    assert seen[-1].cost == solver.objective_value() == 6
    for keywords in ({"start": seen[-1]}, {"start": [1]}, {"plan": plan}, {"oracle": "bp"}):
        assert solver.solve(**keywords, **ONE) and solver.objective_value() == 6
    assert solver.solve(complete=False, max_steps=1000, oracle="bp", client=None, **ONE)
    assert oraclesat.maxsat(solver.native_model, **ONE).cost == 6


def test_a_time_limit_ends_a_listing():
    model = cp.Model(cp.boolvar(60).sum() >= 1)
    assert model.solveAll(solver="oraclesat", time_limit=0.05) < 2**60 - 1
    assert model.status().exitstatus.name in ("FEASIBLE", "UNKNOWN")


def test_a_solution_is_checked_against_the_users_constraints(monkeypatch):
    monkeypatch.setattr(Translation, "add", lambda *_: None)
    with pytest.raises(AssertionError, match="fails the check"):
        cp.Model(cp.boolvar()).solve(solver="oraclesat")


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


@pytest.mark.slow
def test_a_large_lower_bound_with_a_large_cost_does_not_overflow():
    """The sum of the costs times the lower bounds passes 64 bits."""
    base, draw = 2**45, random.Random(1)
    amounts = cp.intvar(base, base + 7, shape=14)
    sizes, values = ([draw.randint(100, 999) for _ in amounts] for _ in range(2))
    solver = CPM_oraclesat(cp.Model(cp.sum(amounts * sizes) <= base * sum(sizes) + 15_000))
    solver.maximize(cp.sum(amounts * [value << 12 for value in values]))
    assert solver.solve(threads=1, seed=1, time_limit=60)
    best = [0] * 15_001
    for size, value in list(zip(sizes, values, strict=True)) * 7:
        best = best[:size] + [max(x, y + value) for x, y in zip(best[size:], best, strict=False)]
    assert sum((x.value() - base) * y for x, y in zip(amounts, values, strict=True)) == best[-1]


def test_a_long_listing_goes_to_the_solver_for_listings():
    flags = cp.boolvar(shape=11)
    solver = CPM_oraclesat(cp.Model(cp.any(flags)))
    assert solver.solveAll() == 2**11 - 1
    assert solver._session._solvers["listing"].counts().propagations
