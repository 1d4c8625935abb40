import itertools

import numpy as np
import pytest
from alone import run_alone
from drat import refutes
from parities import constraints, spelled_out, with_products
from reference import has_model, random_clauses, values_of, violated

import oraclesat
from oraclesat import Formula, Status
from oraclesat.formula.index import index_clauses
from oraclesat.strategies.parity.recovery import recover_equations


def shuffled(generator, clauses):
    return [generator.permutation(clauses[x]).tolist() for x in generator.permutation(len(clauses))]


@pytest.mark.parametrize("width", range(3, 7))
def test_only_a_whole_constraint_is_recovered(width):
    generator = np.random.default_rng(width)
    whole = spelled_out(range(1, width + 1), 1)
    _, *broken = spelled_out(range(2, width + 2), 0)
    # A repeat may not stand in for the missing clause.
    clauses = [*whole, whole[0], *broken, broken[0]]
    clauses = shuffled(generator, clauses)
    found = recover_equations(index_clauses(Formula(clauses)))
    assert found.is_member.tolist() == [1 in map(abs, clause) for clause in clauses]
    assert (found.size, sorted(found.variables)) == (1, list(range(width + 1)))


def test_products_become_variables():
    generator = np.random.default_rng(3)
    clauses = list(with_products(generator, 200, 200, generator.integers(2, size=400)))
    shared = run_alone("parity", Formula(clauses, 400), seed=1, max_steps=10**5)
    assert not violated(clauses, shared.solutions.values)


def test_it_agrees_with_brute_force():
    generator, answers = np.random.default_rng(1), set()
    for seed in range(300):
        parts = constraints(generator, 10, generator.integers(1, 13), (3, 4, 5))
        others = random_clauses(seed, 12, generator.integers(8), (1, 2, 3, 4))
        others += with_products(generator, 6, seed % 3)
        clauses = shuffled(generator, [*itertools.chain(*parts), *others])
        shared = run_alone("parity", Formula(clauses, 12), seed=seed, max_steps=2000)
        if shared.bounds.refutation:
            assert not has_model(clauses, 12)
        elif shared.is_decided():
            assert not violated(clauses, shared.solutions.values)
        else:
            assert others
        answers.add((shared.bounds.refutation is not None, shared.is_decided()))
    assert answers >= {(True, True), (False, True)}


def test_auto_solves_and_refutes_what_search_cannot():
    generator = np.random.default_rng(2)
    hidden = generator.integers(2, size=400)
    parts = list(constraints(generator, 400, 380, (4, 5), hidden))
    others = [x for x in random_clauses(1, 400, 20) if not violated([x], hidden)]
    clauses = [*itertools.chain(*parts), *others]
    result = oraclesat.solve(clauses, seed=1, threads=1)
    assert result.algorithm == "parity"
    assert not violated(clauses, values_of(result.model))
    parts = constraints(generator, 400, 450, (4, 5))
    result = oraclesat.solve(list(itertools.chain(*parts)), seed=1, threads=1)
    assert (result.status, result.algorithm) == (Status.UNSATISFIABLE, "parity")


@pytest.mark.parametrize("switch", [[[201]], [[202], [-202, 201]], [[201, 202], [201, -202]]])
def test_equations_behind_a_selector_are_refuted_with_a_proof(switch, tmp_path):
    equations = constraints(np.random.default_rng(1), 60, 70, [4])
    clauses = [[*clause, -201] for clause in itertools.chain(*equations)] + switch
    options = {"complete": False, "max_steps": 10**7, "seed": 1, "threads": 1}
    result = oraclesat.solve(clauses, proof=tmp_path / "proof", **options)
    assert (result.status, result.algorithm) == ("UNSATISFIABLE", "parity")
    assert refutes(clauses, (tmp_path / "proof").read_text().splitlines())
