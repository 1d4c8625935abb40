"""Tuning, mostly on simulated trials whose best plan is known."""

import concurrent.futures
import json
import random

import pytest
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat import InputError, WeightedFormula
from oraclesat.lab.runs.record import Effort, Outcome, Run
from oraclesat.lab.runs.trials import Trial
from oraclesat.lab.tuning.candidates import Family, first_candidates, varied
from oraclesat.lab.tuning.tuner import Tuner
from oraclesat.lab.tuning.verdict import verdict_on
from oraclesat.lab.workers import Workers
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.portfolio.saved_plan import SavedPlan, saved_plan
from oraclesat.support.timing.deadline import Deadline


def tuned(seconds_of, seed=1, has_constraints=False):
    """`seconds_of` draws the time of an entry on a formula, or with None that of `auto`."""
    generator, deadline, now = random.Random(seed), Deadline(), [0.0]
    deadline.clock.now = lambda: now[0]

    def submit(trial):
        needed = seconds_of(None, trial.model, generator)
        if trial.plan:
            needed = min(
                seconds_of(x, trial.model, generator) / x.share for x in trial.plan.entries
            )
        seconds = min(needed, trial.options["timeout"])
        now[0] += seconds / 2
        work, steps = round(2e8 * seconds), round(1e6 * seconds)
        outcome = Outcome.SATISFIABLE if needed == seconds else Outcome.UNKNOWN
        run = Run(outcome, seconds, effort=Effort(0, work, seconds, steps, distance=5))
        (future := concurrent.futures.Future()).set_result(run)
        return future

    family = Family(False, has_constraints)
    tuner = Tuner(range(24), family, Workers(submit, lambda: 1), seed, 600, deadline)
    tuner.choose_searches(formulas := tuner.measure(list(range(16))))
    plan = tuner.fit_plan(formulas)
    verdict = verdict_on(tuner.check(plan, list(range(16, 24))))
    assert now[0] < 600
    return plan, verdict


def memoryless(mean_of):
    return lambda entry, formula, draw: mean_of(entry, formula) * draw.expovariate(1)


def test_the_best_search_and_its_parameter_are_found():
    def mean(entry, formula):
        if entry and entry.name == "saps":
            return (1 + formula % 3) * (0.3 + 4 * abs(entry.settings.get("alpha", 1.3) - 1.1))
        return (1 + formula % 3) * (8 if entry else 3)

    plan, verdict = tuned(memoryless(mean))
    best, floor = plan.entries
    assert best.name == "saps" and best.settings["alpha"] < 1.2
    assert floor.strategy == "cdcl" and 0.02 <= floor.share < 0.03
    true_gain = 3 / mean(best, 0)
    assert verdict.is_tuned and verdict.interval[0] < true_gain < 1.2 * verdict.interval[1]


def test_a_family_with_two_kinds_of_member_gets_two_searches():
    def mean(entry, formula):
        return (
            4 if entry is None else 0.5 if entry.name == ("ddfw", "cadical")[formula % 2] else 1e6
        )

    plan, verdict = tuned(memoryless(mean))
    assert {each.name for each in plan.entries if each.share > 0.2} == {"ddfw", "cadical"}
    assert verdict.is_tuned


def test_a_long_tail_gets_restarts():
    def seconds(entry, formula, draw):
        if not (entry and entry.name == "sparrow"):
            return draw.expovariate(1 / 20 if entry else 1 / 3)
        cutoff, spent = float(entry.settings.get("restart", "luby:inf")[5:]) / 1e6, 0
        while (run := draw.lognormvariate(0, 2)) > cutoff:
            spent += cutoff
        return spent + run

    assert "restart" in tuned(seconds)[0].entries[0].settings


@pytest.mark.parametrize("seed", range(3))
def test_without_a_gain_the_default_is_kept(seed):
    assert not tuned(memoryless(lambda entry, _: 4 if entry else 3), seed)[1].is_tuned


@pytest.mark.parametrize("is_weighted", [False, True])
def test_every_variation_is_a_valid_plan(is_weighted):
    generator = random.Random(1)
    for entry in first_candidates([], Family(is_weighted, False)):
        for _ in range(30):
            plan = Plan((entry := varied(entry, generator),))
            saved = SavedPlan(maxsat=plan) if is_weighted else SavedPlan(sat=plan)
            assert saved_plan(saved.as_json()) == saved


def test_a_trial_ends_at_its_goal_or_its_work():
    plan = Plan((Entry("walk", "walk", 1, {"algorithm": "probsat"}),))
    run = Trial(oraclesat.ConstrainedFormula(pigeonhole(9)), {"seed": 1}, plan, max_work=5e6)(
        Deadline()
    )
    assert not run.is_solved() and 5e6 <= run.effort.work < 7e6 and run.effort.distance == 1
    formula = WeightedFormula(soft=pigeonhole(12))
    run = Trial(formula, {"seed": 1}, goal=1)(Deadline())
    assert run.is_solved() and run.cost == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cnf", "wcnf"])
def test_the_command_writes_a_plan_that_solves(cli, tmp_path, kind):
    for seed in range(4):
        formula = oraclesat.Formula(random_clauses(seed, 2000, 8300))
        (WeightedFormula(soft=formula) if kind == "wcnf" else formula).write(
            tmp_path / f"{seed}.{kind}"
        )
    done = cli("tune", tmp_path, "-o", plan := tmp_path / "plan.json", "--budget", 8, "--seed", 1)
    assert done.code == 0 and "3 formulas for tuning, 1 set aside" in done.out
    content = json.loads(plan.read_text())
    is_default = content["maxsat" if kind == "wcnf" else "sat"] == "default"
    assert is_default == ("default plan is kept" in done.out)
    assert oraclesat.solve(random_clauses(9, 100, 300), plan=plan)


def test_tuning_needs_formulas_to_set_aside(tmp_path):
    with pytest.raises(InputError, match="two different formulas"):
        oraclesat.tune({"a": [[1]], "b": [[1]]}, tmp_path / "plan.json")


def test_a_plan_for_constraints_is_followed_even_if_cdcl_is_best(cli, tmp_path):
    def mean(entry, _):
        assert entry is None or entry.traits.takes_constraints
        return 4 if entry is None else 0.5 if entry.name == "cadical" else 1e6

    plan, verdict = tuned(memoryless(mean), has_constraints=True)
    assert verdict.is_tuned and [each.name for each in plan.entries] == ["cadical", "row walk"]
    SavedPlan(plan).write(path := tmp_path / "plan.json")
    (formula := tmp_path / "a.opb").write_text("+20 x1 +30 x2 +41 x3 +52 x4 +75 x5 = 93 ;\n")
    assert "highs" in cli(formula, "--verbose").out
    assert "highs" not in cli(formula, "--verbose", "--plan", path).out


@pytest.mark.slow
@pytest.mark.parametrize("has_objective", [False, True])
def test_the_command_tunes_on_linear_constraints(cli, tmp_path, has_objective):
    for seed in range(3):
        draw, items = random.Random(seed), range(1, 81)
        sizes = [[draw.randint(1, 99) for _ in items] for _ in range(8)]
        bound = "at_most" if has_objective else "equal"
        rows = [oraclesat.Linear(items, x, **{bound: sum(x[::2])}) for x in sizes]
        objective = {x: -draw.randint(1, 99) for x in items} if has_objective else None
        formula = oraclesat.ConstrainedFormula(linear=rows, objective=objective)
        formula.write(tmp_path / f"{seed}.opb")
    done = cli("tune", tmp_path, "-o", tmp_path / "plan.json", "--budget", 4, "--seed", 1)
    assert done.code == 0 and "row walk" in done.out
