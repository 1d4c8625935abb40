"""How formulas and results print, and what an unknown keyword suggests."""

import io
from types import SimpleNamespace

import pulp
import pytest

import oraclesat
from oraclesat import ConstrainedFormula, Formula, InputError, Linear, WeightedFormula
from oraclesat.pulp import ORACLESAT

HOURS = ConstrainedFormula(
    clauses=[[3, -4]],
    linear=[Linear([1, 2], [0.5, -1], at_most=2, name="c\x1b"), Linear([1], equal=3, penalty=1.5)],
    xors=[[3, 4, -5]],
    integers={1: (0, 12), 2: (None, 4)},
    objective={1: 12.5, 2: -1},
    maximise=True,
)


def in_notebook(value):
    pieces = []
    value._repr_pretty_(SimpleNamespace(text=pieces.append), False)
    return "".join(pieces)


def test_a_model_is_shown_in_the_users_units():
    assert in_notebook(HOURS).split("\n  ")[1:] == [
        "maximise 12.5 x1 - x2",
        "x3 or ~x4",
        r"c\x1b: x1 - 2 x2 <= 4",
        "x3 xor x4 xor ~x5",
        "x1 = 3 (or pay 1.5)",
        "0 <= x1 <= 12",
        "x2 <= 4",
    ]
    assert repr(HOURS).startswith("<ConstrainedFormula: 5 variables, 1 objective, 1 clause, 1 lin")
    assert str(WeightedFormula([[]], [[1]], [7])).split("\n  ")[1:] == ["false", "x1 (or pay 7)"]


def test_names_products_and_continuous_variables_are_shown():
    opb = oraclesat.read_constrained(io.StringIO("min: 2 a b -1 ~c ;\nfew: a +1 b +1 c <= 2 ;"))
    assert str(opb).split("\n  ")[1:] == ["minimise 2 (a and b) - ~c", "few: a + b + c <= 2"]
    text = "Minimize\n y\nSubject To\n half: 2 y - x = 0\nBounds\n 1 <= x <= 5\nGeneral\n x\nEnd\n"
    model = oraclesat.read_constrained(io.StringIO(text))
    assert "minimise y\n  half: 2 y - x = 0" in str(model)
    assert str(oraclesat.maxsat(model)).endswith("\n  y=0.5, x=1")


def test_long_parts_are_cut():
    lines = str(Formula([range(1, 1001)] * 2000)).splitlines()
    assert lines[0] == "1,000 variables, 2,000 clauses" and len(lines) == 12
    assert lines[1].endswith("9, 10, ... (990 more)]") and lines[-1] == "  ... (1,990 more)"


def test_results_say_what_was_found():
    verdict, values = str(oraclesat.solve([[1], [-2], [3]], seed=7)).splitlines()
    assert verdict.startswith("SATISFIABLE (") and verdict.endswith(" s, seed 7)")
    assert values == "  x1=1, x3=1, the rest 0"
    unknown = oraclesat.solve([[1], [-1]], "probsat", max_steps=9)
    assert repr(unknown).startswith("<Result: UNKNOWN, at best 1 violated clause (probsat, ")
    formula = WeightedFormula([[-1, -2]], [[1], [2]], [3, 5])
    assert in_notebook(oraclesat.maxsat(formula)).startswith("OPTIMUM, cost 3 (")
    assert str(oraclesat.maxsat(formula, assumptions=[1, 2])).startswith("UNSATISFIABLE, core 1 2")
    solver = oraclesat.Solver(bootstrap_with=[[1, 2]])
    assert (
        solver.solve() and repr(solver) == "<Solver: 2 variables, 1 constraint, last answer True>"
    )
    assert repr(oraclesat.count([[1, 2]])) == "<Count: exactly 3>"
    assert str(oraclesat.run_lengths([[1]], 5, "probsat")).startswith("5 of 5 runs of probsat")
    assert str(oraclesat.certify([[1, 2, 3]], "uniform")).startswith("certified under the oracle")


def test_a_comparison_is_a_table_in_a_notebook(tmp_path):
    results = oraclesat.lab.compare(
        {"f": [[1, 2]]}, tmp_path / "db", algorithms=["probsat", "walksat"], runs=3, seed=1
    )
    page = results._repr_html_()
    assert "<td>probsat, uniform</td><td>1 of 1</td>" in page
    assert f"<p>{str(results).splitlines()[-1]}</p>" in page


@pytest.mark.parametrize(
    ("function", "arguments", "wrong", "right"),
    [
        (oraclesat.solve, [[[1]]], "time_limit", "timeout"),
        (oraclesat.solve, [[[1]], "walksat"], "nois", "noise"),
        (oraclesat.maxsat, [[[1]]], "timeLimit", "timeout"),
        (oraclesat.maxsat, [[[1]]], "callback", "on_improvement"),
        (oraclesat.explain, [[[1]]], "num_workers", "threads"),
        (oraclesat.sample, [[[1]]], "n", "count"),
        (oraclesat.sample, [[[1]]], "projection", "variables"),
        (ORACLESAT, [], "time_limit", "timeLimit"),
        (oraclesat.count, [[[1]]], "random_state", "seed"),
        (oraclesat.run_lengths, [[[1]], 3, "probsat"], "max_flips", "max_steps"),
        (oraclesat.generate, ["uniform"], "n", "variables"),
        (oraclesat.extend, [[[1]]], "widht", "width"),
        (oraclesat.tune, ["folder", "plan"], "timeout", "budget"),
        (oraclesat.train, ["folder", "network"], "epoch", "epochs"),
        (oraclesat.Glucose4, [], "time_limit", "timeout"),
        (ConstrainedFormula, [], "maximize", "maximise"),
        (WeightedFormula, [], "weight", "weights"),
        (Linear, [[1]], "ub", "at_most"),
    ],
)
def test_an_unknown_keyword_suggests_the_right_one(function, arguments, wrong, right):
    with pytest.raises(InputError, match=f"'{wrong}'; did you mean {right}\\?$"):
        function(*arguments, **{wrong: 1})


def test_a_comparison_suggests_its_own_keywords(tmp_path):
    with pytest.raises(InputError, match="did you mean timeout"):
        oraclesat.lab.compare({"f": [[1]]}, tmp_path / "db", algorithms=["auto"], time_limit=1)


def test_nothing_is_suggested_that_the_function_lacks():
    with pytest.raises(InputError, match=r"'time_limit'$"):
        oraclesat.run_lengths([[1]], 3, "probsat", time_limit=1)


def test_an_unknown_flag_suggests_the_right_one(cli, cnf_file):
    assert cli(cnf_file([[1]]), "--time-limit", 5).error(2).endswith("did you mean --timeout?")
    assert cli(cnf_file([[1]]), "--zzz").error(2).endswith("--help")


def test_a_natural_mistake_names_what_to_call():
    with pytest.raises(InputError, match="formula_of"):
        oraclesat.explain(pulp.LpProblem("empty"))
    with pytest.raises(InputError, match="read_constrained"):
        oraclesat.explain("model.lp")
    with pytest.raises(InputError, match="Solver, maxsat and sample take"):
        oraclesat.solve([[1]], assumptions=[1])


def test_flags_take_the_names_of_variables(cli, tmp_path):
    (path := tmp_path / "a.cnf").write_text("c 1 Tow bar\nc 2 Radio\np cnf 3 1\n1 2 0\n")
    ran = cli("sample", path, "--assume=-Radio,3", "--show", "Tow bar,Radio,x3")
    assert ran.out.split() == ["1", "-2", "3", "0"]
    assert "no variable 'Wifi'" in cli("count", path, "--assume", "Wifi").error()
