"""Integer programs against brute force. INTEGER_MODELS says how many of each kind."""

import contextlib
import io
import itertools
import math
import os
import random
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest
from alone import run_plan
from programs import Rule, small

import oraclesat
from oraclesat import ConstrainedFormula, InputError, Linear, maxsat, read_constrained
from oraclesat.cli.main import main
from oraclesat.formula.linear import NO_UPPER
from oraclesat.formula.programs import parser
from oraclesat.portfolio.plan import Entry, Plan
from oraclesat.simplify.forms import Forms
from oraclesat.simplify.lowering import Lowering
from oraclesat.simplify.program import Program
from oraclesat.strategies.parameters import parameters_of
from oraclesat.support.processes.child import Child
from oraclesat.support.timing.deadline import Deadline
from oraclesat.walks.jumps.gains import WEIGHT_UNIT
from oraclesat.walks.jumps.rule import Settings, advance, new_jumper
from oraclesat.walks.jumps.state import new_jump_state
from oraclesat.walks.random import Random, seed_key

COUNT = int(os.environ.get("INTEGER_MODELS", 40))
ONE = {"threads": 1, "seed": 1, "timeout": 60}


@pytest.fixture(scope="module")
def read():
    """One process of HiGHS's reader serves all files."""
    with contextlib.closing(Child("oraclesat.formula.programs.server", "Server")) as child:
        lasting = mock.Mock(call=child.call)
        with mock.patch.object(parser, "Child", return_value=lasting):
            yield lambda text: read_constrained(io.StringIO(text))


def assert_best(program, result):
    best = program.best()
    if best is None:
        assert result.status == "UNSATISFIABLE"
        return
    assert (result.status, result.cost, result.bound) == ("OPTIMUM", float(best), float(best))
    values = {int(str(key).lstrip("v ")): value for key, value in result.values.items()}
    assert program.value(values) == best
    assert all(lower <= values[each] <= upper for each, (lower, upper) in program.domains.items())


@pytest.mark.parametrize("number", [Decimal, float])
def test_models_from_python_equal_brute_force(number):
    for seed in range(COUNT):
        program = small(f"{number} {seed}", has_penalties=True)
        assert_best(program, maxsat(program.formula(number), **ONE))


@pytest.mark.parametrize("kind", ["lp", "free", "fixed"])
def test_files_equal_brute_force(kind, read):
    for seed in range(COUNT):
        program = small(f"{kind} {seed}")
        assert_best(
            program,
            maxsat(read(program.lp() if kind == "lp" else program.mps(kind == "fixed")), **ONE),
        )


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["cp-sat", "highs", "jump walk"])
def test_each_strategy_for_whole_integers_finds_the_best_and_claims_no_more(strategy):
    for seed in range(COUNT // 3):
        program = small(f"{strategy} {seed}", has_penalties=True)
        if (best := program.best()) is None:
            continue
        deadline = Deadline(20)
        result = run_plan(
            program.formula(),
            lambda _: Plan((Entry(strategy, strategy, 1),)),
            True,
            deadline,
            max_steps=200_000,
        )
        assert result.cost == float(best)
        assert result.bound >= result.cost if program.maximises else result.bound <= result.cost


def random_products(seed):
    """The text of an OPB or WBO file, and the value of each assignment that it allows."""
    draw, kind = random.Random(seed), ["min", "max", "soft"][seed % 3]

    def terms():
        literals = [*range(1, 7), *range(-6, 0)]
        return [
            (draw.randint(-5, 5), draw.choices(literals, k=draw.randint(1, 3))) for _ in range(4)
        ]

    def text(sum_):
        return " ".join(
            f"{x:+} " + " ".join(f"{'~' * (y < 0)}x{abs(y)}" for y in ys) for x, ys in sum_
        )

    def total(sum_, values):
        return sum(x * all(values[abs(y) - 1] == (y > 0) for y in ys) for x, ys in sum_)

    objective, top = (
        [] if kind == "soft" else terms(),
        draw.choice(["", 3, 8]) if kind == "soft" else "",
    )
    weights = [draw.randint(1, 6) if kind == "soft" and x else None for x in range(4)]
    rules = [(terms(), draw.choice([">=", ">=", "="]), draw.randint(-3, 2), x) for x in weights]
    lines = ["* #variable= 6 #constraint= 4", f"{kind}: {text(objective)}{top} ;"]
    lines += [f"{f'[{w}] ' if w else ''}{text(x)} {sign} {bound} ;" for x, sign, bound, w in rules]
    costs = {}
    for values in itertools.product([False, True], repeat=6):
        failed = [
            w
            for x, sign, bound, w in rules
            if total(x, values) < bound or (sign == "=" and total(x, values) > bound)
        ]
        if None not in failed and sum(failed) < (top or math.inf):
            costs[values] = total(objective, values) + sum(failed)
    return "\n".join(lines) + "\n", costs, max if kind == "max" else min


def test_products_maxima_and_soft_constraints_equal_brute_force():
    for seed in range(3 * COUNT):
        text, costs, best = random_products(seed)
        formula = read_constrained(io.StringIO(text))
        result = maxsat(formula, **ONE)
        assert result.cost == result.bound == best(costs.values(), default=None)
        assert result.status == ("OPTIMUM" if costs else "UNSATISFIABLE")
        assert bool(oraclesat.solve(formula, **ONE)) == bool(costs)
        if costs:
            assert costs[tuple(each > 0 for each in result.model)] == formula.cost(result.model)


def test_sparse_numbers_give_the_same_cost_and_only_the_used_variables(tmp_path, capfd):
    for seed in range(9):
        text, costs, best = random_products(seed)
        (path := tmp_path / "sparse.opb").write_text(
            re.sub(r"x(\d)", r"x\g<1>000000", text.partition("\n")[2])
        )
        assert main([str(path), "--threads=1"]) == (30 if costs else 20)
        output = capfd.readouterr().out
        assert output.count("x") <= 6
        assert re.findall(r"(?m)^o (\S+)", output)[-1:] == [
            str(best(x)) for x in [costs.values()] if x
        ]


def test_bounds_that_rows_state_or_imply_give_the_same_verdicts():
    for seed in range(COUNT):
        program = small(f"open {seed}", has_penalties=True)
        stated = [
            Rule({x: Decimal(1)}, *map(Decimal, bounds)) for x, bounds in program.domains.items()
        ]
        opened = program._replace(
            rules=program.rules + stated, domains=dict.fromkeys(program.domains, (None, None))
        )
        assert_best(program, maxsat(opened.formula(), **ONE))


def test_no_verdict_rests_on_a_bound_that_was_made_up():
    """Each variable is 1,000 times the one before, so every solution is out of reach."""
    chain = [Linear([x + 1, x], [1, -1000], at_least=1) for x in range(1, 8)]
    formula = ConstrainedFormula(linear=chain, integers=dict.fromkeys(range(1, 9), (0, None)))
    assert oraclesat.solve(formula, **ONE).status == "UNKNOWN"
    assert oraclesat.explain(formula, **ONE).status == "UNKNOWN"
    distant = [
        Linear([1, 2], [10**6, -(10**6 + 1)], equal=0),
        Linear([1, 2, 3], [1, -1, -(10**4)], equal=10**4),
    ]
    free = {1: (None, None), 2: (None, None), 3: (0, None)}
    assert (
        oraclesat.solve(ConstrainedFormula(linear=distant, integers=free), **ONE).status
        != "UNSATISFIABLE"
    )
    endless = ConstrainedFormula(
        linear=[Linear([1, 2], [1, -1], at_most=3)], objective={1: -1}, integers=free
    )
    result = maxsat(endless, **ONE)
    assert (result.status, result.bound) == ("SATISFIABLE", None)


@pytest.mark.parametrize(
    ("linear", "objective", "cost"),
    [
        ([Linear([1, 2], [3, 5], at_least=22)], {1: 4, 2: 7}, 30),
        ([Linear([1, 2], [1, -1], equal=3)], {1: 1, 2: 1}, 3),
        (
            [Linear([1, 2], [1, -1], at_most=1), Linear([1, 2], [-1, 2], at_most=4)],
            {1: -1, 2: -1},
            -11,
        ),
        ([Linear([1, 2], [2, -2], equal=1)], {1: 1}, None),
    ],
)
def test_an_integer_without_a_bound_gets_a_verdict_where_one_is_proved(linear, objective, cost):
    integers = dict.fromkeys([1, 2], (0, None))
    result = maxsat(
        ConstrainedFormula(linear=linear, objective=objective, integers=integers), **ONE
    )
    assert (result.status, result.cost) == ("UNSATISFIABLE" if cost is None else "OPTIMUM", cost)


def test_continuous_variables_are_taken_only_where_that_loses_nothing(read):
    """SciPy solves the linear program that remains for each value of the integers."""
    from scipy.optimize import linprog

    accepted = 0
    for seed in range(2 * COUNT):
        draw = np.random.default_rng(seed)
        matrix = np.c_[
            draw.choice([0, 0, 0, 0, 0, 1, -1, 1, -1, 2], (4, 3)), draw.integers(-30, 30, 4) / 10
        ]
        sides, costs = draw.integers(0, 12, 4) / 2, draw.integers(-5, 6, 4)
        is_equation = np.arange(4) < seed % 3
        sums = [
            " ".join(f"{x:+} v{place}" for place, x in enumerate(each)) for each in (costs, *matrix)
        ]
        rows = [
            f"{x} {'=' if equal else '<='} {side}"
            for x, equal, side in zip(sums[1:], is_equation, sides, strict=True)
        ]
        bounds = [f"0 <= v{place} <= 3" for place in range(4)]
        text = "\n ".join(
            ["min", sums[0], "st", *rows, "bounds", *bounds, "general", "v3", "end\n"]
        )
        try:
            formula = read(text)
        except InputError as error:
            assert "is continuous" in str(error) and "MIP solver" in str(error)
            continue
        equations = matrix * is_equation[:, None], sides * is_equation
        solved = [
            linprog(costs, matrix, sides, *equations, [(0, 3)] * 3 + [(x, x)]) for x in range(4)
        ]
        best = min((each.fun for each in solved if each.success), default=None)
        assert maxsat(formula, **ONE).cost == pytest.approx(best)
        accepted += 1
    assert COUNT / 4 < accepted < 2 * COUNT


LP = "min\n obj: {}\nst\n {}\nbounds\n x <= 9\n y <= 9\ngeneral\n x y\nend\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LP.format("x", "c: x + 2 + y >= 5"), "would be lost"),
        (LP.format("x", "c: 1e-13 x + y >= 1"), "would be lost"),
        (LP.format("x", "c: x + y <= 9007199254740993"), "more digits"),
        (LP.format("x", "c: 0.1234567890123456789012345 x + y >= 1"), "more digits"),
        (LP.format("x + [ x^2 ] / 2", "c: x >= 1"), "quadratic"),
        (LP.format("x", "c: x y >= 1"), "line 4: expected"),
        (LP.format("x", "c: x >= 1")[:-4], "expected `end`"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_numbers_arrive_as_they_were_written(read):
    assert maxsat(read(LP.format("0.1 x + 0.2 x + y", "c: 0.1 x + 0.2 y = 0.3")), **ONE).cost == 0.9
    with pytest.warns(oraclesat.InputWarning, match="taken as their doubles"):
        formula = read(LP.format("x", "c: 0.10000000000000001 x >= 0.3"))
    assert maxsat(formula, **ONE).cost == 3


@pytest.mark.parametrize("sense", ["OBJSENSE MAXIMIZE\n", "OBJSENSE\n    MAX\n"])
def test_each_spelling_of_a_maximum_in_mps_is_heeded(sense, read):
    text = f"NAME t\n{sense}ROWS\n N o\n L c\nCOLUMNS\n x o 1.5 c 2\nRHS\n r c 7\n"
    text += "BOUNDS\n UI b x 9\nENDATA\n"
    result = maxsat(read(text), **ONE)
    assert (result.cost, result.upper_bound, result.lower_bound) == (4.5, 4.5, None)


def test_targets_and_gaps_are_in_the_users_units_and_sense():
    formula = ConstrainedFormula(
        integers={1: (0, 40)}, objective={1: 0.25}, maximise=True, constant=0.1
    )
    seen = []
    maxsat(formula, start={1: 8}, target=2.1, on_improvement=seen.append, **ONE)
    assert len(seen) == 1 and seen[0].cost >= 2.1
    assert seen[0].bound >= 10.1
    assert seen[0].gap == pytest.approx((seen[0].bound - seen[0].cost) / seen[0].cost)


def test_the_search_ends_at_the_first_solution_that_meets_a_decimal_target():
    items, draw = range(1, 41), random.Random(1)
    formula = ConstrainedFormula(
        linear=[Linear(items, [draw.randint(5, 99) for _ in items], at_most=900) for _ in range(3)],
        objective={each: draw.randint(100, 999) / 100 for each in items},
        integers=dict.fromkeys(items, (0, 3)),
        maximise=True,
    )
    limits, seen = {"complete": False, "max_steps": 100_000, **ONE}, []
    maxsat(formula, on_improvement=lambda result: seen.append(result.cost), **limits)
    assert maxsat(formula, target=seen[0], **limits).cost == seen[0] < seen[-1]
    assert maxsat(formula, target=seen[0] + 0.001, **limits).cost > seen[0]


def test_objectives_in_order_of_priority_equal_brute_force():
    for seed in range(COUNT // 2):
        program = small(f"order {seed}")
        first = dict(list(program.costs.items())[:1])
        linear = [
            Linear(list(x), list(x.values()), at_least=y, at_most=z) for x, y, z, _ in program.rules
        ]
        formula = ConstrainedFormula(
            linear=linear,
            objective=[first, program.costs],
            maximise=[True, False],
            integers=program.domains,
        )
        pairs = [
            [
                Fraction(sum(x * point[y] for y, x in each.items()))
                for each in (first, program.costs)
            ]
            for point in program.points()
            if program.value(point) is not None
        ]
        result, best = maxsat(formula, **ONE), min(pairs, key=lambda x: (-x[0], x[1]), default=())
        assert result.costs == tuple(map(float, best))
        assert result.status == ("OPTIMUM" if pairs else "UNSATISFIABLE")


def test_a_start_or_a_greedy_pass_gives_a_solution_without_any_search():
    items = np.arange(1, 5001)
    sizes = np.random.default_rng(1).integers(1, 1000, len(items))
    for rule, integers in itertools.product(
        ({"at_most": 10**5}, {"at_least": 10**5}), (None, {7: (0, 99)})
    ):
        formula = ConstrainedFormula(linear=[Linear(items, sizes, **rule)], integers=integers)
        assert oraclesat.solve(formula, max_steps=0, complete=False).algorithm == "greedy pass"
    exact = ConstrainedFormula(
        linear=[Linear([1, 2], [1009, 1013], equal=2 * 1009 + 500 * 1013)],
        integers={1: (0, 999), 2: (0, 999)},
    )
    assert not maxsat(exact, max_steps=0, complete=False)
    assert maxsat(exact, start=maxsat(exact, **ONE), max_steps=0, complete=False).values == {
        1: 2,
        2: 500,
    }


@pytest.mark.parametrize(
    "arguments",
    [
        {"clauses": [[1]]},
        {"xors": [[1, 2]]},
        {"linear": [Linear([-1], at_most=1)]},
        {"objective": {-1: 2}},
    ],
)
def test_an_integer_is_no_literal(arguments):
    with pytest.raises(InputError, match="variable 1 is an integer"):
        ConstrainedFormula(integers={1: (0, 5)}, **arguments)


def test_the_jump_walk_keeps_every_gain_and_lists_every_improving_move():
    checked = 0
    for seed in range(COUNT):
        forms = Forms(Lowering(small(f"gains {seed}", has_penalties=True).formula()).model)
        program = Program.of(forms.whole_form(Deadline()).relaxed)
        state = new_jump_state(program)
        jumper = new_jumper(state, Settings.of(parameters_of("jump walk", {"flat_penalty": 0.25})))
        jumper.begin(program.minima, NO_UPPER)
        jumper.memory.pause_at_step = 300
        advance(jumper, Random(*seed_key(seed).tolist()))
        matrix = np.zeros((len(program.lower), len(program.costs)), np.int64)
        rows = np.repeat(np.arange(len(matrix)), np.diff(program.offsets))
        matrix[rows, program.columns] = program.coefficients
        means = np.abs(matrix).sum(axis=1).clip(1) / (matrix != 0).sum(axis=1).clip(1)
        gains = jumper.gains
        for move in range(2 * len(program.costs)):
            moved = state.values.copy()
            moved[move // 2] += 1 if move % 2 else -1
            if not program.minima[move // 2] <= moved[move // 2] <= program.maxima[move // 2]:
                continue
            sums = np.stack([matrix @ state.values, matrix @ moved])
            before, after = np.maximum(state.lower - sums, sums - state.upper).clip(0)
            reliefs = 0.25 * (np.sign(before) - np.sign(after)) + 0.75 * (before - after) / means
            expected = WEIGHT_UNIT * gains.weights @ reliefs
            assert gains.by_move[move] == pytest.approx(expected, abs=len(matrix))
            saving = gains.sizes.price * (program.costs @ (state.values - moved))
            if gains.by_move[move] + saving > 0:
                assert move in gains.improving[: gains.sizes.improving]
            checked += expected != 0
    assert checked > COUNT


@pytest.mark.slow
def test_highs_alone_makes_wide_quantities_whole_and_finds_the_best():
    """With continuous amounts, 1 machine would make 33.3 pieces, and the cost would be lower."""
    made, is_on, sizes = [1, 2, 3], [4, 5, 6], [3, 7, 11]
    linear = [
        Linear([x, y], [z, -100], at_most=0) for x, y, z in zip(made, is_on, sizes, strict=True)
    ]
    formula = ConstrainedFormula(
        linear=[*linear, Linear(made, [3, 7, 11], at_least=100)],
        objective={1: 3, 2: 8, 3: 12, 4: 10, 5: 20, 6: 30},
        integers=dict.fromkeys(made, (0, 50)),
    )
    best = min(
        3 * x + 8 * y + 12 * z + 10 * (x > 0) + 20 * (y > 0) + 30 * (z > 0)
        for x, y, z in itertools.product(range(34), range(15), range(10))
        if 3 * x + 7 * y + 11 * z >= 100
    )
    assert run_plan(formula, lambda _: Plan((Entry("highs", "highs", 1),)), True).cost == best


@pytest.mark.slow
@pytest.mark.parametrize("style", [0, 4], ids=["raw", "sparse"])
def test_verify_reads_the_solutions_that_highs_writes(style, tmp_path, capfd):
    (model := tmp_path / "model.lp").write_text(LP.format("1.5 x + y", "c: 2 x + y >= 12"))
    script = (
        "import highspy, sys; h = highspy.Highs(); h.readModel(sys.argv[1]); h.run(); "
        "h.writeSolution(sys.argv[2], int(sys.argv[3]))"
    )
    subprocess.run([sys.executable, "-c", script, model, tmp_path / "found.sol", str(style)])
    capfd.readouterr()
    assert main(["verify", str(model), str(tmp_path / "found.sol")]) == 0
    assert capfd.readouterr().out.endswith("o 9\n")


@pytest.mark.parametrize(
    "text",
    [
        "# Solution for model m\n# Objective value = 9\nx 6\ny 0\n",
        "objective value:    9\nx     6 \t(obj:1.5)\n",
        "Optimal - objective value 9.00000000\n      0 x     6     1.5\n",
        "=obj= 9\nx 5.9999999999\ny 1e-10\n",
    ],
    ids=["Gurobi", "SCIP", "CBC", "MIPLIB"],
)
def test_verify_reads_other_solvers_files_and_names_a_violated_rule(text, tmp_path, capfd):
    (model := tmp_path / "model.lp").write_text(LP.format("1.5 x + y", "need: 2 x + y >= 12"))
    (found := tmp_path / "found.sol").write_text(text)
    assert main(["verify", str(model), str(found)]) == 0
    assert capfd.readouterr().out.endswith("o 9\n")
    found.write_text(text.replace(" 6", " 5").replace(" 5.9", " 4.9"))
    assert main(["verify", str(model), str(found)]) == 1
    assert "'need'" in capfd.readouterr().err
