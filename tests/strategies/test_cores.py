"""What the core-guided search adds to OLL, and how early it runs."""

import itertools
import random

from alone import run_plan
from reference import random_clauses
from weighted import all_costs, covering, run_entries

import oraclesat
from oraclesat import Formula, WeightedFormula
from oraclesat.formula.index import index_clauses
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.plan import Entry
from oraclesat.simplify.forms import Forms
from oraclesat.strategies.maxsat.core_guided import CoreGuided
from oraclesat.support.timing.deadline import Deadline


def colouring(seed, vertices, colours, edges, exclusion_chance=1.0):
    """Each vertex takes one colour, and pays that colour's number."""
    draw = random.Random(seed)
    choices = [range(1 + x * colours, 1 + (x + 1) * colours) for x in range(vertices)]
    hard = [list(own) for own in choices]
    pairs = (pair for own in choices for pair in itertools.combinations(own, 2))
    hard += [[-x, -y] for x, y in pairs if draw.random() < exclusion_chance]
    for _ in range(edges):
        hard += [[-x, -y] for x, y in zip(*draw.sample(choices, 2), strict=True)]
    soft = [[-x] for own in choices for x in own]
    return WeightedFormula(hard, soft, [*range(1, colours + 1)] * vertices)


def test_ordered_choices_keep_the_optimum_of_brute_force(monkeypatch):
    ordered, order = [], CoreGuided._order_by_cost
    monkeypatch.setattr(CoreGuided, "_order_by_cost", lambda *x: ordered.append(order(*x)))
    for seed in range(60):
        draw, base = random.Random(seed), colouring(seed, 3, 4, 2, exclusion_chance=0.9)
        forcing = [[draw.choice([-1, 1]) * x for x in draw.sample(range(1, 13), k)] for k in (1, 2)]
        demands = [[-x, x + 1] for x in (1, 5) if [-x, -x - 1] not in base.hard]
        weights = [draw.randint(0, 5) for _ in base.soft]
        formula = WeightedFormula([*base.hard, *forcing, *demands], base.soft, weights)
        result = oraclesat.maxsat(formula, seed=1, threads=1)
        assert result.cost == result.lower_bound == min(all_costs(formula).values(), default=None)
    assert len(ordered) > 40


def test_ordered_choices_prove_a_sum_colouring_with_little_work(monkeypatch):
    works = []
    monkeypatch.setattr("oraclesat.strategies.maxsat.rc2.Rc2.charge", lambda _, x: works.append(x))
    assert run_entries([Entry("rc2", "rc2", 1)], colouring(1, 35, 9, 70)).status == "OPTIMUM"
    assert sum(works) < 10**8


def test_cores_prove_an_easy_problem_before_any_plan_is_made():
    assert run_plan(covering(1, 30, 40), make_plan=None, minimises=True).status == "OPTIMUM"


def test_cores_lead_on_a_circuit_of_soft_clauses():
    def leader(soft):
        form = Forms(WeightedFormula(soft=soft)).first_form(Deadline())
        features = measure(index_clauses(Formula()), form)
        return max(default_plan(features, 1).entries, key=lambda each: each.share).name

    draw, gates = random.Random(1), []
    for output in range(50, 500):
        one, other = (x * draw.choice([-1, 1]) for x in draw.sample(range(1, output), 2))
        gates += [[-output, one], [-output, other], [output, -one, -other]]
    assert (leader(gates), leader(random_clauses(1, 300, 2000))) == (
        "first cores",
        "annealing lanes",
    )
