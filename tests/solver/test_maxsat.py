"""For a long comparison with brute force, set MAXSAT_FORMULAS."""

import decimal
import itertools
import os
import pickle
import random
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF, WCNFPlus
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat import InputError, WeightedFormula, maxsat
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.simplify.objective import Objective, simplified_objective
from oraclesat.simplify.reduction import Reduction
from oraclesat.solver.maxsat import run_maxsat
from oraclesat.strategies.maxsat.core_guided import SlicedRC2
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.loop import RunSettings
from oraclesat.walks.random import seed_key
from oraclesat.walks.restarts import Schedule
from oraclesat.walks.rules.maxsat import annealing, undercut, weighting
from oraclesat.walks.search import Search
from oraclesat.walks.source import UNIFORM_SOURCE


def messy(seed):
    """With empty and repeated clauses, tautologies, and weights of 0 and near the limits."""
    draw = random.Random(seed)
    count = draw.randint(1, 9)

    def clauses(most, widths):
        made = [
            [draw.randint(1, count) * draw.choice([-1, 1]) for _ in range(draw.choice(widths))]
            for _ in range(draw.choice([0, 1, most // 2, most, most]))
        ]
        return made + draw.sample(made, len(made) // 5)

    hard = clauses(2 * count, [0] * (seed % 20 == 0) + [1, 2, 2, 2, 3, 3, 3, 3, 3, 4])
    soft = clauses(4 * count, draw.choice([[1], [0, 1, 1, 2, 2, 3], [2, 3]]))
    weights = [draw.randint(0, draw.choice([1, 3, 100, 2**40])) for _ in soft]
    if seed % 3 == 0 and len(soft) > 1:
        weights[0], weights[-1] = 2**63 - 1 - draw.randrange(3), 0
        weights[-1] = min(2**63 - 1, 2**64 - 2 - sum(weights)) - draw.choice([0, 1, 2**62])
    return WeightedFormula(hard, soft, weights, count)


def all_costs(formula):
    """For each assignment that satisfies the hard clauses."""
    hard, soft = list(formula.hard), list(zip(formula.soft, formula.weights.tolist(), strict=True))
    return {
        model: sum(weight for clause, weight in soft if true.isdisjoint(clause))
        for model in itertools.product(*((-x, x) for x in range(1, formula.variable_count + 1)))
        if not any(map((true := set(model)).isdisjoint, hard))
    }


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


def objectives(count):
    for formula in map(messy, range(count)):
        if costs := all_costs(formula):
            yield costs, simplified_objective(formula, Deadline())


def reduced_cost(objective, values):
    model = [each if value else -each for each, value in enumerate(values.tolist(), 1)]
    if objective.reduction.formula.is_satisfied_by(model):
        unmet = objective.unit_weights[~np.isin(objective.soft_units, model)].tolist()
        violated = objective.soft_weights[objective.soft.unsatisfied(model)].tolist()
        return objective.constant + sum(unmet) + sum(violated)
    return None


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


def covering(seed, sets=60, elements=150):
    hard = [list(map(abs, clause)) for clause in random_clauses(seed, sets, elements)]
    weights = np.random.default_rng(seed).integers(1, 20, sets)
    return WeightedFormula(hard, [[-each] for each in range(1, sets + 1)], weights)


def as_pysat(formula):
    theirs = WCNF()
    theirs.extend(formula.hard)
    theirs.extend(list(formula.soft), formula.weights.tolist())
    return theirs


ENTRIES = [
    *(
        Entry(rule, "cost walk", 1, {"rule": rule})
        for rule in ("weighting", "undercut", "annealing")
    ),
    Entry("soft weighting", "cost walk", 1, {"rule": "weighting", "additive": True}),
    *(Entry(name, name, 1) for name in ("neighbourhood", "rc2")),
]


def run_entry(entry, formula, good_enough=-1):
    """Only this entry lowers the cost, until it is proved or good enough."""
    deadline = Deadline(60)
    return run_maxsat(
        lambda: (formula, None),
        Options(seed=1, threads=1),
        deadline,
        lambda result: result.cost <= good_enough and deadline.stop(),
        lambda features, _: Plan((entry,)) if features.soft else default_plan(features, 1),
    )


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_each_strategy_alone_nears_the_optimum(entry):
    formula = covering(1, 30, 60)
    with RC2(as_pysat(formula)) as exact:
        exact.compute()
    good_enough = (2 if entry.name == "soft weighting" else 1.1) * exact.cost
    result = run_entry(entry, formula, good_enough)
    assert result.algorithm == entry.name or entry.name == "soft weighting"
    assert exact.cost <= result.cost <= good_enough


def test_rc2_with_at_most_one_groups_proves_pysats_optimum():
    for seed in range(40):
        hard = [[-abs(x) for x in each] for each in random_clauses(seed, 16, 45, (1, *[2] * 30))]
        weights = np.random.default_rng(seed).integers(1, [2, 4, 1000][seed % 3], 16)
        formula = WeightedFormula(hard, [[each] for each in range(1, 17)], weights)
        with RC2(as_pysat(formula)) as exact:
            exact.compute()
        result = run_entry(ENTRIES[-1], formula)
        assert (result.status, result.cost) == ("OPTIMUM", exact.cost)


def test_rc2_chooses_the_strata_that_pysat_chooses():
    draw = random.Random(1)
    for _ in range(300):
        weights = {draw.randint(1, draw.choice([5, 100, 10**6])) for _ in range(draw.randint(1, 9))}
        state = {
            "blop": sorted(weights, reverse=True),
            "wstr": {each: [0] * draw.choice([1, 1, 2, 9]) for each in weights},
            "levl": draw.randint(0, len(weights)),
            "sdiv": len(weights) / 2,
            "bstr": 3,
            "_charge": bool,
        }
        SlicedRC2.next_level(ours := SimpleNamespace(**state))
        RC2Stratified.next_level(theirs := SimpleNamespace(**state))
        assert ours.levl == theirs.levl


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
        reduction = Reduction(oraclesat.Formula(clauses, 2 * size))
        soft = oraclesat.Formula([], 2 * size)
        objective = Objective(reduction, soft, units[:0], units, units, 0)
        with SlicedRC2(objective, Deadline(), lambda *_: None) as solver:
            lines = itertools.count()

            def trace(*_):
                next(lines)
                return trace

            before = sys.gettrace()
            sys.settrace(trace)
            try:
                solver.next_level()
                solver.activate_clauses(0)
                solver.adapt_am1()
            finally:
                sys.settrace(before)
        return next(lines)

    assert executed_lines(800) < 5 * executed_lines(200)


def test_a_seed_repeats_and_local_search_proves_nothing():
    one, other = (maxsat(covering(1, 300, 900), seed=3, threads=1, max_steps=10**5) for _ in "ab")
    assert (one.model, one.flips, one.steps) == (other.model, other.flips, 10**5)
    alone = maxsat(covering(1, 10, 20), complete=False, max_steps=10**5)
    assert (alone.status, alone.lower_bound) == ("SATISFIABLE", 0)
    assert maxsat(WeightedFormula(pigeonhole(12)), timeout=0.1).status == "UNKNOWN"


def test_a_start_or_an_oracle_is_the_first_solution():
    formula = covering(2)
    start = maxsat(formula, seed=1, max_steps=1000).model
    assert maxsat(formula, start=start, max_steps=0).model == start
    assert maxsat(formula, oracle=np.greater(start, 0) * 1.0, max_steps=0).model == start
    assert maxsat(formula, oracle="bp", max_steps=1000)
    assert maxsat([[1, 2], [2, 3], [-3]], start=[-1, -2, 3], max_steps=0).model == [-1, -2, 3]


def test_ctrl_c_returns_the_best_and_leaves_no_thread():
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
        "oraclesat.simplify.objective.Objective.restored", lambda _, values: values & False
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
    with pytest.raises(InputError, match="weighted"):
        oraclesat.solve(formula)


@pytest.mark.parametrize(
    "weight", [-1, 0.5, 2**63, "1", None, True, float("nan"), float("inf"), 1j]
)
def test_a_bad_weight(weight):
    with pytest.raises(InputError, match="soft clause 2 weighs"):
        WeightedFormula(soft=[[1], [2]], weights=[1, weight])


def test_other_bad_input():
    (plus := WCNFPlus()).append([[1, 2], 1], is_atmost=True)
    for call, cause in (
        (lambda: WeightedFormula(soft=[[1]] * 3, weights=[2**63 - 1] * 2 + [1]), "sum"),
        (lambda: WeightedFormula(soft=[[1]], weights=[1, 2]), "2 weights for 1"),
        (lambda: maxsat("a.wcnf"), "read_weighted"),
        (lambda: maxsat(plus), "cardinality"),
        (lambda: maxsat([[1]], start=[2]), "the start names variable 2"),
        (lambda: maxsat([[1]], restart=5), "restart"),
        (lambda: maxsat([[1]], on_improvement=1), "function"),
    ):
        with pytest.raises(InputError, match=cause):
            call()
