import ast
import inspect
import itertools
import random
import subprocess
import sys
import threading

import numpy as np
import pysat.solvers
import pytest
from drat import refutes
from pysat.examples import hitman, lbx, lsu, mcsls, musx, rc2
from pysat.formula import CNF, WCNF, CNFPlus
from pysat.solvers import Glucose4
from reference import messy_formulas, pigeonhole, random_clauses, unsatisfiable, values_of, violated

from oraclesat import InputError, Solver
from oraclesat.cdcl import cardinality
from oraclesat.cdcl.minisat import Minisat22
from oraclesat.formula.growing import GrowingFormula
from oraclesat.generators import hidden
from oraclesat.solver.incremental import blocking, checking, hard_calls


def test_incremental_calls_agree_with_pysat():
    generator, clauses, answers = random.Random(1), [], set()
    with Solver(seed=1, threads=1) as ours, Glucose4() as theirs:
        for clause in random_clauses(1, 25, 130):
            clauses.append(clause)
            ours.add_clause(clause)
            theirs.add_clause(clause)
            assumed = [generator.randint(1, 27) * generator.choice([-1, 1]) for _ in range(3)]
            answers.add(answer := ours.solve(assumptions=assumed))
            assert answer is theirs.solve(assumptions=assumed)
            if answer:
                assert not violated(clauses + [[x] for x in assumed], values_of(ours.get_model()))
            else:
                assert ours.get_model() is None
    assert answers == {True, False}


def test_later_calls_start_from_the_last_assignment_or_the_phases():
    with Solver(name="g4", bootstrap_with=CNF(from_clauses=random_clauses(1, 100, 300))) as solver:
        assert solver.solve()
        first = solver.get_model()
        solver.append_formula([[first[0]], [101, 102]])
        solver.set_phases([-101, 102])
        assert solver.solve()
        assert solver.get_model() == [*first, -101, 102]
        assert (solver.nof_vars(), solver.nof_clauses()) == (102, 302)


def test_a_limit_gives_none_and_never_false():
    with Solver(bootstrap_with=pigeonhole(4), complete=False) as solver:
        solver.conf_budget(1000)
        assert solver.solve_limited() is None
    assert Solver(bootstrap_with=unsatisfiable(), timeout=0.05).solve_limited() is None


def test_interrupting():
    with Solver(bootstrap_with=unsatisfiable()) as solver:
        threading.Timer(0.1, solver.interrupt).start()
        assert solver.solve_limited(expect_interrupt=True) is None
        solver.add_clause([1])
        assert solver.solve_limited([-1]) is None
        solver.clear_interrupt()
        assert solver.solve_limited([-1]) is False
        threading.Timer(0.1, solver.interrupt).start()
        with pytest.raises(InterruptedError):
            solver.solve()


def test_a_bad_clause_leaves_the_solver_usable():
    solver = Solver(bootstrap_with=[[1]])
    with pytest.raises(InputError, match="0 is no literal"):
        solver.add_clause([2, 0])
    assert solver.solve()
    assert solver.get_model() == [1]


def test_it_has_each_of_pysats_methods_with_its_arguments():
    for name, theirs in inspect.getmembers(pysat.solvers.Solver, inspect.isfunction):
        ours = None if name.startswith("_") else getattr(Solver, name)
        if ours and "keywords" not in (names := inspect.signature(ours).parameters):
            assert list(names) == list(inspect.signature(theirs).parameters), name
    for name in ("connect_propagator", "observe", "flip_bits"):
        with pytest.raises(NotImplementedError):
            getattr(Solver(), name)([1])


def test_small_calls_answer_as_minisat_does():
    ours, theirs = (kind("m22", [[-1, 2], [-2, 3], [4]]) for kind in (Solver, pysat.solvers.Solver))
    calls = """get_status; get_model; get_core; solve [6]; get_model; nof_vars; solve; get_model;
        propagate [1]; propagate [4,9]; nof_vars; solve [5,1,-3]; get_core; get_model;
        add_clause [1] False; add_clause [-3] False; get_status; solve [2]; get_core; time"""
    for name, *words in map(str.split, calls.split(";")):
        arguments = list(map(ast.literal_eval, words))
        assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments), name


def test_small_calls_need_no_process_and_no_kernel():
    script = """if True:
        import sys, oraclesat
        from pysat.examples.genhard import PHP
        assert not oraclesat.Solver(bootstrap_with=PHP(6)).solve()
        print(len(list(oraclesat.Solver("g3", [range(1, 11)]).enum_models())), *sys.modules)"""
    count, *loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert count == "1023"
    assert not [
        name for name in loaded if name.endswith(("llvmlite", "processes.child", "pipeline"))
    ]


@pytest.mark.parametrize(
    ("kind", "counted", "slack"),
    [("conf", "conflicts", 20), ("prop", "propagations", 500), ("dec", "decisions", 20)],
)
def test_a_budget_is_kept(kind, counted, slack):
    with Solver(bootstrap_with=pigeonhole(11), threads=1) as solver:
        getattr(solver, f"{kind}_budget")(1000)
        for calls in (1, 2):
            assert solver.solve_limited() is None
            assert 0 <= solver.accum_stats()[counted] - 1000 * calls <= slack * calls


def test_the_tighter_budget_holds_and_solve_lifts_both():
    with Solver(bootstrap_with=[[-99, *clause] for clause in pigeonhole(6)]) as solver:
        solver.conf_budget(10)
        solver.prop_budget(10**12)
        assert solver.solve_limited([99]) is None
        assert solver.solve([-99])
        assert solver.solve_limited([99]) is False


@pytest.mark.slow
def test_the_walks_do_not_use_up_a_budget_that_cadical_needs(monkeypatch):
    monkeypatch.setattr(hard_calls, "_HEAD_START", 0)
    with Solver(bootstrap_with=pigeonhole(8), threads=1, seed=1) as solver:
        solver.conf_budget(200_000)
        assert solver.solve_limited() is False


@pytest.mark.parametrize("threads", [1, 2])
def test_a_hard_refutation_has_a_small_core_and_is_not_forgotten(monkeypatch, threads):
    monkeypatch.setattr(hard_calls, "_HEAD_START", 1)
    clauses = [[-999, *each] for each in unsatisfiable(220)]
    with Solver(bootstrap_with=clauses, threads=threads) as solver:
        assert solver.solve([1000, 999, 1001]) is False
        assert solver.get_core() == [999]
        before = solver.accum_stats()["conflicts"]
        assert solver.solve([999]) is False
        assert solver.accum_stats()["conflicts"] == before


def test_the_portfolios_model_becomes_the_phases():
    formula = hidden.generate(variables=3000, density=5.5, q=0.3, seed=1)
    with Solver(bootstrap_with=formula, seed=1, threads=1) as solver:
        assert solver.solve()
        model, before = solver.get_model(), solver.accum_stats()["conflicts"]
        solver.add_clause([model[0], 2, 3])
        assert solver.solve(model[10:20])
        assert (solver.get_model(), solver.accum_stats()["conflicts"]) == (model, before)


def test_a_proof_spans_calls():
    clauses = [[-99, *clause] for clause in pigeonhole(5)]
    with Solver(bootstrap_with=clauses[1:], with_proof=True) as solver:
        assert (solver.solve([99]), solver.get_proof()) == (True, [])
        solver.add_clause(clauses[0])
        assert solver.solve([99]) is False
        assert refutes([*clauses, [99]], solver.get_proof())
        solver.add_clause([99])
        assert solver.solve() is False
        assert refutes([*clauses, [99]], solver.get_proof())
        assert not solver.supports_atmost()


@pytest.mark.parametrize("most_size", [0, 100])
def test_at_most_constraints_of_a_pysat_formula(monkeypatch, most_size):
    monkeypatch.setattr(cardinality, "_MAX_PLAIN_SIZE", most_size)
    formula = CNFPlus()
    formula.extend([[1, 2], [[1, 2, 3, 4, 5, 6, -7, -7], 3]])
    with Solver(bootstrap_with=formula) as ours, pysat.solvers.Minicard(formula) as theirs:
        for solver in (ours, theirs):
            solver.add_clause([8, -1])
        assert sorted(ours.enum_models()) == sorted(theirs.enum_models())
    assert sorted(Solver("mc", [[1, 2], [[1, 2], 1]]).enum_models()) == [[-1, 2], [1, -2]]


@pytest.mark.parametrize("name", ["mgh", "cd195"])
def test_hitman_finds_only_minimal_sets_by_phases(monkeypatch, name):
    sets = [list(map(abs, clause)) for clause in random_clauses(1, 14, 12)]
    expected = sorted(map(sorted, hitman.Hitman(sets).enumerate()))
    monkeypatch.setattr(hitman, "Solver", Solver)
    found = hitman.Hitman(sets, solver=name, htype="sat").enumerate()
    assert sorted(map(sorted, found)) == expected


def test_pysats_tools_give_the_same_answers(monkeypatch):
    formula, generator = WCNF(), random.Random(1)
    formula.extend(random_clauses(1, 14, 30))
    for clause in random_clauses(2, 14, 24, widths=(1, 2)):
        formula.append(clause, weight=generator.randint(1, 9))

    def answers():
        for tool in (rc2.RC2, rc2.RC2Stratified):
            with tool(formula.copy(), adapt=True, exhaust=True, minz=True, trim=2) as search:
                yield [search.cost for _ in itertools.islice(search.enumerate(), 20)]
        for tool in (lbx.LBX, mcsls.MCSls):
            with tool(formula.copy(), use_cld=True) as search:
                yield {search.block(each) or frozenset(each) for each in search.enumerate()}
        plain = formula.copy()
        plain.wght = [1] * len(plain.soft)
        with lsu.LSU(plain) as search:
            yield search.solve(), search.cost
        yield musx.MUSX(
            CNF(from_clauses=[*pigeonhole(4), [30, 31]]).weighted(), verbosity=0
        ).compute()

    expected = list(answers())
    for module in (rc2, lbx, mcsls, lsu, musx):
        monkeypatch.setattr(module, "Solver", Solver)
    assert list(answers()) == expected


@pytest.mark.parametrize("few_clauses", [-1, 7, 1000])
def test_the_check_of_models_equals_the_plain_one(monkeypatch, few_clauses):
    monkeypatch.setattr(checking, "_FEW_CLAUSES", few_clauses)
    monkeypatch.setattr(checking, "_INTAKE", 5)
    monkeypatch.setattr(checking, "_TIDYING_ADDEND", 1)
    monkeypatch.setattr(blocking, "_MIN_SCOPE_SIZE", 2)
    generator, verdicts = random.Random(1), []
    for clauses, count in messy_formulas(1, 200):
        formula, added = GrowingFormula(), []
        formula.variable_count, check = count, checking.ModelCheck(formula)

        def draw(count=count):
            return [each * generator.choice([-1, 1]) for each in range(1, count + 1)]

        for clause in [*clauses[:6], *(draw() for _ in range(6)), *clauses[6:9]]:
            formula.append(clause)
            added.append(clause)
            for _ in range(generator.choice([0, 3, 3])):
                model, assumed = draw(), draw()[: generator.choice([0, 0, 2])]
                verdicts.append(check.passes(model, assumed))
                units = [[each] for each in assumed]
                assert verdicts[-1] == (not violated(added + units, values_of(model)))
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_the_check_sees_each_literal_of_a_wide_formula():
    generator, formula = random.Random(1), GrowingFormula()
    formula.variable_count, check = 192, checking.ModelCheck(formula)
    model = [each * generator.choice([-1, 1]) for each in range(1, 193)]
    for true in model:
        false = [-each for each in generator.sample(model, generator.randrange(4)) if each != true]
        formula.append(generator.sample([true, *false], len(false) + 1))
    assert check.passes(model, model)
    for true in model:
        assert check.passes([-each if each == true else each for each in model], []) is False
        assert not check.passes(model, [*model[:60], -true])


@pytest.mark.parametrize("fault", [0, True, 1.0, "1", None, -(2**31), 2**32 + 1, object(), [1]])
def test_a_long_list_is_checked_like_a_short_one(fault):
    solver = Solver(bootstrap_with=[[1000]])
    for place in (0, 500, 998):
        with pytest.raises(InputError, match="the assumptions holds"):
            solver.solve([*range(1, place + 1), fault, *range(place + 1, 999)])
    assert solver.solve([*range(1, 999), -1001])
    assert solver.solve(np.arange(1, 999))
    assert solver.nof_vars() == 1001


def test_a_wrong_model_is_never_returned(monkeypatch):
    monkeypatch.setattr(Minisat22, "model", lambda _: [-1, -2])
    solver = Solver(bootstrap_with=[[1, 2]])
    with pytest.raises(AssertionError, match="fails the check"):
        solver.solve()
    assert solver.get_model() is None
