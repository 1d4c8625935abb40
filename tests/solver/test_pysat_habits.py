"""What programs written for PySAT rely on, beyond the plain calls."""

import inspect
import itertools
import pickle
import threading

import numpy as np
import pysat.solvers
import pytest
from drat import refutes
from parities import constraints
from pysat.card import CardEnc, EncType
from pysat.examples import bica, primer
from pysat.formula import CNF, CNFPlus, IDPool
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat import InputError, Solver
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.solver.incremental import hard_calls
from oraclesat.solver.incremental.session import Session

CLASSES = [name for name, each in vars(pysat.solvers).items() if hasattr(each, "solve")]


@pytest.mark.parametrize("name", [name for name in CLASSES if name != "Solver"])
def test_a_named_class_takes_pysats_arguments(name):
    theirs = list(inspect.signature(getattr(pysat.solvers, name)).parameters)
    ours = getattr(oraclesat, name)
    assert list(inspect.signature(ours).parameters)[: len(theirs)] == theirs
    with ours([[1, 2], [-1]], True, seed=1) as solver:
        assert solver.solve() and solver.get_model() == [-1, 2]
        assert not pickle.loads(pickle.dumps(solver)).solve([1])
    solver.new([[-1], [1]], with_proof=True)
    assert not solver.solve() and solver.get_proof()[-1] == "0"


@pytest.mark.parametrize(
    "kind", ["cadical153", "cadical195", "cadical300", "minisatgh", "minisatep"]
)
def test_phases_are_forced_under_each_name_that_forces_them(kind):
    for name in getattr(pysat.solvers.SolverNames, kind):
        with Solver(name, [[1, 2, 3]], sync_with=IDPool()) as solver:
            solver.set_phases([-1, -2, -3])
            assert solver.solve([1, 2, 3]) and solver.solve()
            assert sum(literal > 0 for literal in solver.get_model()) == 1


@pytest.mark.parametrize("copies", [1, 100])
def test_the_top_variable_of_a_pysat_formula_adds_no_models(copies):
    encoding = CardEnc.equals([1, 2, 3], 1, vpool=IDPool(start_from=11), encoding=EncType.pairwise)
    encoding.clauses *= copies
    models = Solver(bootstrap_with=encoding).enum_models()
    assert sorted(models) == [[-1, -2, 3], [-1, 2, -3], [1, -2, -3]]


def test_bica_minimises_as_with_pysats_solver(monkeypatch):
    def smallest(clauses):
        with bica.Bica(CNF(from_clauses=clauses)) as search:
            return len(search.compute()), sorted(map(sorted, search.primes))

    formulas = [[[1, 2], [1, -2], [2, 3]], *(random_clauses(seed, 5, 7) for seed in range(4))]
    expected = list(map(smallest, formulas))
    monkeypatch.setattr(primer, "Solver", Solver)
    assert list(map(smallest, formulas)) == expected


@pytest.mark.parametrize("wrap", [list, tuple, iter, lambda x: (each for each in x), reversed])
def test_the_entries_of_a_cnfplus_come_from_any_iterable(wrap):
    (formula := CNFPlus()).extend([[1, 2, 3], [[1, 2, 3], 1]])
    models = Solver(bootstrap_with=wrap(list(formula))).enum_models()
    assert sorted(models) == [[-1, -2, 3], [-1, 2, -3], [1, -2, -3]]


def test_a_bad_clause_among_a_few_adds_none_of_them():
    solver = Solver()
    with pytest.raises(InputError, match="clause 2 of the formula"):
        solver.append_formula([[5], [1, 0]])
    assert (solver.nof_clauses(), solver.nof_vars()) == (0, 0)


def test_mappings_and_sets_are_understood_or_refused():
    solver, values = Solver(bootstrap_with=[{1, 2, 3}]), {1: False, 2: True}
    for method in ("add_clause", "solve", "solve_limited", "set_phases", "propagate"):
        with pytest.raises(InputError, match="mapping"):
            getattr(solver, method)(values)
    for call in (
        lambda: next(solver.enum_models(values)),
        lambda: solver.append_formula([values]),
        lambda: solver.append_formula({(1, 2): 3}),
        lambda: solver.add_atmost({1: 5, 2: 6}, 5),
        lambda: solver.add_atmost([1, 2], 5, {5, 6}),
        lambda: solver.add_atmost({1, -2}, 5, [5, 6]),
        lambda: solver.add_atmost([1, 2], 5, {1: 5}),
    ):
        with pytest.raises(InputError, match=r"mapping|set"):
            call()
    solver.add_atmost({1, 2, 3}, 5, {1: 30, 2: 5, 3: 5})
    assert sorted(solver.enum_models()) == [[-1, -2, 3], [-1, 2, -3]]


def test_counts_never_fall():
    solver, seen = Solver(bootstrap_with=random_clauses(1, 60, 230)), []
    for action in (
        lambda: solver.set_phases(range(1, 61), hard=True),
        solver.solve,
        lambda: solver.set_phases([1]),
        lambda: solver.dec_budget(5),
        solver.solve_limited,
        solver.delete,
        solver.solve,
    ):
        action()
        seen.append(list(solver.accum_stats().values()))
    assert (np.diff(seen, axis=0) >= 0).all() and seen[-1][1] > 0


def test_a_hint_on_a_few_variables_keeps_an_easy_formula_easy():
    with oraclesat.Cadical153(random_clauses(1, 2000, 8000), seed=1, threads=1) as solver:
        assert solver.solve()
        before = solver.accum_stats()["conflicts"]
        solver.set_phases(range(1, 11))
        solver.conf_budget(100_000)
        assert solver.solve_limited()
        assert solver.accum_stats()["conflicts"] - before < 100_000


@pytest.mark.parametrize(("length", "bound", "true_count"), [(4, 2, 500), (300, 100, 450)])
def test_forced_phases_beside_a_bound_take_few_calls(monkeypatch, length, bound, true_count):
    calls, solve = itertools.count(), CdclSolver.solve
    monkeypatch.setattr(CdclSolver, "solve", lambda *given: (next(calls), solve(*given))[1])
    with oraclesat.Cadical195([[-each, -each - 1] for each in range(1, 1000, 2)]) as solver:
        solver.add_atmost(range(1, length + 1), bound)
        solver.set_phases(range(1, 1001))
        assert solver.solve()
        assert sum(each > 0 for each in solver.get_model()) == true_count
    assert next(calls) < 6


@pytest.mark.slow
def test_a_proof_has_the_cores_that_elimination_found(monkeypatch):
    monkeypatch.setattr(hard_calls, "_HEAD_START", 0)
    clauses = [
        [*(each + 24 * part * np.sign(each).item() for each in clause), -201 - part]
        for part in (0, 1)
        for clause in itertools.chain(*constraints(np.random.default_rng(part), 24, 32, [4]))
    ]
    with Solver(bootstrap_with=clauses, with_proof=True, complete=False, seed=1) as solver:
        assert not solver.solve([201]) and not solver.solve([202])
        assert refutes([*clauses, [202]], solver.get_proof())
        solver.add_clause(later := [-300, 201, 202])
        # Only the two earlier cores refute this at once.
        solver._unlimited = None
        assert not solver.solve([300])
        for each in (solver, pickle.loads(pickle.dumps(solver))):
            assert refutes([*clauses, later, [300]], each.get_proof())
        assert solver.accum_stats()["conflicts"] < 10


def test_an_interrupt_ends_a_proof_but_an_earlier_one_does_not(monkeypatch):
    with Solver(bootstrap_with=pigeonhole(3), with_proof=True) as solver:
        assert not solver.solve()
        solver.interrupt()
        assert refutes(pigeonhole(3), solver.get_proof())
    monkeypatch.setattr(Session, "decide", lambda session, *_: vars(session).update(core=[]))
    with Solver(bootstrap_with=pigeonhole(14), with_proof=True) as solver:
        solver.solve_limited()
        threading.Timer(0.1, solver.interrupt).start()
        with pytest.raises(InterruptedError):
            solver.get_proof()


@pytest.mark.parametrize("progress", [True, False])
def test_the_progress_line_can_be_turned_off(monkeypatch, progress):
    drawn = []
    monkeypatch.setattr("oraclesat.support.timing.progress.stderr_is_terminal", lambda: True)
    monkeypatch.setattr("oraclesat.support.timing.progress._FIRST_DELAY_SECONDS", 0)
    monkeypatch.setattr("oraclesat.support.timing.progress._REDRAW_SECONDS", 0.001)
    monkeypatch.setattr(
        "oraclesat.support.timing.progress._Line._draw", lambda _, text: drawn.append(text)
    )
    assert not Solver(bootstrap_with=pigeonhole(7), progress=progress).solve()
    assert bool(drawn) == progress


def test_a_tiny_solver_starts_no_process(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", None)
    with oraclesat.Cadical153(clauses := random_clauses(1, 20, 200), with_proof=True) as solver:
        solver.dec_budget(10_000)
        assert solver.solve_limited() is False
        assert refutes(clauses, solver.get_proof())


def test_a_long_listing_gives_pysats_models():
    clauses = random_clauses(1, 16, 22)
    with Solver(bootstrap_with=clauses) as ours, pysat.solvers.Glucose4(clauses) as theirs:
        models = sorted(ours.enum_models())
        assert "listing" in ours._session._solvers
        assert models == sorted(theirs.enum_models())
