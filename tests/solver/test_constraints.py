"""Linear and XOR constraints. For longer comparisons, set LINEAR_PROBLEMS and HIGHS_PROBLEMS."""

import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
from alone import run_plan
from constrained import Stated, messy
from pysat.formula import CNFPlus, WCNFPlus
from pysat.solvers import Glucose3
from reference import random_clauses

from oraclesat import (
    ConstrainedFormula,
    InputError,
    Linear,
    Solver,
    WeightedFormula,
    marginals,
    maxsat,
    solve,
)
from oraclesat.cdcl.encodings import encoded
from oraclesat.formula.formula import Formula
from oraclesat.formula.linear import Constraints
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.linear import normalised
from oraclesat.simplify.program import Program
from oraclesat.strategies.problem import Problem
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import Schedule
from oraclesat.walks.rules.maxsat import row_weighting
from oraclesat.walks.search import Search
from oraclesat.walks.source import UNIFORM_SOURCE


def test_status_cost_and_bound_equal_brute_force():
    statuses = set()
    for seed in range(int(os.environ.get("LINEAR_PROBLEMS", "250"))):
        costs, formula = (stated := messy(seed)).costs(), stated.formula()
        result = maxsat(formula, seed=seed, threads=1 + seed % 2, timeout=60)
        statuses.add(result.status)
        assert result.status == ("OPTIMUM" if costs else "UNSATISFIABLE"), seed
        assert result.cost == result.lower_bound == min(costs.values(), default=None), seed
        assert not result or costs[tuple(result.model)] == result.cost == formula.cost(result.model)
        answer = solve(formula, seed=seed, threads=1, timeout=60)
        assert tuple(answer.model) in costs if costs else answer.status == "UNSATISFIABLE", seed
    assert len(statuses) == 2


def test_the_normal_form_and_its_encoding_have_the_same_models():
    for seed in range(300):
        stated = messy(seed, most_variables=7)
        formula, costs = stated.formula(), stated.costs()
        hard, constraints = normalised(formula.clauses, Constraints(formula.rows, formula.xors))
        clauses = [*hard, *(encoded(constraints, stated.count) if constraints else [])]
        with Glucose3(clauses) as solver:
            for model in Stated(stated.count, [], [], [], [], {}).costs():
                assert solver.solve(model) == (model in costs), seed


@pytest.mark.parametrize("length", [30, 400])
def test_long_constraints_are_encoded_exactly(length):
    draw = random.Random(length)
    for upper, share in [(1, 0.03), (1, 0.5), (1, 0.95), (20, 0.3), (10**6, 0.5), (2**53, 0.5)]:
        factors, variables = [draw.randint(1, upper) for _ in range(length)], range(1, length + 1)
        model = [x if draw.random() < share else -x for x in variables]
        total = sum(c for c, x in zip(factors, model, strict=True) if x > 0)
        for slack in (0, -1):
            row = ConstrainedFormula(linear=[Linear(variables, factors, at_most=total + slack)])
            hard, constraints = normalised(row.clauses, row.constraints)
            with Glucose3(
                [*hard, *(encoded(constraints, length) if constraints else [])]
            ) as solver:
                assert solver.solve(model) == (slack == 0)


def objectives(count, **keywords):
    for seed in range(count):
        problem = Problem(forms := Forms((stated := messy(seed, **keywords)).formula()))
        if forms.constraints and not forms.simplified(Deadline(), True).is_refuted():
            yield stated, problem, forms.normal_form(Deadline())


def test_the_walk_keeps_exact_sums_and_gains():
    solved = []
    for stated, problem, objective in objectives(150):
        state, rule = row_weighting.build(objective)
        search = Search(state, rule, UNIFORM_SOURCE, RunSettings(seed_key(1), 300, Schedule(), 0))
        search.begin(0)
        search.finish(Deadline())
        values, rows = state.assignment.values[1:].astype(bool), objective.constraints.rows
        is_true = values[np.abs(rows.terms.literals) - 1] == (rows.terms.literals > 0)
        assert state.sums[: state.first_xor].tolist() == rows.sums(is_true).tolist()
        assert (state.assignment.counters.violated == 0) == (
            problem.count_violated(objective.restored(values)) == 0
        )
        if not len(objective.reduction.formula) and not len(objective.relaxed.soft_units):
            assert state.costs.gains[1:].tolist() == expected_gains(state, values)
        if stated.costs():
            solved.append(
                not problem.count_violated(objective.restored(state.assignment.copy_best()))
            )
    assert np.mean(solved) > 0.9 and len(solved) > 40


def expected_gains(state, values):
    gains, terms = [0] * len(values), state.terms
    for row, total in enumerate(state.sums.tolist()):
        for position in range(terms.starts[row], terms.starts[row + 1]):
            variable, sign = divmod(int(terms.literals[position]), 2)
            change = int(state.coefficients[position]) * (1 if values[variable - 1] == sign else -1)
            removed = state.distance(row, total) - state.distance(row, total + change)
            gains[variable - 1] += int(state.weights[row] * state.scales[row] * removed)
    return gains


def test_any_multipliers_give_a_true_bound():
    generator = np.random.default_rng(1)
    for stated, problem, objective in objectives(120):
        if (costs := stated.costs()) and not objective.shift:
            program = Program.of(objective.relaxed)
            for scale in (0, 1e-9, 1, 1e12):
                bound = program.bound_from(scale * generator.normal(size=len(program.lower)))
                assert problem.users_cost(objective.constant + bound) <= min(costs.values())


def run_alone(name, formula):
    plan = Plan((Entry(name, name, 1),))

    def make_plan(features):
        return plan if features.linear or features.soft else default_plan(features, 1)

    return run_plan(formula, make_plan, minimises=True)


@pytest.mark.slow
@pytest.mark.parametrize("largest", [50, 10**6, 10**12])
def test_highs_alone_is_exact_or_claims_nothing(largest):
    """The coefficients differ by single units, which floating point may not tell apart."""
    proved = 0
    for stated, _, _ in objectives(int(os.environ.get("HIGHS_PROBLEMS", "30")), largest=largest):
        optimum = min(stated.costs().values(), default=None)
        result = run_alone("highs", stated.formula())
        if result.status == "UNSATISFIABLE":
            assert optimum is None
        elif result:
            assert result.lower_bound <= optimum <= result.cost
        proved += result.status in ("OPTIMUM", "UNSATISFIABLE")
    assert proved


@pytest.mark.slow
def test_a_problem_that_highs_presolves_wrongly_is_not_refuted():
    """The presolve of HiGHS 1.16.1 calls these rows infeasible."""
    variables = range(1, 9)
    linear = [
        Linear(variables, [1, -1, 0, -1, -1, 1, 1, 0], at_least=1),
        Linear(variables, [0, 1, 0, 1, 0, 1, -1, -1], at_least=1),
        Linear(variables, [1, -1, 0, -1, -1, 1, -1, 0], at_most=0),
        Linear(variables, [1, -1, -1, 1, -1, -1, -1, 1], equal=-2),
        Linear(variables, [1, 0, 1, -1, 1, 0, 0, 1], equal=2),
    ]
    assert len(Stated(8, [], [], linear, [], {}).costs()) == 1
    # Planted equations keep the dives and the neighbourhoods from finding a solution first.
    draw = random.Random(1)
    for _ in range(12):
        own, weights = draw.sample(range(9, 129), 40), [draw.randint(1, 99) for _ in range(40)]
        total = sum(weight for x, weight in zip(own, weights, strict=True) if x % 2)
        linear.append(Linear(own, weights, equal=total))
    assert run_alone("highs", ConstrainedFormula(linear=linear)).status != "UNSATISFIABLE"


@pytest.mark.slow
def test_a_checked_ray_refutes_pigeonholes():
    sits = np.arange(1, 31 * 30 + 1).reshape(31, 30)
    linear = [Linear(hole, at_most=1) for hole in sits.T]
    assert run_alone("highs", ConstrainedFormula(sits, linear)).status == "UNSATISFIABLE"


def test_no_multipliers_refute_a_problem_with_a_solution():
    generator = np.random.default_rng(1)
    refuted = {True: 0, False: 0}
    for stated, _, objective in objectives(400, largest=3):
        program = Program.of(objective.relaxed)
        rays = generator.normal(size=(20, len(program.lower)))
        refuted[bool(stated.costs())] += any(map(program.is_refuted_by, rays))
    assert refuted[False] and not refuted[True]


def market_split(seed, rows, count):
    """Each equation may be missed, at a cost of 1 for each unit."""
    draw, linear, objective = random.Random(seed), [], {}
    for row in range(rows):
        factors = [draw.randrange(100) for _ in range(count)]
        slacks = range(count + 1 + 4 * row, count + 5 + 4 * row)
        objective |= dict(zip(slacks, [1, 2, 1, 2], strict=True))
        own = [*range(1, count + 1), *slacks], [*factors, 1, 2, -1, -2]
        linear.append(Linear(*own, equal=sum(factors) // 2))
    return Stated(count + 4 * rows, [], [], linear, [], objective)


def test_subset_sums_prove_the_optimum_of_market_splits():
    optima = set()
    for seed in range(12):
        stated = market_split(seed, 2, 9)
        sums = np.array([x.coefficients[:9] for x in stated.linear]) @ (
            np.arange(512) >> np.arange(9)[:, None] & 1
        )
        misses = np.abs(sums - [[x.equal] for x in stated.linear])
        optimum = min(misses.sum(axis=0)[misses.max(axis=0) <= 3].tolist(), default=None)
        result = run_alone("subset sums", stated.formula())
        assert (result.cost, result.lower_bound) == (optimum, optimum)
        assert result.status in ("OPTIMUM", "UNSATISFIABLE")
        optima.add(optimum)
    assert len(optima) > 2


def test_xor_constraints_go_to_the_elimination():
    draw = random.Random(1)
    hidden = {x * draw.choice([-1, 1]) for x in range(1, 301)}
    xors = [draw.sample(range(1, 301), 40) for _ in range(280)]
    xors = [[x[0] * (2 * (len(hidden.intersection(x)) % 2) - 1), *x[1:]] for x in xors]
    linear = [Linear(sorted(hidden)[:20], at_least=8)]
    result = solve(ConstrainedFormula([], linear, xors), seed=1, threads=1, timeout=60)
    assert result.algorithm == "parity"
    assert Stated(300, [], [], linear, xors, {}).cost(result.model) == 0
    contradiction = ConstrainedFormula(
        xors=[*xors, [-xors[0][0], *xors[0][1:], *xors[1], *xors[2]]]
    )
    assert solve(contradiction, seed=1, threads=1, timeout=60).status == "UNSATISFIABLE"


def test_one_short_constraint_switches_off_no_search_for_clauses():
    clauses = random_clauses(1, 200, 800)
    formula = ConstrainedFormula(clauses, [Linear([1, 2, 3, 4], equal=2)], [[5, 6, 7]])
    assert Forms(formula).constraints is None
    assert formula.cost(solve(formula, seed=1).model) == 0


@pytest.mark.slow
def test_the_oracle_lp():
    knapsack = ConstrainedFormula(
        linear=[Linear([1, 2, 3], [4, 3, 2], at_most=7)], objective={1: -9, 2: -6, 3: -1}
    )
    assert maxsat(knapsack, oracle="lp", seed=1, max_steps=0, complete=False).model == [1, 2, -3]
    assert marginals([[1], [-1, -2], [2, 3]], "lp").tolist() == [0.98, 0.02, 0.98]


@pytest.mark.slow
def test_highs_is_never_loaded_into_the_users_process():
    """There it would clash with the copy in OR-Tools."""
    program = """import sys, oraclesat
oraclesat.marginals([[1, 2]], "lp")
assert "highspy" not in sys.modules"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_pysats_formulas():
    (plus := CNFPlus()).extend([[1, 2], [3, 4]])
    plus.append([[1, 2, 3, 4], 2], is_atmost=True)
    plus.append([[1, 3], 4, [5, 1]], is_atmost=True)
    model = solve(plus, seed=1).model
    assert model[:2] == [-1, 2] and sum(x > 0 for x in model) == 2
    (weighted := WCNFPlus()).extend([[1], [2], [3]], [2, 3, 4])
    weighted.append([[1, 2, 3], 1], is_atmost=True)
    assert maxsat(weighted).model == [-1, -2, 3]


def test_a_seed_repeats_and_a_target_may_be_negative():
    draw, items = random.Random(1), range(1, 61)
    linear = [Linear(items, [draw.randint(1, 99) for _ in items], at_most=900) for _ in range(5)]
    formula = ConstrainedFormula(linear=linear, objective={x: -draw.randint(1, 99) for x in items})
    one, other = (
        maxsat(x, seed=2, threads=1, max_steps=10**4)
        for x in (formula, pickle.loads(pickle.dumps(formula)))
    )
    assert one.model == other.model
    assert -2000 < maxsat(formula, target=-500, seed=1, threads=1).cost <= -500


def test_what_is_refused():
    formula = ConstrainedFormula(linear=[Linear([1, 2, 3], at_most=1)])
    for call, cause in (
        (lambda: solve(formula, "probsat"), "takes only clauses"),
        (lambda: solve(formula, proof=os.devnull), "no DRAT proof"),
        (lambda: Formula(formula), "constraints"),
        (lambda: ConstrainedFormula(linear=[Linear([1, 2], [2**62, -(2**62)], equal=0)]), "2\\^63"),
        (lambda: ConstrainedFormula(linear=[Linear([1, 2])]), "give equal"),
        (lambda: ConstrainedFormula(linear=[Linear([1, 2], [1], equal=1)]), "1 coefficients for 2"),
        (lambda: ConstrainedFormula(linear=[Linear([1], [float("nan")], equal=1)]), "coefficient"),
        (lambda: ConstrainedFormula(linear=[Linear({1: 2}, equal=1)]), "second list"),
        (lambda: ConstrainedFormula(linear=[Linear([0], equal=1)]), "0 is no literal"),
        (lambda: ConstrainedFormula(linear=[([1], 1)]), "oraclesat.Linear"),
        (lambda: ConstrainedFormula(objective=[1, 2]), "mapping"),
    ):
        with pytest.raises(InputError, match=cause):
            call()


def test_a_solvers_walks_see_no_encoding():
    """With no CDCL, a walk on the encodings' clauses would get nowhere."""
    triples = [list(map(abs, each)) for each in random_clauses(1, 300, 900)]
    size = maxsat(
        WeightedFormula(triples, [[-x] for x in range(1, 301)]), max_steps=10**4, seed=1
    ).cost
    with Solver(bootstrap_with=triples, complete=False, seed=1, threads=1, timeout=60) as solver:
        solver.add_atmost(range(1, 301), size + 3)
        solver.add_xor_clause([1, 2, 3, 4, 5, 6, 7, 301], False)
        assert solver.solve_limited([-1])
        chosen = {each for each in solver.get_model() if each > 0}
    assert len(chosen - {301}) <= size + 3 and 1 not in chosen
    assert not any(map(chosen.isdisjoint, triples))
    assert len(chosen & {2, 3, 4, 5, 6, 7, 301}) % 2 == 0
