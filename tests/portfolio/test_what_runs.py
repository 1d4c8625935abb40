"""The plan that `--verbose` prints, its parameters, and what the default plan must solve."""

import re

import pytest
from alone import run_plan
from reference import pigeonhole
from weighted import covering

import oraclesat
from oraclesat import ConstrainedFormula, InputError, Linear
from oraclesat.formula.converting import as_model
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.simplify.forms import Forms
from oraclesat.solver.pipeline import Pipeline
from oraclesat.solver.problems import problem_of
from oraclesat.strategies.options import Options
from oraclesat.support.timing.deadline import Deadline


def finished_pipeline(formula, max_work=float("inf"), explain=None, **given):
    def has_spent_its_work(pipeline):
        return sum(x.work for each in pipeline.schedulers for x in each.slots) > max_work

    options, deadline = Options(**{"seed": 1, "threads": 1} | given), Deadline()
    with Pipeline(options, deadline, explain=explain, is_enough=has_spent_its_work) as pipeline:
        pipeline.run(lambda: problem_of(as_model(formula), options, deadline))
    return pipeline


def beside_a_sum(clauses):
    """One long constraint, over variables of its own."""
    first = oraclesat.Formula(clauses).variable_count + 1
    return ConstrainedFormula(clauses, [Linear(range(first, first + 40), equal=20)])


@pytest.mark.parametrize("options", [{}, {"complete": False, "max_steps": 10**6}, {"threads": 3}])
@pytest.mark.parametrize("formula", [pigeonhole(5), covering(1), beside_a_sum(pigeonhole(5))])
def test_verbose_prints_exactly_the_entries_that_run(formula, options):
    lines, printed = [], []
    pipeline = finished_pipeline(formula, 10**8, lines.append, **options)
    for line in lines:
        if prelude := re.match(r"prelude (.*) runs alone", line):
            printed.append(prelude[1])
        elif row := re.match(r"plan (.*?)  +(.*?)  +[\d.e-]+  +(\d+)", line):
            printed += [row[1]] * int(row[3]) * (row[2] != "first walk")
    ran = [slot.entry.name for each in pipeline.schedulers for slot in each.slots]
    assert ran and sorted(printed) == sorted(ran)


def test_simplification_works_beside_other_constraints():
    chain = [[-sign * x, sign * (x + 1)] for x in range(1, 200) for sign in (1, -1)]
    formula = ConstrainedFormula(chain, [Linear([1, *range(200, 240)], equal=20)], [[1, 7, 240]])
    form = Forms(formula).normal_form(Deadline())
    assert form.reduction.formula.variable_count < 50 and len(form.constraints.xors) == 1
    assert formula.cost(oraclesat.solve(formula, seed=1).model) == 0
    refuted = oraclesat.solve(beside_a_sum([*chain, [1], [-200]]))
    assert (refuted.status, refuted.algorithm) == ("UNSATISFIABLE", "simplification")


def test_a_plan_sets_the_parameters_of_the_scheduler():
    walks = tuple(Entry(x, "walk", 1, {"algorithm": x}) for x in ("probsat", "walksat"))

    def steps(**settings):
        plan = Plan((*walks, Entry("cadical", "cdcl", 0.5)), settings=settings)
        return run_plan(pigeonhole(7), lambda _: plan).steps

    assert steps() == steps(turn_growth=0.25) != steps(turn_growth=1)


@pytest.mark.parametrize(
    ("stage", "cause"),
    [
        ({"settings": {"sharpness": 11}}, "sharpness must be from 0 to 10"),
        ({"settings": {"sharp": 1}}, "only turn_growth, sharpness"),
        ({"entries": [{"strategy": "highs", "settings": {"whole_work": 1}}]}, "whole_work"),
    ],
)
def test_a_parameter_is_held_to_its_range(stage, cause):
    plan = {"format": "oraclesat plan", "version": 2}
    with pytest.raises(InputError, match=cause):
        oraclesat.solve([[1]], plan=plan | {"sat": {"entries": [{"strategy": "cdcl"}]} | stage})


def generated(family, **settings):
    return lambda: oraclesat.generate(family, seed=1, **settings)


def roster():
    works = [[7 * nurse + day + 1 for day in range(7)] for nurse in range(12)]
    rules = [Linear(day, equal=7) for day in zip(*works, strict=True)]
    rules += [Linear(own, at_least=3, at_most=5) for own in works]
    return ConstrainedFormula(
        linear=rules, objective={own[x]: 1 for own in works[:8] for x in (5, 6)}
    )


# Each limit is about four times the work that the default plan needs with seed 1.
WITHIN_WORK = {
    "random 3-SAT": (generated("uniform", variables=5000, density=4.1), 1e8),
    "random 5-SAT": (generated("uniform", variables=2000, width=5, density=18), 5e7),
    "unsatisfiable 3-SAT": (generated("uniform", variables=180, density=4.6), 4e8),
    "colouring": (generated("colouring", vertices=300, edges_per_vertex=2.2, planted=True), 5e6),
    "factoring": (generated("factoring", number=1009 * 10007), 1e8),
    "pigeons": (lambda: pigeonhole(7), 4e8),
    "set cover": (lambda: covering(1), 1.3e9),
    "roster": (roster, 2e8),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITHIN_WORK)
def test_the_default_plan_answers_within_its_work(name):
    make, max_work = WITHIN_WORK[name]
    pipeline = finished_pipeline(make(), max_work)
    assert pipeline.shared.is_optimal() or pipeline.shared.bounds.refutation
