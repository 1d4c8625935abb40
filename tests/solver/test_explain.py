"""Conflicts are checked by brute force: each has no solution, and has one without any member."""

import io
import itertools
import json
import random

import numpy as np
import pytest
from programs import small
from reference import has_model, messy_formulas, pigeonhole
from roster import RULES, roster_with

import oraclesat
from oraclesat import ConstrainedFormula, Formula, Linear, explain, read_constrained
from oraclesat.cli.main import main
from oraclesat.solver.conflicts import ConflictSearch
from oraclesat.support.timing.deadline import Stopped

ONE = {"threads": 1, "seed": 1}


def assert_minimal(found, count, has_solution):
    assert (found.status == "SATISFIABLE") == has_solution(range(1, count + 1))
    if found.status == "UNSATISFIABLE":
        assert found.is_minimal and not has_solution(found.conflict)
        assert all(has_solution(set(found.conflict) - {each}) for each in found.conflict)
    return found.status == "UNSATISFIABLE"


def test_conflicts_of_clauses_are_minimal():
    refuted = 0
    for clauses, count in messy_formulas(2, 120):

        def has_solution(numbers, clauses=clauses, count=count):
            return has_model([clauses[each - 1] for each in numbers], count)

        refuted += assert_minimal(
            explain(Formula(clauses, count), **ONE), len(clauses), has_solution
        )
    assert refuted > 10


def test_conflicts_of_integer_programs_are_minimal():
    refuted = 0
    for seed in range(60):
        program = small(seed)
        other = small(seed, has_penalties=True).rules
        program = program._replace(
            rules=program.rules + [each._replace(penalty=None) for each in other]
        )
        holds = {tuple(rule.holds(each) for rule in program.rules) for each in program.points()}

        def has_solution(numbers, holds=holds):
            return any(all(each[x - 1] for x in numbers) for each in holds)

        refuted += assert_minimal(
            explain(program.formula(), **ONE), len(program.rules), has_solution
        )
    assert refuted > 10


@pytest.mark.parametrize(
    ("text", "conflict"),
    [
        ("p cnf 3 4\nx 1 2 0\n3 0\n1 0\n2 0\n", [1, 3, 4]),
        ("p knf 3 3\nk 2 1 2 3 0\n-3 0\n-1 -2 0\n", [1, 2, 3]),
        ("5 1 0\nh 2 0\n3 -1 0\nh -2 0\n", [2, 4]),
        ("a: +1 x1 x2 >= 1 ;\n+1 x3 >= 1 ;\n@b +1 ~x2 >= 1 ;\n", ["a", "b"]),
        ("soft: ;\n[2] +1 x1 >= 1 ;\n+1 x2 >= 1 ;\n-1 x2 >= 0 ;\n", [2, 3]),
        ("min\n x\nst\n low: x + y >= 5\n y >= 1\n x + y <= 4\ngeneral\n x y\nend\n", ["low", 3]),
        ("min\n x\nst\n x >= 0\nbounds\n 3 <= x <= 2\ngeneral\n x\nend\n", ["bounds of x"]),
    ],
)
def test_a_constraint_goes_by_its_name_or_its_place_in_the_file(text, conflict, tmp_path, capfd):
    (path := tmp_path / "model").write_text(text)
    assert main(["explain", str(path), "--json"]) == 20
    assert json.loads(capfd.readouterr().out) == {
        "status": "UNSATISFIABLE",
        "conflict": conflict,
        "is_minimal": True,
    }


def test_a_continuous_variable_keeps_the_equation_that_makes_it_whole():
    text = (
        "min\n a\nst\n one: a - x = 0\n two: b - y = 0\n mix: 2 a + 4 b = 1\ngeneral\n x y\nend\n"
    )
    assert explain(read_constrained(io.StringIO(text))).conflict == ["one", "two", "mix"]


def test_an_early_end_gives_a_conflict_that_is_not_called_minimal(monkeypatch):
    test, calls = ConflictSearch._test, itertools.count()

    def stopping(*arguments):
        if next(calls) == 2:
            raise Stopped
        return test(*arguments)

    monkeypatch.setattr(ConflictSearch, "_test", stopping)
    found = explain(clauses := pigeonhole(3))
    assert not has_model([clauses[each - 1] for each in found.conflict], 12)
    assert not found.is_minimal and "may not be minimal" in str(found)


@pytest.mark.slow
def test_a_conflict_that_needs_counting_is_found_among_many_rules():
    seats = [[30 * pigeon + hole + 1 for hole in range(30)] for pigeon in range(31)]
    linear = [Linear(each, at_least=1, name=f"pigeon {place}") for place, each in enumerate(seats)]
    linear += [
        Linear(each, at_most=1, name=f"hole {x}") for x, each in enumerate(zip(*seats, strict=True))
    ]
    draw = random.Random(1)
    idle = [Linear(draw.sample(range(1, 1200), 20), at_most=15) for _ in range(300)]
    found = explain(ConstrainedFormula(linear=idle + linear), timeout=120, **ONE)
    assert found.is_minimal and found.conflict == [each.name for each in linear]


def test_maxsat_gives_a_core_of_its_assumptions():
    formula = ConstrainedFormula(
        [[-1, -2]],
        [Linear([3, 4, 5], [2, 2, 1], at_most=7)],
        objective={4: 1},
        integers={5: (4, 9)},
    )
    assert oraclesat.maxsat(formula, assumptions=[4, -2], **ONE).cost == 1
    assert oraclesat.maxsat(formula, assumptions=[1, 3, -2, 4], **ONE).core == [3, 4]


def test_a_conflict_among_integers_without_bounds_holds_far_from_the_stated_ranges():
    """The bounds are rules too, so a conflict that leaves one out must hold without it."""
    from scipy.optimize import LinearConstraint, milp

    refuted = 0
    for seed in range(40):
        draw = random.Random(seed)
        matrix = [[draw.choice([0, 0, 1, -1, 2, -3]) for _ in range(3)] for _ in range(7)]
        sides = [draw.randint(-20, 20) for _ in matrix]
        linear = [Linear([1, 2, 3], x, at_most=y) for x, y in zip(matrix, sides, strict=True)]
        free = dict.fromkeys([1, 2, 3], (None, None))

        def has_solution(numbers, matrix=matrix, sides=sides):
            rows = [[0] * 3, *(matrix[x - 1] for x in numbers)]
            rules = LinearConstraint(rows, ub=[0, *(sides[x - 1] for x in numbers)])
            return milp([0] * 3, integrality=1, bounds=(-9999, 9999), constraints=rules).success

        found = explain(ConstrainedFormula(linear=linear, integers=free), timeout=60, **ONE)
        refuted += assert_minimal(found, len(linear), has_solution)
    assert refuted > 10


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_a_real_rosters_conflict_ends_if_any_one_rule_is_dropped(rule):
    """SciPy's MIP solver is the judge."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    roster = roster_with(RULES[rule])
    rows, count = roster.rows, roster.variable_count
    matrix = csr_array((rows.coefficients, rows.terms.literals - 1, rows.terms.offsets))
    upper = np.ones(count)
    upper[roster.domains.variables - 1] = roster.domains.upper

    def has_solution(names):
        kept = [place for place, name in enumerate(roster.constraint_names) if name in names]
        rules = LinearConstraint(matrix[kept], *(x[kept].clip(-9999, 9999) for x in rows[2:]))
        return milp(np.zeros(count), integrality=1, bounds=(0, upper), constraints=rules).success

    found = explain(roster, **ONE)
    assert found.is_minimal and "added" in found.conflict and not has_solution(found.conflict)
    assert all(has_solution(set(found.conflict) - {each}) for each in found.conflict)
