import dataclasses
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies
from reference import chance, clause_lists, models, pigeonhole, random_clauses

import oraclesat
from oraclesat import Certificate, Formula, InputError

SPARSE = random_clauses(1, 60, 50)


def holds_exactly(clauses, probabilities, mu, lopsided):
    probabilities, mu = list(map(Fraction, probabilities)), list(map(Fraction, mu))
    for index, clause in enumerate(map(set, clauses)):
        if any(-literal in clause for literal in clause):
            continue
        free = {literal for literal in clause if 0 < probabilities[abs(literal) - 1] < 1}
        links = {-literal for literal in free} | (set() if lopsided else free)
        near = [each for each, other in enumerate(clauses) if each == index or links & set(other)]
        violation = math.prod(chance(probabilities, -literal) for literal in clause)
        if violation * math.prod(1 + mu[each] for each in near) > mu[index]:
            return False
    return True


@pytest.mark.parametrize("lopsided", [False, True])
@given(
    clauses=clause_lists(least_width=0, max_clauses=8),
    probabilities=strategies.lists(
        strategies.sampled_from([0, 1, 0.5, 0.1, 0.97, 1e-200]), min_size=7, max_size=7
    ),
)
def test_what_holds_holds_in_fractions_and_has_a_model(lopsided, clauses, probabilities):
    certificate = oraclesat.certify(Formula(clauses, 7), probabilities, lopsided=lopsided)
    if certificate.holds:
        assert holds_exactly(clauses, probabilities, certificate.mu, lopsided)
        assert sum(map(Fraction, certificate.mu)) <= certificate.expected_steps
        assert models(clauses, 7)
    else:
        assert certificate.worst_clauses[0][1] >= 0.2


@pytest.mark.parametrize(("oracle", "lopsided"), [("lll", False), ("lll", True), ("uniform", True)])
def test_measured_steps_stay_under_the_bound(oracle, lopsided):
    clauses = SPARSE if oracle == "lll" else random_clauses(1, 60, 20, (4,))
    certificate = oraclesat.certify(clauses, oracle, lopsided=lopsided)
    assert holds_exactly(clauses, certificate.probabilities, certificate.mu, lopsided)
    runs = oraclesat.run_lengths(
        clauses, 200_000, "moser-tardos", oracle=certificate.probabilities, seed=1
    )
    error = runs.steps.std() / math.sqrt(len(runs.steps))
    assert (
        certificate.expected_steps / 4 < runs.steps.mean() < certificate.expected_steps + 3 * error
    )


def test_the_bound_is_the_least_one():
    # One clause is violated a quarter of the time, and so needs (1/4) / (3/4) steps.
    assert oraclesat.certify([[1, 2]], "uniform").expected_steps == pytest.approx(1 / 3, rel=1e-5)
    assert oraclesat.certify([[1, 2], [-1, 2]], [0.5, 1]).expected_steps == 0


def test_the_lopsided_condition_ignores_agreement():
    clauses = [[1, 2, other] for other in range(3, 20)]
    assert not oraclesat.certify(clauses, "uniform")
    assert oraclesat.certify(clauses, "uniform", lopsided=True)


@pytest.mark.parametrize("oracle", ["uniform", "bp", "lll", "gnn"])
@pytest.mark.parametrize("clauses", [pigeonhole(3), [[1], [-1]], [[1, 2], []]])
def test_no_unsatisfiable_formula_passes(clauses, oracle):
    assert not oraclesat.certify(clauses, oracle, lopsided=True)


def test_the_worst_clause_is_named_by_its_place_in_the_file(cli, cnf_file):
    ran = cli("certify", cnf_file([[1, -1], [2, 3, 4], [5], [-5, 6]]), "--oracle", "uniform")
    assert "clause 3: 5 0" in ran.out.splitlines()[3]
    assert (ran.code, ran.out.splitlines()[-1]) == (0, "s NOT CERTIFIED")


def test_variables_in_very_many_clauses():
    clauses = [[1, 2, other] for other in range(3, 30_000)]
    certificate = oraclesat.certify(clauses)
    assert certificate.holds
    assert certificate.expected_steps < 1


def test_lll_certifies_sparse_random_formulas():
    certified = [oraclesat.certify(random_clauses(seed, 200, 200)).holds for seed in range(10)]
    assert sum(certified) >= 9


def test_a_correlated_oracle_is_refused():
    class Correlated:
        sample = marginals = None

    with pytest.raises(InputError, match="independent"):
        oraclesat.certify(SPARSE, Correlated())


def test_a_file_reads_back_exactly(tmp_path):
    certificate = oraclesat.certify(SPARSE)
    certificate.write(tmp_path / "proof.json.gz")
    assert np.array_equal(Certificate.read(tmp_path / "proof.json.gz", SPARSE).mu, certificate.mu)
    with pytest.raises(InputError, match="another formula"):
        Certificate.read(tmp_path / "proof.json.gz", SPARSE[::-1])


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("mu", lambda mu: [each * 0.999 for each in mu], "inequality fails"),
        ("mu", lambda mu: [0] * len(mu), "inequality fails"),
        ("mu", lambda mu: [-1] * len(mu), "negative"),
        ("mu", lambda mu: [math.inf] * len(mu), "not finite"),
        ("mu", lambda mu: [math.nan] * len(mu), "not finite"),
        ("mu", lambda mu: mu[1:], "values of mu"),
        ("mu", lambda mu: list(map(str, mu)), "numbers"),
        ("probabilities", lambda values: [1 - each for each in values], "inequality fails"),
        ("probabilities", lambda values: [2] * len(values), "outside"),
        ("probabilities", lambda values: values[1:], "each variable"),
        ("expected_steps", lambda bound: bound * 0.999, "below the sum"),
        ("expected_steps", lambda _: None, "missing"),
        ("lopsided", lambda _: False, "inequality fails"),
        ("formula_sha256", lambda _: "0", "another formula"),
        ("version", lambda _: 2, "newer"),
        ("format", lambda _: "other", "not a certificate"),
    ],
)
def test_tampering(cli, cnf_file, tmp_path, name, change, cause):
    path = tmp_path / "proof.json"
    assert cli("certify", cnf_file(SPARSE), "--lopsided", "-o", path).code == 0
    assert json.loads(cli("certify", cnf_file(SPARSE), "--check", path, "--json").out)["holds"]
    content = json.loads(path.read_text())
    path.write_text(json.dumps({**content, name: change(content[name])}))
    assert cause in cli("certify", cnf_file(SPARSE), "--check", path).error()


def test_format_1_stays_readable(tmp_path):
    stored = {
        "format": "oraclesat certificate",
        "version": 1,
        "formula_sha256": "3813bbd79e8bf5a00cdca4e86de348af586f3eb1213d3e4a2851ceec1afa8882",
        "oracle": "uniform",
        "lopsided": False,
        "expected_steps": 0.5,
        "probabilities": [0.5, 0.5],
        "mu": [0.5],
    }
    (tmp_path / "proof").write_text(json.dumps(stored))
    assert Certificate.read(tmp_path / "proof", [[1, -2]]).expected_steps == 0.5


@pytest.mark.parametrize("lopsided", [False, True])
@pytest.mark.parametrize("sharing", [60, 64, 65])
def test_tautologies_change_no_certificate(sharing, lopsided):
    # Around the count of neighbours at which one shared product stands in for them.
    clauses = [[(-1) ** i, *range(2 + 9 * i, 11 + 9 * i)] for i in range(sharing)]
    plain = oraclesat.certify(clauses, "uniform", lopsided=lopsided)
    padded = clauses + [[1, -1, other] for other in range(2, 70)]
    certificate = oraclesat.certify(padded, "uniform", lopsided=lopsided)
    assert certificate.holds
    assert certificate.expected_steps == plain.expected_steps


@pytest.mark.parametrize("name", ["probabilities", "mu"])
@pytest.mark.parametrize(("values", "kind"), [({0: 0.5}, "mapping"), ({0.5}, "set")])
def test_a_certificate_holds_no_mapping_or_set(name, values, kind):
    certificate = oraclesat.certify([[1]], [0.9])
    with pytest.raises(InputError, match=f"{name} must be a list, not a {kind}"):
        dataclasses.replace(certificate, **{name: values})


def test_a_set_of_clauses_is_certified_in_the_order_in_which_it_iterates():
    clauses = {frozenset({1, 2}), frozenset({3, 4, 5})}
    certificate = oraclesat.certify(clauses, "uniform")
    # A clause of width k with no neighbour needs 1 / (2 ^ k - 1) steps.
    expected = [1 / (2 ** len(clause) - 1) for clause in clauses]
    assert certificate.mu == pytest.approx(expected, rel=1e-5)
    certificate.check(clauses)
    with pytest.raises(InputError, match="another formula"):
        certificate.check(list(clauses)[::-1])
