"""Counts against brute force, closed formulas and enumeration by PySAT."""

import io
import json
import math
import random

import pytest
from programs import small as small_program
from pysat.solvers import Cadical153
from questions import only, small, true_literals
from reference import model_table, pigeonhole

from oraclesat import ConstrainedFormula, Formula, InputError, Linear, count, read, read_constrained
from oraclesat.cli.main import main
from oraclesat.formula.converting import as_model
from oraclesat.sampling.compiling import compiler
from oraclesat.sampling.question import Question

ONE = {"seed": 1, "threads": 1}


@pytest.mark.parametrize("method", ["compiling", "listing"])
def test_exact_counts_equal_brute_force(method, monkeypatch):
    only(monkeypatch, method)
    for seed in range(150 if method == "compiling" else 30):
        formula, keywords, solutions = small(seed, has_weights=seed % 3 == 0, max_count=11)
        found = count(formula, **keywords, **ONE)
        assert found.exact and 10**found.log10 == pytest.approx(sum(solutions.values()))
        assert found.count == (None if keywords["weights"] and solutions else len(solutions))


@pytest.mark.slow
def test_counts_of_blocks_with_many_conflicts_equal_those_of_a_listing():
    """Three blocks near the threshold share a few variables, so many branches end in conflicts."""
    total = 0
    for seed in range(40):
        draw, clauses = random.Random(seed), []
        for first in 7, 29, 51:
            own = [*range(1, 7), *range(first, first + 22)]
            clauses += [[x * draw.choice([-1, 1]) for x in draw.sample(own, 3)] for _ in range(98)]
        shown = draw.sample(range(1, 73), 13)
        with Cadical153(clauses) as solver:
            expected = 0
            while solver.solve():
                solver.add_clause([-solver.get_model()[each - 1] for each in shown])
                expected += 1
        assert count(clauses, variables=shown, **ONE).count == expected
        by_block = 0
        for value in range(64):
            units = [[x if value >> x - 1 & 1 else -x] for x in range(1, 7)]
            by_block += math.prod(
                listed(clauses[x : x + 98] + units, 7 + x // 98 * 22) for x in (0, 98, 196)
            )
        assert count(clauses, **ONE).count == by_block
        total += expected
    assert total > 300


def listed(clauses, first):
    own, found = range(first, first + 22), 0
    with Cadical153([*clauses, [first + 21, -first - 21]]) as solver:
        while solver.solve():
            solver.add_clause([-solver.get_model()[each - 1] for each in own])
            found += 1
    return found


def test_a_count_past_the_range_of_floats_is_exact():
    """Strings without two neighbouring ones are counted by Fibonacci's numbers."""
    earlier, expected = 1, 2
    for _ in range(1999):
        earlier, expected = expected, earlier + expected
    clauses = [[-x, -x - 1] for x in range(1, 2000)]
    assert count(clauses, **ONE).count == expected
    weighted = count(clauses, weights={1: 1, -1: 1}, **ONE)
    assert weighted.log10 == pytest.approx(math.log10(expected), abs=1e-9)


def test_the_intervals_of_estimates_hold(monkeypatch):
    only(monkeypatch, "weighing")
    monkeypatch.setattr("oraclesat.sampling.study._GOOD_ERROR", 1)
    held = []
    for seed in range(80):
        formula, keywords, solutions = small(f"estimate {seed}", has_weights=seed % 2)
        if solutions:
            found, truth = count(formula, **keywords, **ONE), math.log10(sum(solutions.values()))
            assert not found.exact and abs(found.log10 - truth) < 0.04
            held.append(found.low <= truth <= found.high)
    assert len(held) > 40 and sum(held) >= 0.93 * len(held)


def test_a_cluster_that_no_lane_reaches_prevents_an_estimate(monkeypatch):
    """If all of 30 variables are true, 60 others are free. Otherwise they are false."""
    only(monkeypatch, "weighing")
    clauses = [[x, -y] for x in range(1, 31) for y in range(31, 91)]
    found = count(clauses, **ONE)
    assert found.log10 is None and str(found) == "cannot tell"
    monkeypatch.undo()
    assert count(clauses, **ONE).count == 2**60 + 2**30 - 1


def test_dense_xors_are_estimated_after_the_graph_has_filled_its_room(monkeypatch):
    monkeypatch.setattr(compiler, "_MAX_NODES", 256)
    draw = random.Random(1)
    xors = [[x, *draw.sample(range(41, 121), 40)] for x in range(1, 41)]
    mixed = [sorted(set(x) ^ set(y)) for x, y in zip(xors, [[], *xors], strict=False)]
    found = count(ConstrainedFormula([[41, 42, 43]], xors=mixed), **ONE)
    assert found.low <= math.log10(7 * 2**77) <= found.high < found.low + 0.02


def test_integer_solutions_are_counted_once_each():
    for seed in range(25):
        program = small_program(f"count {seed}")
        expected = sum(program.value(each) is not None for each in program.points())
        assert count(program.formula(), **ONE).count == expected
    unbounded = {1: (0, None), 2: (0, None)}
    assert (
        count(ConstrainedFormula(linear=[Linear([1, 2], at_most=9)], integers=unbounded)).count
        == 55
    )
    with pytest.raises(InputError, match="no bound on 'x1'"):
        count(ConstrainedFormula(linear=[Linear([1, 2], at_least=9)], integers=unbounded))
    with pytest.raises(InputError, match="continuous"):
        count(read_constrained(io.StringIO("min\n x\nst\n x >= 1\nbounds\n x <= 3\nend\n")))


@pytest.mark.parametrize(
    ("comments", "flags", "expected"),
    [
        ("", [], 12),
        ("c p show 1 0\nc p show 3 0\n", [], 4),
        ("c p show 0\n", [], 1),
        ("c ind 1 3 0\n", [], 12),
        ("c ind 1 3 0\n", ["--ind"], 4),
        ("c ind is short for independent\n", ["--ind"], 12),
        ("c p show 1 0\n", ["--show", "2,3 4", "--assume=-1"], 4),
        ("c p weight 1 0.25 0\n", [], 5),
        ("c p weight 1 3 0\nc p weight -1 1/2 0\n", [], 26),
    ],
)
def test_the_command_heeds_comments_and_flags(comments, flags, expected, tmp_path, capfd):
    (path := tmp_path / "f.cnf").write_text(f"p cnf 4 1\np cnf 4 1\n{comments}1 2 0\n")
    assert main(["count", str(path), "--json", *flags]) == 0
    found = json.loads(capfd.readouterr().out)
    assert found["exact"] and found["low"] == found["high"] == found["log10"]
    assert 10 ** found["log10"] == pytest.approx(expected)


def test_no_solution_is_valid_json(tmp_path, capfd):
    Formula(pigeonhole(4)).write(path := tmp_path / "f.cnf")
    assert main(["count", str(path), "--json"]) == 0
    assert json.loads(capfd.readouterr().out) == dict.fromkeys(["log10", "low", "high"]) | {
        "exact": True,
        "count": 0,
    }


def test_a_line_of_shown_variables_may_be_longer_than_a_piece_of_the_file():
    shown = " ".join(map(str, range(2, 400_001)))
    formula = read(io.StringIO(f"p cnf 400000 1\nc p show {shown} 0\n1 2 0\n"))
    assert Question(as_model(formula)).variables.tolist() == list(range(2, 400_001))


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("c p show 1 5 0", "'5', which is no variable"),
        ("c p weight 1 0,5 0", "expected `c p weight"),
        ("c p weight 1 -2 0", "a weight must be"),
        ("c p weight 1 1e30 0", "differ by more"),
        ("c p show 1 0\nc p weight 2 0.5 0", "variable 2 has a weight, but is not shown"),
    ],
)
def test_a_bad_comment_is_refused(comment, cause):
    with pytest.raises(InputError, match=cause):
        count(read(io.StringIO(f"p cnf 2 1\n{comment}\n1 2 0\n")))


def test_long_linear_constraints_are_counted_exactly():
    assert count(ConstrainedFormula(linear=[Linear(range(1, 101), equal=30)])).count == math.comb(
        100, 30
    )
    sizes, ways = [random.Random(each).randint(1, 99) for each in range(50)], [1] + [0] * 700
    for size in sizes:
        ways = ways[:size] + [x + y for x, y in zip(ways[size:], ways, strict=False)]
    knapsack = ConstrainedFormula(linear=[Linear(range(1, 51), sizes, at_least=650, at_most=700)])
    assert count(knapsack).count == sum(ways[650:])


def test_clauses_learned_from_linear_constraints_lose_no_solution():
    for seed in range(30):
        draw, values, linear = random.Random(seed), model_table([], 16), []
        for _ in range(5):
            terms = [x * draw.choice([-1, 1]) for x in draw.sample(range(1, 17), 9)]
            factors = [draw.randint(1, 9) for _ in terms]
            lower = sum(factors) // 2 - draw.randint(0, 4)
            linear.append(Linear(terms, factors, at_least=lower, at_most=lower + 7))
            sums = true_literals(values, terms) @ factors
            values = values[(lower <= sums) & (sums <= lower + 7)]
        assert count(ConstrainedFormula(linear=linear, variable_count=16)).count == len(values)
