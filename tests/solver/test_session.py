"""The incremental layer, and the limits on its encodings."""

import itertools
import math
import random
import sys
from unittest import mock

import numpy as np
import pytest
from pysat.solvers import Minisat22

from oraclesat import ConstrainedFormula, Linear, Solver, solve
from oraclesat.cdcl import cardinality, encoders, encodings, growing_encoding
from oraclesat.formula.growing import GrowingFormula
from oraclesat.formula.objective import NO_COSTS
from oraclesat.solver.incremental import session as layer
from oraclesat.support.processes.child import Child, ChildError
from oraclesat.support.timing.deadline import Deadline, Stopped


@pytest.mark.parametrize("allowance", [0, 15, 10**6])
def test_calls_equal_brute_force_however_much_is_encoded(monkeypatch, allowance):
    for name in ("_BRIEF_ALLOWANCE", "_ALLOWANCE"):
        monkeypatch.setattr(layer, name, allowance)
    options, outcomes = layer.call_options({"seed": 1, "threads": 1}), set()
    for seed in range(25):
        draw, session = random.Random(seed), layer.Session()
        models, stated = [set()], session.stated
        for count in (2, 4, 6):
            stated.clauses.variable_count = count
            news = list(itertools.product(*([x, -x] for x in (count - 1, count))))
            models = [each | set(new) for each in models for new in news]
            pool = [*range(-count, 0), *range(1, count + 1)]
            literals, xor, clause = (draw.choices(pool, k=k) for k in (6, 6, 3))
            scale = draw.choice([1, 1, 1, 2**70])
            weights = [scale * draw.randint(-5, 5) + draw.randint(0, 1) for _ in literals]
            lower, upper = scale * draw.randint(-9, 1), scale * draw.randint(0, 9)
            stated.add_row(literals, weights, lower, upper)
            stated.clauses.append(clause)
            terms = list(zip(literals, weights, strict=True))
            models = [x for x in models if lower <= total(terms, x) <= upper and x & set(clause)]
            if count == 4:
                stated.add_xor(xor)
                models = [x for x in models if sum(each in x for each in xor) % 2]
            assumed = draw.sample(pool, draw.choice([0, 2]))
            costs = [(each, draw.randint(-5, 5)) for each in range(1, count + 1)]
            objective = NO_COSTS.with_terms(*np.array(costs).T, 7)
            optimum = min((7 + total(costs, x) for x in models if x >= set(assumed)), default=None)
            result = session.minimise(objective, assumed, options)
            outcomes.add(result.status)
            assert result.cost == optimum
            if result:
                assert set(session.model) in models and session.model == result.model
            else:
                assert set(session.core) <= set(assumed)
                assert not any(each >= set(session.core) for each in models)
    assert outcomes == {"OPTIMUM", "UNSATISFIABLE"}


def total(terms, model):
    return sum(weight for literal, weight in terms if literal in model)


@pytest.mark.parametrize("variable", [3, 1000])
@pytest.mark.parametrize("scale", [1, 2**70])
def test_a_model_is_checked_against_the_constraints_as_stated(monkeypatch, variable, scale):
    monkeypatch.setattr(growing_encoding, "add_xor", lambda *_: None)
    monkeypatch.setattr(cardinality.Cardinality, "at_most", lambda *_: None)
    one, other = (Solver(bootstrap_with=[[1], [2], [variable]]) for _ in range(2))
    one.add_atmost([1, 2], scale, [scale, scale])
    other.add_xor_clause([1, 2])
    for solver in (one, other):
        with pytest.raises(AssertionError, match="fails the check"):
            solver.solve()


def test_add_atmost_takes_none_for_the_weights():
    solver = Solver()
    solver.add_atmost([1, 2], 1, None)
    assert not solver.solve([1, 2])


def test_a_long_row_is_answered_without_its_encoding(monkeypatch):
    monkeypatch.setattr(encoders.EncoderCalls, "_started_child", None)
    with Solver(seed=1, threads=1) as solver:
        solver.add_atmost(range(1, 100_001), 50_000)
        assert solver.solve()
        assert not solver.solve([-100_001, *range(1, 50_002)])
        assert sorted(solver.get_core()) == list(range(1, 50_002))
        solver.add_atmost(range(-100_000, 0), 50_010)
        assert solver.solve([-1])
        assert 49_990 <= sum(each > 0 for each in solver.get_model()[:100_000]) <= 50_000


def test_easy_calls_never_pay_for_a_long_encoding(monkeypatch):
    monkeypatch.setattr(encoders.EncoderCalls, "_started_child", None)
    solver = Solver()
    solver.add_atmost(range(1, 2001), 1000)
    assert all(solver.solve([each]) for each in range(1, 20))


def test_further_bounds_on_the_same_literals_need_no_further_child(monkeypatch):
    calls, call = [], Child.call
    monkeypatch.setattr(Child, "call", lambda *given: (calls.append(given[1]), call(*given))[1])
    with Solver() as solver:
        for bound in (200, 199, 198):
            solver.add_atmost(range(1, 401), bound)
            assert solver.propagate(range(1, bound + 1))[1][-1] < 0
    assert calls == ["start", "totalizer"]


def test_an_interrupted_encoding_is_taken_up_again():
    with Solver(bootstrap_with=[[1], [2]]) as solver:
        solver.add_atmost(range(1, 30), 5)
        counts = cardinality.Cardinality._counts

        def interrupted(*given):
            counts(*given)
            raise KeyboardInterrupt

        with (
            mock.patch.object(cardinality.Cardinality, "_counts", interrupted),
            pytest.raises(KeyboardInterrupt),
        ):
            solver.solve()
        solver.add_clause([30, 3])
        assert solver.solve([-30, 4, 5]) and not solver.solve([-30, 4, 5, 6])


def long_equation(count):
    draw = random.Random(1)
    sizes = [draw.randrange(1, 2**40) for _ in range(count)]
    return Linear(range(1, count + 1), sizes, equal=sum(sizes[::2]))


def test_the_search_goes_on_after_the_encoder_dies(monkeypatch, caplog):
    def call(child, method, *_):
        if method != "start":
            raise ChildError("its process ended")

    monkeypatch.setattr(Child, "call", call)
    monkeypatch.setattr(encoders.Encoders, "weighted", None)
    entries = [{"strategy": "cdcl", "share": 1000}, {"strategy": "row walk", "share": 0.0001}]
    plan = {"format": "oraclesat plan", "version": 1, "sat": {"entries": entries}}
    formula = ConstrainedFormula(linear=[long_equation(300)])
    result = solve(formula, plan=plan, threads=1, seed=1, max_steps=20_000)
    assert (result.status, result.steps) == ("UNKNOWN", 20_000)
    assert "cadical failed" in caplog.text
    caplog.clear()
    with Solver(bootstrap_with=[[1, 2]], seed=1, threads=1) as solver:
        solver.add_atmost(range(1, 301), 2**45, long_equation(300).coefficients)
        assert solver.solve([-1])
    assert "encoding failed" in caplog.text


@pytest.mark.parametrize("largest", [1, 2**40])
def test_without_a_child_a_long_row_is_encoded_in_short_calls(monkeypatch, largest):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    lengths, weighted = [], encoders.Encoders.weighted
    monkeypatch.setattr(
        encoders.Encoders, "weighted", lambda *x: (lengths.append(len(x[1])), weighted(*x))[1]
    )
    draw, literals = random.Random(1), list(range(1, 601))
    weights = [draw.randint(1, largest) for _ in literals]
    row = encodings.Row(literals, weights, -math.inf, sum(weights[:300]))
    formula = GrowingFormula()
    formula.variable_count = 600
    encodings.add_row(cardinality.Cardinality(formula, encoders.EncoderCalls()), row)
    assert len(lengths) > 2 and max(lengths) < 300
    with Minisat22(list(formula.since(0))) as checker:
        assert checker.solve([*literals[:300], *(-each for each in literals[300:])])
        if largest == 1:
            assert not checker.solve([*literals[:301], *(-each for each in literals[301:])])
    with Deadline(0), pytest.raises(Stopped):
        encodings.add_row(cardinality.Cardinality(formula, encoders.EncoderCalls()), row)
