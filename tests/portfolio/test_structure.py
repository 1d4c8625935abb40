"""The features that see an encoding, on formulas whose structure is known."""

import itertools

import applications
import pytest
import training_set
from reference import random_clauses

from oraclesat import Formula
from oraclesat.formula.index import index_clauses
from oraclesat.generators.uniform import generate
from oraclesat.portfolio.balance import fraction_for, prior_log_odds
from oraclesat.portfolio.features import measure
from oraclesat.portfolio.structure import find_structure


def structure_of(clauses):
    return find_structure(index_clauses(Formula(clauses)))


def gate(output, inputs):
    return [[output, *(-each for each in inputs)], *([-output, each] for each in inputs)]


def xor(variables):
    signs = itertools.product((1, -1), repeat=len(variables))
    return [list(map(int.__mul__, each, variables)) for each in signs if each.count(-1) % 2]


def exactly_one(literals):
    return [literals, *([-one, -other] for one, other in itertools.combinations(literals, 2))]


@pytest.mark.parametrize("shuffle", [Formula, training_set.shuffled])
def test_each_kind_of_definition_is_counted_exactly(shuffle):
    clauses = [
        *gate(1, [2, -3]),
        *gate(-4, list(range(5, 25))),
        *xor([25, 26, 27]),
        *xor([28, 29, 30, 31, 32]),
        *exactly_one([33, 34, -35, 36]),
        # One clause is missing from each of these.
        *gate(37, [38, 39])[:-1],
        *xor([40, 41, 42])[:-1],
    ]
    found = structure_of(shuffle(Formula(clauses)))
    assert found[:3] == pytest.approx([2 / 42, 8 / 42, 4 / 42])


def test_a_random_formula_has_no_structure():
    for clauses in (generate(variables=5000, seed=1), random_clauses(1, 40, 3000, (7,))):
        assert structure_of(clauses) == pytest.approx([0, 0, 0, 0], abs=0.02)


def test_a_sample_is_fair_and_a_hub_is_left_out():
    gates = [x for first in range(2, 60_000, 4) for x in gate(first, [first + 1, first + 2])]
    hub = [[1, each] for each in range(2, 60_002)]
    assert structure_of(gates + hub).gates == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize("change", [Formula, training_set.shuffled, training_set.eliminated])
def test_cdcl_is_favoured_on_a_circuit_however_it_was_treated(change):
    circuit = change(Formula(applications.multiplier_miter(8, 8)))
    assert fraction_for(prior_log_odds(measure(index_clauses(circuit)))) > 0.85


@pytest.mark.parametrize(("variables", "least", "most"), [(150, 0.5, 1), (5000, 0, 0.03)])
def test_cdcl_gets_a_random_formula_only_within_its_reach(variables, least, most):
    features = measure(index_clauses(generate(variables=variables, seed=1)))
    assert least < fraction_for(prior_log_odds(features)) < most
