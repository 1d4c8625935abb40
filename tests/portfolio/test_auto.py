import contextlib
import functools

import numpy as np
import pytest
from alone import run_alone
from reference import has_model, messy_formulas, pigeonhole, random_clauses, values_of, violated

import oraclesat
from oraclesat import Formula, Status
from oraclesat.cdcl.solver import Cadical
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.native.work import SLICE_WORK
from oraclesat.oracles.given import guide_for
from oraclesat.portfolio import default_plan as plans
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.scheduler import Scheduler
from oraclesat.simplify.substitution import FALSE, unchanged
from oraclesat.solver.pipeline import run_pipeline
from oraclesat.strategies.budget import StepBudget
from oraclesat.strategies.cdcl import Complete
from oraclesat.strategies.guided_cdcl import Exchange
from oraclesat.strategies.options import Options
from oraclesat.strategies.problem import Problem
from oraclesat.strategies.solutions import Board
from oraclesat.strategies.strategy import Strategy, Task
from oraclesat.strategies.surveys import strategy as surveys
from oraclesat.support.timing.deadline import Deadline, Stopped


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
    for module in ["portfolio.scheduler", "portfolio.default_plan", "strategies.walk"]:
        monkeypatch.setattr(f"oraclesat.{module}.SLICE_WORK", 64)
    monkeypatch.setattr(Complete, "entry_cost", lambda _: 64)


@pytest.fixture
def problem():
    with contextlib.closing(Problem()) as problem:
        yield problem


def test_auto_agrees_with_brute_force(short_turns, problem):
    answered_by = set()
    # The wide ones are beyond the simplifier.
    wide = [(random_clauses(seed, 14, 145, (4,)), 14) for seed in range(100)]
    for seed, (clauses, variable_count) in enumerate([*messy_formulas(seed=2, count=3000), *wide]):
        options = Options(seed=seed, threads=1 + (seed % 10 == 0))
        read = functools.partial(Formula, clauses, variable_count)
        result = run_pipeline(read, options, Deadline(), problem)
        assert result.status != Status.UNKNOWN
        assert bool(result) == has_model(clauses, variable_count), clauses
        assert not result or not violated(clauses, values_of(result.model))
        answered_by.add((result.algorithm, bool(result)))
    assert {("simplification", True), ("simplification", False), ("cadical", False)} <= answered_by


def test_the_complete_solver_alone_agrees_with_brute_force(problem):
    for clauses, variable_count in messy_formulas(seed=3, count=500):
        problem.pose(formula := Formula(clauses, variable_count))
        task = Task(
            Options(),
            problem,
            problem.given,
            guide_for(None, formula),
            StepBudget(),
            Deadline(),
            Board(),
        )
        search = Complete("cadical", task)
        next(search.slices())
        assert search.refuted != has_model(clauses, variable_count)
        assert search.refuted or not violated(clauses, search.best())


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


def test_a_strategy_that_runs_out_of_memory_ends_alone(monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr("oraclesat.walks.rules.ddfw.build", exhausted)
    assert oraclesat.solve(pigeonhole(6), threads=1).status == Status.UNSATISFIABLE


@pytest.mark.parametrize(
    "odd", [[[5]], [list(range(1, 2001))], [[1, each, each + 1] for each in range(2, 400)]]
)
def test_a_few_odd_clauses_or_a_hub_change_no_share(odd):
    clauses = list(generate(variables=2000, density=4.1, seed=1))
    plain, changed = (measure(index_clauses(Formula(each))) for each in (clauses, clauses + odd))
    assert plain.random_like
    assert [row.share(changed) for row in plans.PLAN] == [row.share(plain) for row in plans.PLAN]


@pytest.mark.parametrize("algorithm", ["probsat", "yalsat"])
def test_one_wider_clause_changes_no_default(algorithm):
    clauses = random_clauses(1, 60, 240)
    plain, wider = (
        oraclesat.run_lengths(each, 2000, algorithm, seed=1).steps.mean()
        for each in (clauses, [*clauses, list(range(1, 41))])
    )
    assert wider == pytest.approx(plain, rel=0.15)


class Idler(Strategy):
    is_comparable = True

    def __init__(self, task, fewest, kin=""):
        super().__init__("idler", task)
        self.fewest, self.kin, self.spent = fewest, kin, 1

    def slices(self):
        while self.task.budget.reserve(1):
            self.task.budget.settle(1, 1)
            yield SLICE_WORK

    def fewest_violated(self):
        return self.fewest


def idlers(*arguments):
    problem, budget, deadline = Problem(), StepBudget(20_000), Deadline()
    task = Task(
        Options(), problem, problem.given, guide_for(None, Formula()), budget, deadline, Board()
    )
    return [Idler(task, *each) for each in arguments]


def test_work_moves_to_the_closest_walk_but_each_keeps_a_floor():
    strategies = idlers([1], [3], [1000], [None])
    with contextlib.suppress(Stopped), Scheduler("test", 1, Deadline()) as scheduler:
        scheduler.take_turns(strategies)
    spent = np.array([each.spent for each in strategies])
    favours = np.array([1, 0.25, 0.05])
    assert spent / spent.sum() == pytest.approx([*0.75 * favours / favours.sum(), 0.25], rel=0.25)


def test_a_second_thread_takes_another_kind_of_search():
    first, akin, other = strategies = idlers([1, "one"], [1, "one"], [1, "other"])
    akin.spent, other.spent = 2, 3
    scheduler = Scheduler("test", 2, Deadline())
    scheduler._admit(strategies)
    assert [scheduler._claim()[0] for _ in range(2)] == [first, other]


def test_the_exchange_agrees_with_brute_force():
    for seed in range(12):
        clauses = random_clauses(seed, 14, 140, (4,))
        strategy = run_alone(Exchange, "exchange", Formula(clauses), seed=1, algorithm="ccanr")
        assert strategy.refuted != has_model(clauses, 14)
        assert strategy.refuted or not violated(clauses, strategy.best())


def test_cadical_takes_phases_and_objects_with_its_units():
    solver, deadline = Cadical(), Deadline()
    solver.load(Formula([[1, 2, 3], [-1, -2, -3], [4], [-4, -5], [6, 1]]), deadline, {"lucky": 0})
    wishes = np.array([-1, 2, -3, -4, 5, 6])
    assert sorted(solver.objections(wishes, 64, deadline)) == [-5, 4]
    solver.prefer(wishes, deadline)
    assert solver.solve(100, deadline).verdict
    assert solver.values(6, deadline).tolist() == [False, True, False, True, False, True]


@pytest.mark.parametrize(("density", "restarts"), [(4.2, []), (6, ["luby:30000"])])
def test_a_walk_restarts_past_the_threshold(monkeypatch, density, restarts):
    planned = []
    monkeypatch.setattr(Scheduler, "take_turns", lambda _, strategies: planned.extend(strategies))
    monkeypatch.setattr(Scheduler, "run_alone", lambda *_: None)
    oraclesat.solve(generate(variables=300, density=density, seed=1), threads=1)
    schedules = [each.task.options.restart.text() for each in planned]
    assert planned and [each for each in schedules if each != "none"] == restarts
