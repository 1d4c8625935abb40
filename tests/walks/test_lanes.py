"""The lanes against a slow reference that keeps each lane's assignment and counts its clauses."""

import itertools

import numpy as np
import pytest
from alone import run_alone
from puzzles import perfect_hash
from reference import (
    bits_of,
    has_model,
    messy_formulas,
    random_clauses,
    sign_tables,
    unsatisfiable,
    violated,
    violated_clauses,
)

import oraclesat
from oraclesat import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.native.lanes import LANES, WORDS
from oraclesat.portfolio.default_plan import default_plan
from oraclesat.portfolio.features import measure
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.lanes.search import LaneSearch
from oraclesat.walks.lanes.sweep import MASK_STARTS
from oraclesat.walks.random import Random, next_bits
from oraclesat.walks.samplers import ProductSampler
from oraclesat.walks.source import UNIFORM_SOURCE, Source


def started(clauses, source=UNIFORM_SOURCE, **parameters):
    search = LaneSearch(index_clauses(Formula(clauses)), 1, 0, **parameters)
    search.start(source, Deadline())
    return search


def lanes_of(search):
    return np.array([search.counter.values(lane) for lane in range(LANES)])


def reference_sweeps(clauses, search, sweeps):
    """Each lane's values after these sweeps, with the random masks that the search will read."""
    values, order = lanes_of(search), search.sweeper.terms.order.tolist()
    random, tables = Random.from_buffer_copy(search.random), search.sweeper.masks.reshape(3, -1)
    limit, flips = 16 if search.sweeper.is_deep else 4, 0
    tolerances, signs = np.zeros(values.shape, int), sign_tables(clauses, values.shape[1])
    for variable in order * sweeps:
        bits = next_bits(random)
        starts = [(bits >> 16 * table) % MASK_STARTS for table in range(3)]
        noise, first, later = (
            bits_of(x[at : at + WORDS]) for x, at in zip(tables, starts, strict=True)
        )
        own = (signs[0] | signs[1])[:, variable - 1]
        flipped = values ^ (np.arange(values.shape[1]) == variable - 1)
        makes, breaks = (
            violated_clauses(signs[:, own], x).sum(0).clip(0, limit) for x in (values, flipped)
        )
        tolerance = tolerances[:, variable - 1]
        accepts = breaks <= makes + (makes > 0) * np.maximum(tolerance, noise)
        risen = tolerance + np.where(tolerance > 0, later, first)
        tolerances[:, variable - 1] = risen * (makes > 0) * ~accepts
        values[:, variable - 1] ^= accepts
        flips += accepts.sum()
    return values, flips


def contradicted(clauses):
    """No lane finds a model, which would end a slice."""
    return [*clauses, [1], [-1]]


SHAPES = {
    "3-SAT": random_clauses(1, 30, 150),
    "every width": random_clauses(2, 20, 700, widths=range(1, 16)),
    "a hub past the shallow counts": [[sign, x] for x in range(2, 60) for sign in (1, -1)]
    + [[-x] for x in range(2, 60)],
    "a hub past the deep counts": random_clauses(3, 12, 500, widths=(2, 3)),
    "wide clauses alone": random_clauses(4, 13, 3000, widths=(12, 13)),
    "unused variables": [[3 * x for x in each] for each in random_clauses(5, 15, 80)],
    "bundles": list(perfect_hash(13, 12, 1)),
    "bundles with repeats": [*(hashing := list(perfect_hash(11, 10, 2))), *hashing[::40]],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_lane_follows_the_reference(shape):
    clauses = contradicted(SHAPES[shape])
    search = started(clauses, noise=0.3, rise=0.8)
    assert (len(search.sweeper.terms.pairs) > 0) == shape.startswith("bundles")
    # The first visit would draw the masks, which the reference must know in advance.
    search.position.visits = 1
    search.sweeper.masks[:] = np.random.default_rng(1).integers(
        -(2**63), 2**63, len(search.sweeper.masks)
    )
    sweeps = 5 if len(clauses) > 1000 else 40
    expected, flips = reference_sweeps(clauses, search, sweeps)
    end = 1 + sweeps * len(search.sweeper.terms.order)
    while search.position.visits < end:
        search.advance(min(7, end - search.position.visits))
    assert (lanes_of(search) == expected).all()
    assert search.position.flips == flips
    assert search.fewest_violated == len(violated(clauses, search.best.tolist()))
    assert (
        search.fewest_violated
        <= violated_clauses(sign_tables(clauses, expected.shape[1]), expected).sum(0).min()
    )


def test_the_masks_have_their_chances():
    search = started(contradicted(SHAPES["3-SAT"]), noise=0.1, rise=0.6)
    search.advance(1)
    shares = [bits_of(each).mean() for each in search.sweeper.masks.reshape(3, -1)]
    assert shares == pytest.approx([0.1, 0.6, 0.3], abs=0.015)


def test_the_lanes_start_from_the_oracle():
    sampler = ProductSampler(chances := np.linspace(0, 1, 30))
    search = started(SHAPES["3-SAT"], Source(sampler, lambda: sampler))
    assert lanes_of(search).mean(0) == pytest.approx(chances, abs=0.12)


def test_each_lane_gets_its_own_sample_of_a_correlated_oracle():
    class Counting:
        numbers = itertools.count()

        def sample(self, formula, count, generator):
            return np.array(
                [[x >> bit & 1 for bit in range(9)] for x in itertools.islice(self.numbers, count)]
            )

    def status(number):
        units = [[bit + 1 if number >> bit & 1 else -bit - 1] for bit in range(9)]
        Counting.numbers = itertools.count()
        return oraclesat.solve(units, "lanes", oracle=Counting(), max_steps=0).status

    assert [status(x) for x in (0, 77, 255, 256)] == ["SATISFIABLE"] * 3 + ["UNKNOWN"]


def test_the_lanes_find_a_model_exactly_if_there_is_one():
    for clauses, count in messy_formulas(1, 150):
        result = oraclesat.solve(Formula(clauses, count), "lanes", max_steps=2000, seed=1)
        assert (result.status == "SATISFIABLE") == has_model(clauses, count)


def test_a_seed_repeats_a_run_and_steps_are_limited():
    def run(seed):
        result = oraclesat.solve(unsatisfiable(200), "lanes", max_steps=100_003, seed=seed)
        return result.steps, result.flips, result.best_unsatisfied

    assert run(1) == run(1) != run(2)
    assert run(1)[0] == 100_003


def test_a_seed_gives_the_same_run_on_every_processor():
    """The figures are those of x86-64 with AVX2, whose sweeps equal the reference above."""
    result = oraclesat.solve(unsatisfiable(200), "lanes", max_steps=50_000, seed=1)
    assert (result.flips, result.best_unsatisfied) == (1_587_948, 6)


def test_the_lanes_lead_on_small_random_formulas_alone():
    def share(variables):
        formula = oraclesat.generate("uniform", variables=variables, density=4.2, seed=1)
        plan = default_plan(measure(index_clauses(formula)), 2)
        return sum(each.total_share for each in plan.entries if each.strategy == "lanes")

    assert share(500) > 1.8
    assert share(10_000) == 0


def test_a_plan_can_set_the_lanes_parameters():
    formula = Formula(random_clauses(1, 150, 600))
    models = [run_alone("lanes", formula, rise=rise).solutions.values for rise in (0.1, 0.1, 0.9)]
    assert (models[0] == models[1]).all() and (models[0] != models[2]).any()
