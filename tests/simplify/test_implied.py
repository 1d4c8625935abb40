import itertools

import numpy as np
import pytest
from reference import messy_formulas, model_table, pigeonhole, random_clauses, values_of, violated

import oraclesat
from oraclesat import Formula, InputError, resolution_closure
from oraclesat.simplify.implied import closure
from oraclesat.support.timing.deadline import Deadline

CLAUSES = random_clauses(3, 14, 52)


def naive_closure(clauses, width, rounds):
    def proper(clause):
        return not any(-literal in clause for literal in clause)

    found = set(map(frozenset, clauses))
    for _ in range(rounds) if rounds is not None else itertools.count():
        parents = list(filter(proper, found))
        resolvents = {
            (one - {pivot}) | (other - {-pivot})
            for one, other in itertools.combinations(parents, 2)
            for pivot in one
            if -pivot in other
        }
        fresh = {each for each in resolvents if len(each) <= width and proper(each)} - found
        if not fresh:
            break
        found |= fresh
    return found


def assert_closure(clauses, width, rounds):
    closure = list(resolution_closure(clauses, width, rounds=rounds))
    assert closure[: len(clauses)] == clauses
    expected = naive_closure(clauses, width, rounds)
    assert set(map(frozenset, closure)) == expected
    assert len(closure) - len(clauses) == len(expected) - len(set(map(frozenset, clauses)))


@pytest.mark.parametrize("rounds", [None, 0, 1, 2])
def test_the_closure_equals_a_naive_one(rounds):
    for number, (clauses, _) in enumerate(messy_formulas(seed=4, count=300)):
        # Spread out, the literals of a sub-clause's completions fall into several masks.
        assert_closure([[13 * x for x in clause] for clause in clauses[:10]], number % 7, rounds)


@pytest.mark.parametrize(("width", "rounds"), [(3, None), (4, 2), (6, 2)])
@pytest.mark.slow
def test_a_closure_that_outgrows_its_first_tables(width, rounds):
    assert_closure(random_clauses(1, 14, 50, (3, 3, 3, 4)), width, rounds)


@pytest.mark.slow
def test_the_dense_table_finishes_a_closure_alike(monkeypatch):
    monkeypatch.setattr(closure, "has_grown_dense", lambda *_: True)
    monkeypatch.setattr(closure._Deriver, "_pairing", lambda _: iter([None]))
    for number, (clauses, _) in enumerate(messy_formulas(seed=5, count=300)):
        # The units put the other variables on both sides of a word's end.
        units = [[x] for x in range(1, 61)] * (number % 4 == 0)
        moved = [[x + (60 if x > 0 else -60) for x in clause] for clause in clauses[:10]]
        assert_closure([[90], *units, *moved], 2 + number % (1 if units else 5), None)
    assert_closure(random_clauses(1, 14, 50, (3, 3, 3, 4)), 3, None)


@pytest.mark.slow
def test_a_dense_closure_equals_pairing_on_any_number_of_threads(monkeypatch):
    formula = Formula(random_clauses(2, 24, 110, (3,) * 8 + (5, 6)))
    one, two = (closure.resolvents(formula, 4, None, 10**6, Deadline(), count) for count in (1, 2))
    monkeypatch.setattr(closure, "has_grown_dense", lambda *_: False)
    paired = closure.resolvents(formula, 4, None, 10**6, Deadline())
    assert one == two != paired
    assert sorted(one) == sorted(paired)


def test_the_size_limit():
    with pytest.raises(InputError, match=r"limit of 500 new clauses.*rounds"):
        resolution_closure(CLAUSES, max_clauses=500)


@pytest.mark.parametrize("options", [{}, {"rounds": 1}, {"method": "cdcl"}])
def test_added_clauses_are_implied(options):
    clauses = random_clauses(2, 16, 150, (4,))
    extended = oraclesat.extend(clauses, seed=1, expected=300, **options)
    assert len(extended) > len(clauses)
    assert len(model_table(clauses, 16)) > 0
    assert np.array_equal(model_table(list(extended), 16), model_table(clauses, 16))


def test_each_clause_is_drawn_independently():
    pool = list(resolution_closure(CLAUSES, rounds=1))[len(CLAUSES) :][:20]
    draws = [list(oraclesat.extend(CLAUSES, pool=pool, seed=seed))[52:] for seed in range(400)]
    counts = list(map(len, draws))
    assert np.mean(counts) == pytest.approx(5.2, abs=0.35)
    assert np.var(counts) == pytest.approx(20 * 0.26 * 0.74, rel=0.25)
    assert all(any(clause in draw for draw in draws) for clause in pool)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pool": [[1, 2], [2]]}, "clause 2 of the pool is not implied"),
        ({"pool": [[3]]}, "variable 3"),
        ({"pool": [], "width": 3}, "no option 'width'"),
        ({"probability": 0.5, "expected": 1}, "not both"),
        ({"width": 40}, "limit"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        oraclesat.extend([[1, 2]], **options)


def test_the_command_writes_what_the_function_returns(cli, cnf_file, tmp_path):
    assert cli("extend", cnf_file(CLAUSES), "--seed", 1, "-o", tmp_path / "more.cnf").code == 0
    assert oraclesat.read(tmp_path / "more.cnf") == oraclesat.extend(CLAUSES, seed=1)


def test_alfa_finds_models_of_the_given_formula(cli, cnf_file):
    ran = cli(cnf_file(CLAUSES), 1, "--alfa", "--algorithm", "schoening", "--restart", 3)
    assert not violated(CLAUSES, values_of(ran.model()))
    assert "needs --alfa" in cli(cnf_file(CLAUSES), "--rounds", 1).error(2)


def test_alfa_draws_at_each_restart_and_reports_on_the_given_formula():
    options = {"alfa": {"expected": 100}, "restart": 10, "max_steps": 95, "seed": 1}
    result = oraclesat.solve(Formula(pigeonhole(3)), "walksat", **options)
    assert (result.status, result.steps, result.statistics) == ("UNKNOWN", 95, {"extensions": 10})
    assert (
        len(violated(pigeonhole(3), values_of(result.best_assignment))) == result.best_unsatisfied
    )


@pytest.mark.parametrize("conflicts", [0, 10, 1500])
def test_the_conflict_limit_bounds_the_learned_clauses(conflicts):
    clauses = random_clauses(1, 60, 5200, (7,))
    extended = oraclesat.extend(clauses, method="cdcl", conflicts=conflicts, probability=1)
    assert 0.9 * conflicts <= len(extended) - len(clauses) <= conflicts


@pytest.mark.parametrize(
    "collected",
    [
        lambda clauses: list(map(set, clauses)),
        lambda clauses: set(map(frozenset, clauses)),
        lambda clauses: dict(enumerate(clauses)).values(),
        lambda clauses: dict.fromkeys(map(tuple, clauses)).keys(),
    ],
)
def test_sets_and_dictionary_views_of_clauses(collected):
    given, resolvent = [[1, 2], [-2, 3]], [1, 3]
    for formula in (
        resolution_closure(collected(given)),
        oraclesat.extend(collected(given), probability=1),
        oraclesat.extend(given, pool=collected([resolvent]), probability=1),
    ):
        assert sorted(map(sorted, formula)) == sorted([*given, resolvent])
