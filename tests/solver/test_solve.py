import inspect
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from processes import needs_posix
from reference import clause_lists, models, pigeonhole, random_clauses, values_of

import oraclesat
from oraclesat.walks.layouts.state import Assignment

WALKS = ["moser-tardos", "oracle-walksat", "schoening", "walksat", "probsat"]
HARD = random_clauses(3, 120, 490)


@pytest.mark.parametrize("algorithm", WALKS)
@given(clauses=clause_lists(variable_count=6, max_clauses=24))
def test_answers_agree_with_brute_force(algorithm, clauses):
    result = oraclesat.solve(oraclesat.Formula(clauses, 6), algorithm, seed=1, max_steps=50_000)
    if expected := models(clauses, 6):
        assert tuple(values_of(result.model)) in expected
    else:
        assert (result.status, result.model, bool(result)) == ("UNKNOWN", None, False)


def test_a_wrong_model_is_never_returned(monkeypatch):
    right = Assignment.copy_best
    monkeypatch.setattr(Assignment, "copy_best", lambda self: ~right(self))
    with pytest.raises(AssertionError, match="fails the check"):
        oraclesat.solve([[1], [2]], "probsat")


def test_the_reported_seed_repeats_the_run():
    first = oraclesat.solve(HARD, "probsat")
    with ThreadPoolExecutor() as pool:
        again = pool.submit(oraclesat.solve, HARD, "probsat", seed=first.seed).result()
    assert first
    assert (again.model, again.steps) == (first.model, first.steps)


def test_the_cyclic_clause_choice_is_another_search():
    uniform, cyclic = (
        oraclesat.solve(HARD, "probsat", seed=1, clause_choice=choice)
        for choice in ("uniform", "cyclic")
    )
    assert uniform.status == cyclic.status == "SATISFIABLE"
    assert uniform.steps != cyclic.steps


def test_threads_share_the_steps_and_the_first_answer_ends_them():
    assert oraclesat.solve(pigeonhole(4), "probsat", threads=3, max_steps=1000).steps == 1000
    assert oraclesat.solve(HARD, "probsat", threads=3)


@pytest.mark.parametrize("threads", [1, 3])
@needs_posix
def test_ctrl_c_raises_and_leaves_no_thread(threads):
    oraclesat.solve(pigeonhole(4), "probsat", max_steps=1)
    before = set(threading.enumerate())
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        oraclesat.solve(pigeonhole(4), "probsat", threads=threads)
    timer.join()
    assert set(threading.enumerate()) == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"algorithm": "gsat"}, "unknown algorithm 'gsat'; choose from auto"),
        ({"algorithm": "probsat", "noise": 0.1}, "probsat has no parameter 'noise'"),
        ({"cb": 2}, "auto has no parameter"),
        ({"algorithm": "walksat", "noise": 2}, "noise must be from 0 to 1"),
        ({"algorithm": "probsat", "cb": float("nan")}, "cb must be"),
        ({"algorithm": "probsat", "function": "exponential", "eps": 1}, "eps belongs"),
        ({"oracle_use": "steps"}, "oracle use"),
        ({"seed": -1}, "seed"),
        ({"max_steps": 1.5}, "max_steps"),
        ({"timeout": -1}, "timeout"),
        ({"threads": 0}, "threads"),
        ({"restart": "luby"}, "restart"),
        ({"restart": 0}, "restart"),
        ({"trajectory": 0}, "trajectory"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(oraclesat.InputError, match=cause):
        oraclesat.solve([[1]], **options)


def test_the_signatures_show_the_options():
    released = """formula algorithm oracle oracle_use seed max_steps timeout threads restart
        start_samples complete alfa trajectory progress"""
    shown = inspect.signature(oraclesat.solve).parameters
    assert list(shown)[:14] == released.split()
    assert (shown["oracle_use"].default, shown["seed"].default) == ("both", None)
    assert "timeout" not in inspect.signature(oraclesat.run_lengths).parameters
