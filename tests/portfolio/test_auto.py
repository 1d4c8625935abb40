import dataclasses
import json
import pickle

import numpy as np
import pytest
from alone import run_alone, run_plan
from drat import refutes
from reference import has_model, messy_formulas, pigeonhole, random_clauses, values_of, violated

import oraclesat
from oraclesat import Formula, Status
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.native.work import SLICE_WORK
from oraclesat.portfolio.balance import Balance
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import SoftFeatures, measure
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.planner import Planner, PlanRequest
from oraclesat.portfolio.saved_plan import SavedPlan, saved_plan
from oraclesat.portfolio.scheduler import Scheduler, Slot
from oraclesat.portfolio.shares import DEFAULT_PACING
from oraclesat.simplify.substitution import FALSE, unchanged
from oraclesat.solver.precompile import lone_task
from oraclesat.strategies.cdcl import Cdcl
from oraclesat.strategies.options import Options
from oraclesat.strategies.strategy import Needs, Progress, Strategy
from oraclesat.strategies.surveys import strategy as surveys
from oraclesat.support.timing.deadline import Deadline


def plan_for(formula, threads=1):
    return default_plan(measure(index_clauses(Formula(formula))), threads)


def planted_parity(variable_count, seed):
    """Satisfiable XOR constraints, on which local search is lost and CaDiCaL is not."""
    generator, clauses = np.random.default_rng(seed), []
    hidden = generator.choice([-1, 1], variable_count)
    for _ in range(variable_count + 10):
        chosen = generator.choice(variable_count, 3, replace=False)
        for signs in [(-1, -1, -1), (-1, 1, 1), (1, -1, 1), (1, 1, -1)]:
            clauses.append((-(chosen + 1) * hidden[chosen] * signs).tolist())
    return clauses


@pytest.fixture
def short_turns(monkeypatch):
    """Every strategy gets its turn after a few steps, not after milliseconds."""
    for module in ["portfolio.shares", "portfolio.planner", "strategies.walk"]:
        monkeypatch.setattr(f"oraclesat.{module}.SLICE_WORK", 64)
    monkeypatch.setattr(Cdcl, "needs", lambda _: Needs(64))


@pytest.mark.parametrize("count", [300, pytest.param(3000, marks=pytest.mark.slow)])
def test_auto_agrees_with_brute_force(short_turns, count):
    answered_by = set()
    # The wide ones are beyond the simplifier.
    wide = [(random_clauses(seed, 14, 145, (4,)), 14) for seed in range(count // 30)]
    for seed, (clauses, variable_count) in enumerate([*messy_formulas(seed=2, count=count), *wide]):
        threads = 1 + (seed % 10 == 0)
        result = oraclesat.solve(Formula(clauses, variable_count), seed=seed, threads=threads)
        assert result.status != Status.UNKNOWN
        assert bool(result) == has_model(clauses, variable_count), clauses
        assert not result or not violated(clauses, values_of(result.model))
        answered_by.add((result.algorithm, bool(result)))
    assert {("simplification", True), ("simplification", False), ("cadical", False)} <= answered_by


def test_cdcl_alone_agrees_with_brute_force():
    for clauses, variable_count in messy_formulas(seed=3, count=500):
        shared = run_alone("cdcl", Formula(clauses, variable_count))
        assert (shared.bounds.refutation is None) == has_model(clauses, variable_count)
        assert shared.bounds.refutation or not violated(clauses, shared.solutions.values)


@pytest.mark.parametrize("threads", [1, 3])
def test_refuting_and_finding_models(threads):
    refuted = oraclesat.solve(pigeonhole(5), seed=1, threads=threads)
    assert (refuted.status, refuted.algorithm) == (Status.UNSATISFIABLE, "cadical")
    clauses = planted_parity(120, seed=1)
    result = oraclesat.solve(clauses, seed=1, threads=threads)
    assert not violated(clauses, values_of(result.model))


@pytest.mark.parametrize("threads", [1, 3])
def test_without_it_the_steps_are_spent_exactly(threads):
    result = oraclesat.solve(pigeonhole(5), complete=False, max_steps=700_001, threads=threads)
    assert (result.status, result.algorithm, result.steps) == (Status.UNKNOWN, "auto", 700_001)
    assert (
        len(violated(pigeonhole(5), values_of(result.best_assignment))) == result.best_unsatisfied
    )


def test_a_seed_repeats_on_one_thread():
    one, two = (oraclesat.solve(planted_parity(120, seed=1), seed=5, threads=1) for _ in range(2))
    assert one.algorithm != "probsat"
    assert (one.model, one.steps, one.flips) == (two.model, two.steps, two.flips)


@pytest.mark.parametrize("odd", [[], [[5], [1, 2, 3, 4], list(range(100, 200))]])
@pytest.mark.slow
def test_surveys_answer_a_large_random_formula(odd):
    clauses = [*generate(variables=30_000, density=4.15, seed=1), *odd]
    result = oraclesat.solve(clauses, seed=1, threads=1)
    assert (result.status, result.algorithm) == (Status.SATISFIABLE, "survey-propagation")


def test_a_wrong_decimation_refutes_nothing(monkeypatch):
    attempts = []

    def all_wrong(clauses, *_):
        images = unchanged(clauses.variable_count)
        images[1:300] = FALSE
        attempts.append(images)
        yield 1
        return images

    monkeypatch.setattr(surveys, "decimate", all_wrong)
    formula = generate(variables=5000, density=4.22, seed=1)
    result = oraclesat.solve(formula, seed=1, threads=1, max_steps=3_000_000)
    assert attempts
    assert result.status != Status.UNSATISFIABLE


def test_an_oracle_that_is_all_wrong_traps_nothing():
    clauses = random_clauses(1, 100, 380)
    wrong = np.array(oraclesat.solve(clauses, seed=1).model) < 0
    assert oraclesat.solve(clauses, oracle=wrong, seed=1, complete=False, max_steps=10**7)


def test_a_strategy_that_runs_out_of_memory_ends_alone(monkeypatch, caplog):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("oraclesat.walks.rules.ddfw.build", exhausted)
    ddfw, cadical = Entry("ddfw", "walk", 100, {"algorithm": "ddfw"}), Entry("cadical", "cdcl", 1)
    assert run_plan(pigeonhole(6), lambda _: Plan((ddfw, cadical))).status == Status.UNSATISFIABLE
    assert "ddfw ran out of memory" in caplog.text


@pytest.mark.parametrize(
    "odd", [[[5]], [list(range(1, 2001))], [[1, each, each + 1] for each in range(2, 400)]]
)
def test_a_few_odd_clauses_or_a_hub_change_no_share(odd):
    clauses = list(generate(variables=2000, density=4.1, seed=1))
    plain, changed = (measure(index_clauses(Formula(each))) for each in (clauses, clauses + odd))
    assert plain.random_like
    one, other = default_plan(changed, 2), default_plan(plain, 2)
    assert one.entries == other.entries
    assert one.cdcl_log_odds == pytest.approx(other.cdcl_log_odds, abs=0.1)


@pytest.mark.parametrize("algorithm", ["probsat", "yalsat"])
def test_one_wider_clause_changes_no_default(algorithm):
    clauses = random_clauses(1, 60, 240)
    plain, wider = (
        oraclesat.run_lengths(each, 2000, algorithm, seed=1).steps.mean()
        for each in (clauses, [*clauses, list(range(1, 41))])
    )
    assert wider == pytest.approx(plain, rel=0.15)


class Idler(Strategy):
    def __init__(self, task, report):
        super().__init__("idler", task)
        self.report = report

    def slices(self):
        while self.task.budget.reserve(1):
            self.task.budget.settle(1, 1)
            yield SLICE_WORK

    def progress(self):
        return self.report


@pytest.fixture
def task():
    with lone_task(Formula(pigeonhole(5)), Options(max_steps=20_000), Deadline()) as task:
        yield task


def shares_of_work(task, *reports):
    slots = [Slot(Idler(task, report), Entry("", "walk", 1), spent=1) for report in reports]
    with Scheduler("test", 1, Deadline(), bool) as scheduler:
        scheduler.take_turns(slots, Plan(()))
    work = np.array([each.spent for each in slots])
    return work / work.sum()


def test_work_moves_to_the_closest_walk_but_each_keeps_a_floor(task):
    shares = shares_of_work(task, *map(Progress, [1, 3, 1000, None]))
    factors = np.array([1, 0.25, 0.05])
    assert shares == pytest.approx([*0.75 * factors / factors.sum(), 0.25], rel=0.25)


def test_a_share_factor_scales_a_share_down_to_a_floor(task):
    shares = shares_of_work(task, *(Progress(share_factor=each) for each in (1, 4, 0)))
    assert shares == pytest.approx([0.2, 0.8, 0.003 / 5], rel=0.3)


def test_a_second_thread_takes_another_group_of_search(task):
    first, _, other = slots = [
        Slot(Idler(task, Progress(1)), Entry("", "walk", 1, group=group), spent=work)
        for group, work in [("one", 1), ("one", 2), ("other", 3)]
    ]
    scheduler = Scheduler("test", 2, Deadline(), bool)
    scheduler._admit(slots)
    assert [scheduler._claim()[0] for _ in range(2)] == [first, other]


def balanced(task, log_odds, threads=1, distance=1):
    """A scheduler with two walks, a CDCL solver and a strategy of neither side."""
    slots = [
        Slot(Idler(task, Progress(own)), Entry("", strategy, share), spent=1)
        for own, share, strategy in [
            (distance, 0.75, "walk"),
            (distance, 0.25, "walk"),
            (None, 7, "cdcl"),
            (None, 0.5, "parity"),
        ]
    ]
    scheduler = Scheduler("test", threads, Deadline(), bool)
    scheduler.balance = Balance(log_odds)
    return scheduler, slots


@pytest.mark.parametrize(
    ("log_odds", "distance", "fraction"),
    [(-50, 1, 0.02), (50, 1, 0.92), (-1, None, 0.27), (-DEFAULT_PACING.stall_weight, 1, 0.5)],
)
def test_the_sides_divide_the_work_by_odds_that_a_stall_raises(task, log_odds, distance, fraction):
    scheduler, slots = balanced(task, log_odds, distance=distance)
    with scheduler:
        scheduler.take_turns(slots, Plan((), cdcl_log_odds=log_odds))
    work = np.array([each.work for each in slots])
    expected = np.array([0.75 * (1 - fraction), 0.25 * (1 - fraction), fraction, 0.5]) / 1.5
    assert work / work.sum() == pytest.approx(expected, rel=0.25)


def test_an_improvement_takes_work_back_from_cdcl():
    own, fractions = Balance(0), []
    for distance, work in [(9, 0), (9, 1e9), (10, 2e9), (8, 3e9)]:
        own.observe(distance, work)
        fractions.append(own.cdcl_fraction)
    assert fractions[0] == fractions[3] == 0.5 and 0.8 < fractions[1] < fractions[2]


@pytest.mark.parametrize(
    ("log_odds", "threads", "first"), [(0, 2, [2, 1]), (0, 3, [2, 0, 1]), (-50, 2, [0, 1])]
)
def test_cdcl_and_the_leading_walk_keep_their_cores(task, log_odds, threads, first):
    scheduler, slots = balanced(task, log_odds, threads)
    slots[0].spent = slots[2].spent = slots[3].spent = 1e12
    scheduler._admit(slots)
    assert [slots.index(scheduler._claim()[0]) for _ in range(threads)] == first


@pytest.mark.parametrize("mode", ["sat", "unsat"])
@pytest.mark.parametrize("adds_variables", [False, True])
def test_each_setting_of_cadical_agrees_with_brute_force(mode, adds_variables):
    for clauses, count in messy_formulas(seed=4, count=100):
        shared = run_alone(
            "cdcl", Formula(clauses, count), mode=mode, adds_variables=adds_variables
        )
        assert (shared.bounds.refutation is None) == has_model(clauses, count)


def test_added_variables_refute_pigeons_with_a_proof(tmp_path):
    plan = Plan((Entry("cadical", "cdcl", 1, {"mode": "unsat", "adds_variables": True}),))
    # The units make the simplifier renumber, so the added variables must be renumbered too.
    clauses = [[1], [2], *([x + 2 * (1 if x > 0 else -1) for x in each] for each in pigeonhole(6))]
    result = run_plan(clauses, lambda _: plan, proof=(path := tmp_path / "proof.drat"))
    lines = path.read_text().splitlines()
    assert result.status == Status.UNSATISFIABLE and refutes(clauses, lines)
    assert max(abs(int(x)) for line in lines for x in line.removeprefix("d").split()) > 44


def test_guided_cdcl_agrees_with_brute_force():
    for seed in range(12):
        clauses = random_clauses(seed, 14, 140, (4,))
        shared = run_alone("guided cdcl", Formula(clauses), algorithm="ccanr")
        assert (shared.bounds.refutation is None) == has_model(clauses, 14)
        assert shared.bounds.refutation or not violated(clauses, shared.solutions.values)


@pytest.mark.parametrize(("density", "restarts"), [(4.2, []), (6, ["luby:30000"])])
def test_a_walk_restarts_past_the_threshold(density, restarts):
    entries = plan_for(generate(variables=300, density=density, seed=1)).entries
    assert [each.settings["restart"] for each in entries if "restart" in each.settings] == restarts


@pytest.mark.parametrize("soft", [None, SoftFeatures(0.3, 0.5)])
def test_a_plan_is_a_plain_value(soft):
    for formula in (pigeonhole(5), generate(variables=3000, density=4.2, seed=1)):
        plan = default_plan(measure(index_clauses(Formula(formula)))._replace(soft=soft), 4)
        assert len({each.name for each in plan.entries}) == len(plan.entries) >= 4
        saved = SavedPlan(maxsat=plan) if soft else SavedPlan(sat=plan)
        assert saved_plan(json.loads(json.dumps(saved.as_json()))) == saved
        assert pickle.loads(pickle.dumps(plan)) == plan


def test_the_planner_keeps_to_the_memory_and_to_the_options(task):
    def names(plan, task=task):
        features = measure(task.reduction.clauses())
        final = Planner(PlanRequest(lambda *_: plan), 2).final_plan(task, features)
        assert sum(each.copies for each in final.plan.entries) == len(final.slots)
        return [slot.strategy.finder.name for slot in final.slots]

    walks = [
        Entry(name, "walk", 1, {"algorithm": name}, copies=2, is_optional=True)
        for name in ("ddfw", "saps", "sparrow")
    ]
    plan = Plan((*walks, Entry("cdcl", "cdcl", 1)))
    assert names(plan) == ["ddfw", "saps", "sparrow", "cadical", "ddfw", "saps", "sparrow"]
    assert names(dataclasses.replace(plan, memory_bytes=0)) == ["ddfw", "saps", "cadical"]
    assert "cadical" not in names(plan, task._replace(options=Options(complete=False)))
