"""The searches with CDCL, each alone and in their parts, against brute force and PySAT."""

import itertools
import random

import numpy as np
import pytest
from maxsat_encodings import encoded, labelling, ramsey, schedule, seating
from pysat.examples.rc2 import RC2
from reference import random_clauses
from weighted import all_costs, as_pysat, covering, messy, objectives, reduced_cost, run_entries

from oraclesat import Formula, InputError, WeightedFormula, maxsat
from oraclesat.formula.index import index_clauses
from oraclesat.portfolio.plan import Entry
from oraclesat.simplify.elimination import eliminate_variables
from oraclesat.simplify.reduction import Reduction
from oraclesat.strategies.maxsat.charged_solver import ChargedSolver
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.strategies.maxsat.regions import grown_region
from oraclesat.strategies.maxsat.subproblems import Fixer
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.support.recent_gains import RecentGains
from oraclesat.support.timing.deadline import Deadline


def models(formula):
    rows = np.array(list(itertools.product([False, True], repeat=formula.variable_count)), bool)
    holds = np.ones(len(rows), bool)
    for clause in formula:
        holds &= (rows[:, np.abs(clause).astype(int) - 1] == np.greater(clause, 0)).any(axis=1)
    return rows[holds]


def test_elimination_keeps_the_frozen_variables_values():
    eliminated = 0
    for seed in range(150):
        formula = Formula(random_clauses(seed, 10, 10 + seed % 25, (1, 2, 2, 2, 3, 3, 3, 3, 4)), 10)
        reduction = eliminate_variables(Reduction(formula, [2, 5, 7]))
        given = {tuple(each) for each in models(formula)}
        restored = {tuple(reduction.restored(each)) for each in models(reduction.formula)}
        assert restored <= given
        assert {x[1::3][:2] + x[6:7] for x in restored} == {x[1::3][:2] + x[6:7] for x in given}
        eliminated += 10 - reduction.formula.variable_count
    assert eliminated > 500


@pytest.mark.slow
def test_the_eliminated_objective_has_the_same_optimum():
    for costs, objective in objectives(60):
        own = objective.eliminated
        if own.soft.variable_count <= 14:
            found = [reduced_cost(own, values) for values in models(own.reduction.formula)]
            assert min(found) == min(costs.values())


def unit_problems(count):
    """Each with its solutions."""
    for seed in range(count):
        generator = np.random.default_rng(seed)
        hard = Formula(random_clauses(seed, 11, 16 + seed % 12, (2, 2, 3, 3)), 11)
        units = (generator.permutation(11)[:8] + 1) * generator.choice([-1, 1], 8)
        weights = generator.integers(1, [2, 5, 1000][seed % 3], 8).astype(np.uint64)
        if len(solutions := models(hard)):
            yield UnitProblem(hard, units, weights, 3), solutions, generator


def test_a_subproblem_has_the_optimum_of_its_neighbourhood():
    for problem, solutions, generator in unit_problems(80):
        fixer, values = (
            Fixer(problem, index_clauses(problem.hard), bool),
            generator.choice(solutions),
        )
        decisions = fixer.decisions(values, bool(generator.integers(2)), generator)
        fixed = decisions[generator.random(len(decisions)) < 0.4]
        assert (values[(fixed >> 1) - 1] != fixed & 1).all()
        near = solutions[(solutions[:, (fixed >> 1) - 1] != fixed & 1).all(axis=1)]
        subproblem = fixer.subproblem(values, fixed)
        own = {subproblem.problem.cost(x): x for x in models(subproblem.problem.hard)}
        assert min(own) == min(map(problem.cost, near))
        for cost, each in own.items():
            assert problem.cost(whole := subproblem.completed(each)) == cost
            assert (solutions == whole).all(axis=1).any()


@pytest.mark.parametrize("is_thorough", [False, True])
def test_cores_give_solutions_bounds_and_reformulations(is_thorough):
    reformulations = 0
    for problem, solutions, generator in unit_problems(80):
        optimum, start = min(map(problem.cost, solutions)), generator.choice(solutions)
        solver = ChargedSolver(problem.hard, "minisat", Deadline(), bool)
        search = CoreGuided(problem, solver, problem.cost(start), bool, is_thorough)
        for values in search.solutions():
            assert (solutions == values).all(axis=1).any()
            assert search.lower_bound <= optimum
            if (other := search.reformulated()) and search.lower_bound > problem.constant:
                soft = other.units.reshape(-1, 1)
                with RC2(as_pysat(WeightedFormula(other.hard, soft, other.weights))) as exact:
                    exact.compute()
                assert other.constant + exact.cost == optimum
                reformulations += 1
        assert problem.cost(values) == search.lower_bound == optimum
    assert reformulations > 30


def test_a_region_is_connected():
    path, generator = Formula([[x, -x - 1] for x in range(1, 200)]), np.random.default_rng(1)
    even = np.arange(2, 201, 2)
    for is_breadth_first in (False, True):
        region = grown_region(index_clauses(path), 90, even, 10, is_breadth_first, generator, bool)
        members = np.flatnonzero(region)
        assert region[90] and region[even].sum() == 10 and (np.diff(members) == 1).all()


@pytest.mark.parametrize("names", [["neighbourhood"], ["rc2"], ["rc2", "linear search"]], ids=str)
def test_these_prove_the_optimum_of_brute_force(names):
    for seed in range(60):
        costs, entries = all_costs(formula := messy(seed)), [Entry(x, x, 1) for x in names]
        result = run_entries(entries, formula)
        assert result.cost == result.lower_bound == min(costs.values(), default=None), seed


def test_linear_search_proves_levels_that_outweigh_each_other():
    for seed in range(20):
        weights = [random.Random(seed + each).choice([1, 30, 1000]) for each in range(24)]
        formula = WeightedFormula((base := covering(seed, 24, 50)).hard, base.soft, weights)
        with RC2(as_pysat(formula)) as exact:
            exact.compute()
        result = run_entries([Entry("", "linear search", 1)], formula)
        assert (result.status, result.cost) == ("OPTIMUM", exact.cost)


@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        (schedule, {"jobs": 4, "machines": 3, "horizon": 45}),
        (seating, {"guests": 8, "tables": 2, "tags": 8}),
        (labelling, {"nodes": 9, "values": 2}),
        (ramsey, {"vertices": 9}),
    ],
)
def test_small_encodings_have_pysats_optimum(family, sizes):
    with RC2(as_pysat(formula := encoded(family, 1, **sizes)), adapt=True, exhaust=True) as exact:
        exact.compute()
    result = maxsat(formula, seed=1, threads=1, timeout=60)
    assert (result.status, result.cost) == ("OPTIMUM", exact.cost)


def test_a_target_ends_the_search():
    formula, seen = covering(1, 600, 1800), []
    first = maxsat(formula, seed=1, threads=1, max_steps=10**4).cost
    result = maxsat(formula, seed=2, threads=1, target=first + 50, on_improvement=seen.append)
    assert result.status == "SATISFIABLE"
    assert [each.cost <= first + 50 for each in seen] == [False] * (len(seen) - 1) + [True]
    assert maxsat(covering(1, 10, 20), target=-1).status == "OPTIMUM"
    with pytest.raises(InputError, match="target"):
        maxsat(formula, target="low")


def test_recent_gains_outweigh_early_ones_and_fade():
    gains = RecentGains()
    gains.note("early", 10, 1000)
    for _ in range(50):
        gains.note("early", 10, 0)
        gains.note("late", 10, 1)
    assert gains.factor("early") < 1 == gains.factor("new") < 2 < gains.factor("late")
    gains.note("late", 10**6, 0)
    assert gains.factor("early") == pytest.approx(1, abs=0.01)
