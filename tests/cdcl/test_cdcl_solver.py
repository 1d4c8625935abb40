"""Each back end on each transport, and how a call is sliced, stopped and resumed."""

import contextlib
import random
import sys

import pysat.solvers
import pytest
from applications import pipeline_check
from drat import refutes
from reference import has_model, messy_formulas, pigeonhole, random_clauses, unsatisfiable, violated

import oraclesat
from oraclesat import Formula
from oraclesat.cdcl import solver as owner
from oraclesat.cdcl.backend import Limits
from oraclesat.cdcl.cadical import Cadical300
from oraclesat.cdcl.minisat import Minisat22, MinisatGH
from oraclesat.cdcl.registry import BACKENDS
from oraclesat.cdcl.solver import CdclSolver
from oraclesat.cdcl.transports import InChild
from oraclesat.formula.drat import decode_binary_drat
from oraclesat.formula.formula import clause_lines
from oraclesat.formula.growing import GrowingFormula
from oraclesat.strategies.guided_cdcl import implied_against
from oraclesat.support.timing.deadline import Deadline, Stopped

pauses = pytest.mark.skipif(not Cadical300.abilities.can_pause, reason="CaDiCaL is not exported")


@pytest.fixture
def in_child(monkeypatch):
    monkeypatch.setattr(owner, "_MAX_SIZE_IN_PROCESS", -1)


def opened(clauses, backend="cadical", **options):
    return contextlib.closing(CdclSolver(Formula(clauses), backend, **options))


@pytest.mark.parametrize("backend", BACKENDS)
def test_phases_may_be_set_before_a_child_loads_the_formula(backend, in_child, caplog):
    clauses, phases = [[1, 2], [-1, -2], [3, 4], [-3, -4]], [1, -2, -3, 4]
    with opened(clauses, backend) as solver:
        solver.set_phases(phases)
        assert solver.solve((), Limits(), Deadline())
        assert not violated(clauses, solver.values())
    assert not caplog.text


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_back_end_agrees_with_brute_force(backend):
    draw = random.Random(1)
    for clauses, count in messy_formulas(1, 150):
        solver = CdclSolver(Formula(clauses, count), backend)
        assumed = [draw.randint(1, count) * draw.choice([-1, 1]) for _ in range(2 * bool(count))]
        with_units = clauses + [[each] for each in assumed]
        assert solver.solve(assumed, Limits(), Deadline()) == has_model(with_units, count)
        if solver.verdict:
            assert not violated(with_units, solver.values())
        else:
            assert set(solver.core()) <= set(assumed)
            assert not has_model(clauses + [[each] for each in solver.core()], count)


@pytest.mark.parametrize("backend", ["cadical", "cadical-1.9.5"])
def test_a_child_follows_a_growing_formula_and_proves(in_child, backend):
    formula, clauses, deadline = GrowingFormula(), random_clauses(1, 40, 260), Deadline()
    formula.variable_count = 40
    solver = CdclSolver(formula, backend, with_proof=True)
    with contextlib.closing(solver), pysat.solvers.Glucose4() as theirs:
        for clause in clauses:
            formula.append(clause)
            theirs.add_clause(clause)
            assert solver.solve([], Limits(), deadline) is theirs.solve()
        assert isinstance(solver._transport, InChild) and solver.verdict is False
        added = [steps.additions() for steps in decode_binary_drat(solver.proof(deadline))]
    lines = b"".join(piece for each in added for piece in clause_lines(each)).decode()
    assert refutes(clauses, lines.splitlines())


@pytest.mark.parametrize("seed", range(4))
def test_cadical_survives_a_circuit_with_many_equal_gates(seed):
    """With congruence closure, this crashes the build for Windows."""
    formula, solver = Formula(pipeline_check(2, 4, 4)), Cadical300({"seed": seed})
    solver.add(formula.literals.tolist(), formula.offsets.tolist())
    assert not solver.solve([], Limits(conflicts=4000), False)


@pauses
def test_a_child_parses_its_first_clauses_and_takes_later_ones_singly(in_child, monkeypatch):
    monkeypatch.setattr(owner, "_PIECE_CLAUSES", 7)
    for clauses, count in [([[]], 0), ([[1], []], 3), *messy_formulas(5, 8)]:
        (formula := GrowingFormula()).extend(Formula(clauses[: len(clauses) * 3 // 4 + 1]))
        formula.variable_count = count
        with contextlib.closing(CdclSolver(formula, "cadical")) as solver:
            assert solver.solve([], Limits(), Deadline()) == has_model(
                list(formula.since(0)), count
            )
            formula.extend(Formula(clauses[len(formula) :]))
            assert solver.solve([], Limits(), Deadline()) == has_model(clauses, count)
            assert not (solver.verdict and violated(clauses, solver.values()))


def sliced_conflicts(solver):
    solver.begin()
    slices = 0
    while not solver.is_over():
        solver.advance(Deadline())
        slices += 1
    assert solver.verdict is False and slices > 4
    return solver.counts().conflicts


def whole_conflicts(kind, clauses):
    with kind(clauses) as theirs:
        assert not theirs.solve()
        return theirs.accum_stats()["conflicts"]


def test_slices_do_not_make_minisat_forget():
    clauses = random_clauses(1, 200, 900)
    with opened(clauses, "minisat") as solver:
        assert sliced_conflicts(solver) < 4 * whole_conflicts(pysat.solvers.Minisat22, clauses)


@pauses
def test_pauses_do_not_change_cadicals_search(in_child):
    with opened(clauses := random_clauses(1, 200, 900)) as solver:
        assert sliced_conflicts(solver) == whole_conflicts(pysat.solvers.Cadical300, clauses)


class StoppingAmidCalls(Deadline):
    """It passes while the child is at work on the slice with this number."""

    def __init__(self, monkeypatch, number):
        super().__init__()
        from oraclesat.support.processes import child

        def next_of(*arguments, wait=child.next_of):
            nonlocal number
            if arguments[1] is self and (number := number - 1) < 0:
                raise Stopped
            return wait(*arguments)

        monkeypatch.setattr(child, "next_of", next_of)


@pytest.mark.parametrize("backend", ["cadical", "cadical-1.9.5"])
def test_stopped_calls_add_up_to_a_refutation(in_child, backend):
    with opened(random_clauses(1, 200, 900), backend) as solver:
        counts = [0]
        while solver.verdict is None:
            with contextlib.suppress(Stopped), pytest.MonkeyPatch.context() as patch:
                solver.solve([], Limits(), StoppingAmidCalls(patch, 5))
            counts.append(solver.counts().conflicts)
            assert len(counts) < 40
    assert solver.verdict is False and len(counts) > 2 and counts == sorted(counts)


def test_a_small_formula_moves_to_a_child_only_for_a_long_call():
    for holes, needs_child in ((5, False), (8, True)):
        with opened(pigeonhole(holes)) as solver:
            assert solver.solve([], Limits(), Deadline()) is False
            assert isinstance(solver._transport, InChild) == needs_child


@pytest.mark.parametrize("lacking", [("frozen", True), ("executable", "absent")])
@pytest.mark.slow
def test_where_no_child_can_start_auto_still_refutes(monkeypatch, caplog, lacking):
    monkeypatch.setattr(sys, *lacking, raising=False)
    assert oraclesat.solve(unsatisfiable(260), threads=1, seed=1).status == "UNSATISFIABLE"
    assert "it runs in this one" in caplog.text


@pytest.mark.parametrize("backend", [Minisat22, MinisatGH])
def test_budgets_that_are_written_into_minisat_hold(monkeypatch, backend):
    """Windows needs them. MiniSat looks at them only before a decision, and so stops late."""
    monkeypatch.setattr("oraclesat.cdcl.minisat.IS_WINDOWS", True)
    formula, solver = Formula(pigeonhole(9)), backend({})
    solver.add(formula.literals.tolist(), formula.offsets.tolist())
    for name, budget in [("conflicts", 100), ("propagations", 5000), ("conflicts", 200)]:
        before = solver.counts()
        assert solver.solve([], Limits(**{name: budget}), False) is None
        assert budget <= getattr(solver.counts().minus(before), name) < 1.1 * budget


@pytest.mark.parametrize(("backend", "conflicts"), [(Minisat22, 3265), (MinisatGH, 3258)])
def test_a_minisat_that_keeps_its_clauses_runs_alike_everywhere(monkeypatch, backend, conflicts):
    """On Windows, one that deletes clauses needs another number of conflicts in every run."""
    monkeypatch.setattr("oraclesat.cdcl.minisat.IS_WINDOWS", True)
    formula, solver = Formula(pigeonhole(7)), backend({})
    solver.add(formula.literals.tolist(), formula.offsets.tolist())
    assert solver.solve([], Limits(), False) is False
    assert solver.counts().conflicts == conflicts


def test_cadical_takes_phases_and_corrects_them_by_propagation():
    clauses, phases = [[1, 2, 3], [-1, -2, -3], [4], [-4, -5], [6, 1]], [-1, 2, -3, -4, 5, 6]
    with opened(clauses, settings={"lucky": 0}) as solver:
        assert implied_against(solver, phases, Deadline()) == [-5, 4]
        solver.set_phases(phases)
        assert solver.solve([], Limits(100), Deadline())
        assert solver.values().tolist() == [False, True, False, True, False, True]
