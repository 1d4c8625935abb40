"""For a long comparison with brute force, set MAXSAT_FORMULAS."""

import decimal
import itertools
import os
import pickle
import sys
import threading

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from reference import pigeonhole, random_clauses, unsatisfiable
from weighted import all_costs, as_pysat, covering, messy, objectives, reduced_cost, run_entries

import oraclesat
from oraclesat import InputError, WeightedFormula, maxsat
from oraclesat.portfolio.plan import Entry
from oraclesat.strategies.maxsat.charged_solver import ChargedSolver
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.strategies.maxsat.units import UnitProblem
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import Schedule
from oraclesat.walks.rules.maxsat import annealing, undercut, weighting
from oraclesat.walks.search import Search
from oraclesat.walks.source import UNIFORM_SOURCE


def test_status_and_cost_equal_brute_force():
    statuses = set()
    for seed in range(int(os.environ.get("MAXSAT_FORMULAS", "300"))):
        costs, seen = all_costs(formula := messy(seed)), []
        result = maxsat(formula, seed=seed, threads=1 + seed % 2, on_improvement=seen.append)
        statuses.add(result.status)
        assert result.status == ("OPTIMUM" if costs else "UNSATISFIABLE"), seed
        assert result.cost == result.lower_bound == min(costs.values(), default=None), seed
        assert bool(result) == bool(seen) == bool(costs)
        assert all(costs[tuple(each.model)] == each.cost for each in [*seen, result] if each)
        assert all(one.cost > other.cost for one, other in itertools.pairwise(seen))
    assert len(statuses) == 2


def test_simplification_keeps_every_cost():
    for costs, objective in objectives(80):
        reached = set()
        for row in itertools.product([False, True], repeat=objective.soft.variable_count):
            if (cost := reduced_cost(objective, values := np.array(row, bool))) is not None:
                given = objective.restored(values).tolist()
                assert costs[tuple(x if true else -x for x, true in enumerate(given, 1))] == cost
                assert (
                    reduced_cost(objective.relaxed, objective.with_relaxation_variables(values))
                    == cost
                )
                reached.add(cost)
        assert reached == set(costs.values())


@pytest.mark.parametrize(
    "build",
    [
        weighting.build,
        lambda objective: weighting.build(objective, is_additive=True),
        lambda objective: undercut.build(objective.relaxed),
        annealing.build,
    ],
)
def test_each_rule_counts_its_cost_and_finds_small_optima(build):
    found = []
    for costs, objective in objectives(150):
        if not objective.shift and len(objective.relaxed.soft_units):
            state, rule = build(objective)
            search = Search(
                state, rule, UNIFORM_SOURCE, RunSettings(seed_key(1), 5000, Schedule(1000), 0)
            )
            search.begin(0)
            search.finish(Deadline())
            is_relaxed = len(best := state.assignment.copy_best()) > objective.soft.variable_count
            cost = reduced_cost(objective.relaxed if is_relaxed else objective, best)
            assert cost in (None, objective.cost_of(state.assignment.counters.fewest_violated))
            found.append(cost == min(costs.values()))
    assert len(found) > 40
    assert np.mean(found) > 0.9


ENTRIES = [
    *(
        Entry(rule, "cost walk", 1, {"rule": rule})
        for rule in ("weighting", "undercut", "annealing")
    ),
    Entry("soft weighting", "cost walk", 1, {"rule": "weighting", "additive": True}),
    *(Entry(name, name, 1) for name in ("neighbourhood", "linear search", "rc2")),
]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_each_strategy_alone_nears_the_optimum(entry):
    formula = covering(1, 30, 60)
    with RC2(as_pysat(formula)) as exact:
        exact.compute()
    good_enough = (2 if entry.name == "soft weighting" else 1.1) * exact.cost
    result = run_entries([entry], formula, good_enough)
    assert result.algorithm == entry.name or entry.name == "soft weighting"
    assert exact.cost <= result.cost <= good_enough


def test_rc2_with_at_most_one_groups_proves_pysats_optimum():
    for seed in range(40):
        hard = [[-abs(x) for x in each] for each in random_clauses(seed, 16, 45, (1, *[2] * 30))]
        weights = np.random.default_rng(seed).integers(1, [2, 4, 1000][seed % 3], 16)
        formula = WeightedFormula(hard, [[each] for each in range(1, 17)], weights)
        with RC2(as_pysat(formula)) as exact:
            exact.compute()
        result = run_entries(ENTRIES[-1:], formula)
        assert (result.status, result.cost) == ("OPTIMUM", exact.cost)


@pytest.mark.parametrize("hard", ["none", "a star", "pairs", "units"])
def test_rc2s_work_before_its_first_core_is_linear(hard):
    """Counted in lines of Python, with a distinct weight for each soft unit."""

    def executed_lines(size):
        clauses = {
            "none": [],
            "a star": [[-1, -each] for each in range(2, size + 1)],
            "pairs": [[-each, -each - 1] for each in range(1, size, 2)],
            "units": [[-x, sign * (size + x)] for x in range(1, size + 1) for sign in (1, -1)],
        }[hard]
        units = np.arange(1, size + 1)
        problem = UnitProblem(oraclesat.Formula(clauses, 2 * size), units, units)
        cdcl = ChargedSolver(problem.hard, "minisat", Deadline(), bool)
        search, lines = CoreGuided(problem, cdcl, size * size, bool, True), itertools.count()

        def trace(*_):
            next(lines)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            search._begin_stratum(size)
        finally:
            sys.settrace(before)
        return next(lines)

    assert executed_lines(800) < 5 * executed_lines(200)


def test_a_seed_repeats_and_local_search_proves_nothing():
    one, other = (maxsat(covering(1, 300, 900), seed=3, threads=1, max_steps=10**5) for _ in "ab")
    assert (one.model, one.flips, one.steps) == (other.model, other.flips, 10**5)
    alone = maxsat(covering(1, 10, 20), complete=False, max_steps=10**5)
    assert (alone.status, alone.lower_bound) == ("SATISFIABLE", 0)
    assert maxsat(WeightedFormula(unsatisfiable()), timeout=0.1).status == "UNKNOWN"


def test_a_start_or_an_oracle_is_the_first_solution():
    formula = covering(2)
    start = maxsat(formula, seed=1, max_steps=1000).model
    assert maxsat(formula, start=start, max_steps=0).model == start
    assert maxsat(formula, oracle=np.greater(start, 0) * 1.0, max_steps=0).model == start
    assert maxsat(formula, oracle="bp", max_steps=1000)
    assert maxsat([[1, 2], [2, 3], [-3]], start=[-1, -2, 3], max_steps=0).model == [-1, -2, 3]


@pytest.mark.slow
def test_ctrl_c_returns_the_best_and_leaves_no_thread():
    """It is no quick test, since `--keep-compilers` may add a thread to the count."""
    before, seen = threading.active_count(), []

    def interrupt(result):
        seen.append(result.cost)
        if len(seen) == 3:
            raise KeyboardInterrupt

    formula = covering(1, 2000, 6000)
    result = maxsat(formula, threads=2, on_improvement=interrupt)
    assert formula.cost(result.model) == result.cost == seen[-1]
    maxsat(formula, max_steps=10**6)
    assert threading.active_count() <= before


def test_a_wrong_solution_is_never_returned(monkeypatch):
    monkeypatch.setattr(
        "oraclesat.simplify.normal_form.NormalForm.restored", lambda _, values: values & False
    )
    with pytest.raises(AssertionError, match="fails the check"):
        maxsat(covering(1))


def test_the_kinds_of_formula():
    formula = covering(1, 10, 20)
    assert pickle.loads(pickle.dumps(formula)) == formula
    theirs = as_pysat(formula)
    theirs.wght = list(map(decimal.Decimal, theirs.wght))
    assert maxsat(theirs).cost == maxsat(formula).cost
    assert maxsat(pigeonhole(3)).cost == 1
    assert (maxsat([]).cost, maxsat([]).model) == (0, [])
    assert formula.hard.is_satisfied_by(oraclesat.solve(theirs).model)
    with pytest.raises(InputError, match="plain clauses"):
        oraclesat.Formula(formula)


def test_an_earlier_result_is_a_start():
    formula = covering(1)
    last, costs = maxsat(formula, seed=1, threads=1), []
    maxsat(formula, start=last, max_steps=1000, on_improvement=lambda x: costs.append(x.cost))
    assert costs == [last.cost]
    with pytest.raises(InputError, match="list of signed literals"):
        maxsat(formula, start=7)


@pytest.mark.parametrize(
    "weight", [-1, 0.5, 2**63, "1", None, True, float("nan"), float("inf"), 1j]
)
def test_a_bad_weight(weight):
    with pytest.raises(InputError, match="soft clause 2 weighs"):
        WeightedFormula(soft=[[1], [2]], weights=[1, weight])


def test_other_bad_input():
    for call, cause in (
        (lambda: WeightedFormula(soft=[[1]] * 3, weights=[2**63 - 1] * 2 + [1]), "sum"),
        (lambda: WeightedFormula(soft=[[1]], weights=[1, 2]), "2 weights for 1"),
        (lambda: maxsat("a.wcnf"), "read_weighted"),
        (lambda: maxsat([[1]], start=[2]), "the start names variable 2"),
        (lambda: maxsat([[1]], restart=5), "restart"),
        (lambda: maxsat([[1]], on_improvement=1), "function"),
    ):
        with pytest.raises(InputError, match=cause):
            call()
