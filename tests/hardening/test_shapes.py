"""On the zoo of awkward shapes, no slice does much more counted work than it may."""

import contextlib
import functools

import numpy as np
import pytest
from zoo import ZOO

import oraclesat
from oraclesat.native.arguments import Scalars
from oraclesat.native.kernel import Kernel
from oraclesat.native.work import SLICE_WORK
from oraclesat.simplify.reduction import Reduction
from oraclesat.simplify.rounds import simplify
from oraclesat.strategies.registry import ALGORITHMS
from oraclesat.support.timing.deadline import Deadline

SIZE = 100_000


def meters_in(value):
    if isinstance(value, tuple):
        return [meter for each in value for meter in meters_in(each)]
    return [value] if isinstance(value, Scalars) and hasattr(value, "work") else []


@pytest.fixture
def slices(monkeypatch):
    """The counted work of each call of any kernel."""
    works, bind = [], Kernel.bind

    def metered(kernel, *arguments):
        call, meters = bind(kernel, *arguments), meters_in(arguments)

        def counting():
            before = [meter.work for meter in meters]
            result = call()
            works.append(
                max((one.work - old for one, old in zip(meters, before, strict=True)), default=0)
            )
            return result

        return counting

    monkeypatch.setattr(Kernel, "bind", metered)
    return works


@functools.cache
def formula_of(shape):
    return ZOO[shape].make(SIZE)


def assert_bounded(slices, formula):
    """A slice may finish one step, and a step may make a few passes over the formula."""
    assert 0 < max(slices) <= 2 * SLICE_WORK + 8 * (len(formula.literals) + formula.variable_count)


@pytest.mark.parametrize("algorithm", ["auto", *ALGORITHMS])
@pytest.mark.parametrize("shape", ZOO)
@pytest.mark.slow
def test_algorithms(slices, shape, algorithm):
    steps = 300 if ZOO[shape].has_long_steps else 20_000
    start = ZOO[shape].start(formula := formula_of(shape))
    oraclesat.solve(formula, algorithm, seed=1, max_steps=steps, threads=1, **start)
    assert_bounded(slices, formula)


@pytest.mark.parametrize("shape", ZOO)
def test_the_simplifier_and_the_closure(slices, shape):
    simplify(Reduction(formula := formula_of(shape)), Deadline())
    with contextlib.suppress(oraclesat.InputError):
        oraclesat.resolution_closure(formula, max_clauses=1000)
    assert_bounded(slices, formula)


@pytest.mark.parametrize("algorithm", ["walksat", "probsat", "moser-tardos"])
def test_a_wide_clause_is_paid_for(slices, algorithm):
    result = oraclesat.solve(
        formula_of("giant clause"), algorithm, oracle=np.zeros(SIZE), max_steps=100
    )
    assert sum(slices) >= SIZE * result.steps / 3


def test_ddfw_pays_a_constant_for_a_step(slices):
    result = oraclesat.solve(formula_of("all units"), "ddfw", seed=1, max_steps=SIZE // 3)
    assert sum(slices) < 200 * result.steps


def test_a_hub_is_not_paid_for_at_each_look(slices):
    result = oraclesat.solve(formula_of("hub"), "probsat", seed=1, max_steps=SIZE)
    assert sum(slices) < 200 * result.steps


def test_a_closure_with_no_resolvents_is_linear(slices):
    oraclesat.resolution_closure([[1, other] for other in range(2, SIZE)])
    assert sum(slices) < 300 * SIZE


@pytest.mark.slow
def test_the_ball_search_pays_a_constant_for_a_node(slices):
    result = oraclesat.solve(formula_of("odd clauses"), "dantsin", max_steps=SIZE // 3)
    assert sum(slices) < 300 * result.steps
