"""CP-SAT, the recovery of cardinality constraints, symmetry breaking, and the gap."""

import itertools
import json
import random
import threading

import cnfgen
import numpy as np
import pytest
from alone import returned, run_alone, run_plan
from reference import pigeonhole, random_clauses
from weighted import covering

import oraclesat
from oraclesat import ConstrainedFormula, Formula, Linear
from oraclesat.formula.formula import truth_of_literals
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.simplify.cardinalities import recover_cardinalities
from oraclesat.simplify.forms import Forms
from oraclesat.strategies.symmetry.graph import hypergraph_of, is_automorphism
from oraclesat.support.timing.deadline import Deadline


def only(*names, **settings):
    return lambda _: Plan(tuple(Entry(name, name, 1, settings) for name in names))


def shuffled(formula, seed=1):
    draw, clauses = random.Random(seed), list(Formula(formula))
    numbers = draw.sample(range(1, (count := Formula(formula).variable_count) + 1), count)
    images = {x: y * draw.choice([-1, 1]) for x, y in enumerate(numbers, 1)}
    return [
        [images[x] if x > 0 else -images[-x] for x in own]
        for own in draw.sample(clauses, len(clauses))
    ]


def test_recovered_rows_and_the_other_clauses_have_the_same_models():
    rows = 0
    for seed in range(100):
        draw, clauses = random.Random(seed), random_clauses(seed, 8, 6, (2, 3))
        for _ in range(2):
            members = [
                x * draw.choice([-1, 1]) for x in draw.sample(range(1, 9), draw.randint(3, 6))
            ]
            clauses += [
                x
                for x in itertools.combinations(members, draw.randint(2, 3))
                if draw.random() < 0.97
            ]
        found = returned(recover_cardinalities(formula := Formula(clauses, 8)))
        rows += len(found.rows.terms)
        for model in itertools.product(*((-x, x) for x in range(1, 9))):
            holds = not len(found.rows.violated_under(truth_of_literals(model, 8)))
            assert (holds and found.others.is_satisfied_by(model)) == formula.is_satisfied_by(model)
    assert rows > 120


def test_the_sum_of_exactly_one_constraints_holds_in_every_model():
    sums = 0
    for seed in range(60):
        draw, clauses = random.Random(seed), []
        for _ in range(2):
            order = [x * draw.choice([-1, 1, 1, 1]) for x in draw.sample(range(1, 8), 7)]
            for group in (order[:3], order[3:]):
                clauses += [group, *([-x, -y] for x, y in itertools.combinations(group, 2))]
        rows = returned(recover_cardinalities(formula := Formula(clauses))).rows
        sums += rows.coefficients.max() > 1
        for model in filter(
            formula.is_satisfied_by, itertools.product(*((-x, x) for x in range(1, 8)))
        ):
            assert not len(rows.violated_under(truth_of_literals(model, 7)))
    assert sums > 50


@pytest.mark.parametrize(
    "formula",
    [
        pigeonhole(14),
        cnfgen.CountingPrinciple(16, 3),
        cnfgen.SubsetCardinalityFormula(cnfgen.graphs.CompleteBipartiteGraph(7, 8)),
    ],
)
def test_cp_sat_counts_where_resolution_cannot(formula):
    shared = run_alone("cp-sat", Formula(shuffled(formula)))
    assert shared.is_decided() and shared.finder().name == "cp-sat"


def test_cp_sat_does_not_start_on_clauses_with_nothing_to_count(monkeypatch):
    monkeypatch.setattr("oraclesat.strategies.cp_sat.CpSat", None)
    assert not run_alone("cp-sat", Formula(random_clauses(1, 100, 500))).is_decided()


def knapsacks(seed=1, items=100, rows=12):
    generator = np.random.default_rng(seed)
    sizes = generator.integers(1, 1000, (rows, items))
    values = sizes.sum(axis=0) // rows + generator.integers(0, 200, items)
    linear = [Linear(range(1, items + 1), own, at_most=int(own.sum() // 3)) for own in sizes]
    return ConstrainedFormula(linear=linear, objective=dict(enumerate((-values).tolist(), 1)))


@pytest.mark.slow
def test_a_call_that_is_cut_off_gives_its_solutions_and_its_bound():
    formula, deadline, costs = knapsacks(), Deadline(60), []

    def stop_at_the_fifth(result):
        costs.append(result.cost)
        if len(costs) == 5:
            threading.Timer(0.3, deadline.stop).start()

    result = run_plan(formula, only("cp-sat", first_seconds=30), True, deadline, stop_at_the_fifth)
    assert (result.status, result.algorithm) == ("SATISFIABLE", "cp-sat")
    assert (
        formula.objective.offset / 2
        < result.lower_bound
        < result.cost
        == formula.cost(result.model)
    )


def test_all_else_works_without_or_tools(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    monkeypatch.setattr("oraclesat.strategies.cp_sat.CpSat", None)
    assert run_plan(pigeonhole(8), only("cp-sat", "cdcl")).algorithm == "cadical"


@pytest.mark.parametrize(
    "formula",
    [
        cnfgen.CliqueColoring(11, 7, 6),
        cnfgen.RelativizedPigeonholePrinciple(9, 12, 8),
        cnfgen.CountingPrinciple(13, 3),
        pigeonhole(13),
    ],
)
def test_cuts_leave_cdcl_few_conflicts(formula):
    clauses = shuffled(formula)
    cuts = run_alone("symmetry breaking", Formula(clauses)).cuts.latest.clauses
    with oraclesat.Solver(bootstrap_with=[*clauses, *cuts]) as solver:
        solver.conf_budget(300)
        assert solver.solve_limited() is False


def test_a_map_is_a_symmetry_only_if_it_keeps_coefficients_bounds_and_costs():
    def swaps(factors=(2, 2), bounds=(3, 3), costs=(4, 4)):
        rows = [
            Linear([x, 3, 4, 5], [c, 1, 1, 1], at_least=b)
            for x, c, b in zip((1, 2), factors, bounds, strict=True)
        ]
        formula = ConstrainedFormula(linear=rows, objective=dict(zip((1, 2), costs, strict=True)))
        graph = hypergraph_of(Forms(formula).first_form(Deadline()))
        return is_automorphism(graph, np.array([0, 1, 4, 5, 2, 3, *range(6, 12)]))

    assert swaps()
    assert not (swaps(factors=(2, 3)) or swaps(bounds=(3, 4)) or swaps(costs=(4, 5)))


def test_a_proof_and_a_callers_solver_get_neither_cuts_nor_cp_sat(tmp_path, monkeypatch):
    for module in ("cp_sat", "symmetry.breaking"):
        monkeypatch.setattr(f"oraclesat.strategies.{module}.strategies", None)
    plan = only("symmetry breaking", "cp-sat", "cdcl")
    assert run_plan(pigeonhole(5), plan, proof=tmp_path / "p").status == "UNSATISFIABLE"
    monkeypatch.setattr("oraclesat.solver.incremental.hard_calls._HEAD_START", 0)
    entries = [{"strategy": "symmetry breaking"}, {"strategy": "cdcl"}]
    saved = {"format": "oraclesat plan", "version": 2, "sat": {"entries": entries}}
    assert not oraclesat.Solver(bootstrap_with=pigeonhole(8), plan=saved).solve()


@pytest.mark.slow
def test_an_objective_hides_no_refutation():
    """Dense equations that only meeting in the middle refutes, with a cost on every variable."""
    draw, items = random.Random(1), range(1, 35)
    rows = [Linear(items, [draw.randrange(2**30) for _ in items], equal=2**33 + x) for x in (0, 1)]
    formula = ConstrainedFormula(linear=rows, objective=dict.fromkeys(items, 1))
    result = oraclesat.maxsat(formula, seed=1, threads=1, max_steps=3 * 10**6)
    assert (result.status, result.algorithm) == ("UNSATISFIABLE", "subset sums")


def test_the_search_ends_at_the_gap(cli, tmp_path):
    (formula := covering(1, 300, 900)).write(path := tmp_path / "f.wcnf")
    result = oraclesat.maxsat(formula, gap=0.3, seed=1, threads=1)
    assert result.status == "SATISFIABLE"
    assert 0 < result.gap == (result.cost - result.lower_bound) / result.cost <= 0.3
    printed = json.loads(cli(path, "--gap", 0.3, "--json", "--seed", 1, "--threads", 1).out)
    assert printed["gap"] == result.gap


def test_cpmpy_shows_the_bound_in_the_objectives_own_sense():
    import cpmpy as cp

    import oraclesat.cpmpy

    rows, take = knapsacks().rows, cp.boolvar(100)
    sizes = rows.coefficients.reshape(-1, 100)
    model = cp.Model(
        [(own * take).sum() <= bound for own, bound in zip(sizes, rows.upper, strict=True)]
    )
    model.maximize((sizes.sum(axis=0) * take).sum() + 7)
    solver = oraclesat.cpmpy.CPM_oraclesat(model)
    assert solver.solve(gap=0.05, seed=1, threads=1)
    value = solver.objective_value()
    assert value < solver.objective_bound <= 1.05 * value
    assert solver.gap == (solver.objective_bound - value) / value


def test_a_proof_is_logged_while_solving():
    with oraclesat.Solver(bootstrap_with=pigeonhole(6), with_proof=True) as solver:
        assert not solver.solve()
        conflicts = solver.accum_stats()["conflicts"]
        assert len(solver.get_proof()) > 100 and solver.accum_stats()["conflicts"] == conflicts
