import io
import json
import sys

import pytest

import oraclesat

KNAPSACK = "min: -6 x1 -4 x2 -3 x3 ;\n-4 x1 -3 x2 -2 x3 >= -5 ;\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (path := tmp_path / name).write_text(text)
        return path

    return save


def test_opb_gets_the_competitions_output(cli, saved):
    ran = cli(path := saved("f.opb", KNAPSACK), "-q", "--seed", 1)
    assert (ran.code, ran.out.splitlines()[-3:]) == (30, ["o -7", "s OPTIMUM FOUND", "v -x1 x2 x3"])
    answer = saved("answer", ran.out)
    assert cli("verify", path, answer).out.endswith("o -7\n")
    ran = cli("maxsat", path, "--json", "--start", answer)
    assert [json.loads(ran.out)[x] for x in ("cost", "lower_bound", "model")] == [
        -7,
        -7,
        [-1, 2, 3],
    ]
    assert cli("verify", path, saved("answer", ran.out)).code == 0
    assert "costs -6, but" in cli("verify", path, saved("answer", "o -7\nv x1 -x2 -x3\n")).error()
    assert "linear constraint 1" in cli("verify", path, saved("answer", "v x1 x2 x3\n")).error()
    assert "no variable 'y'" in cli("verify", path, saved("answer", "v x1 y\n")).error()


def test_opb_without_an_objective_is_only_decided(cli, saved):
    path = saved("f.opb", "+1 left +1 right = 1 ;\n+1 right >= 1 ;\n")
    for words in ([path], ["solve", path]):
        assert cli(*words, "-q", "--seed", 1)[:2] == (10, "s SATISFIABLE\nv -left right\n")
    assert cli(saved("g.opb", "+1 x1 >= 2 ;\n"), "-q", "--seed", 1)[:2] == (20, "s UNSATISFIABLE\n")


def test_solve_and_verify_take_extensions_of_dimacs(cli, saved):
    path = saved("f.knf", "p knf 3 3\n-1 0\nk 1 1 2 3 0\nx 2 -3 0\n")
    ran = cli(path, "-q", "--seed", 1)
    assert ran[:2] == (10, "s SATISFIABLE\nv -1 2 3 0\n")
    assert cli("verify", path, saved("answer", ran.out)).code == 0
    assert "XOR constraint 1" in cli("verify", path, saved("answer", "v -1 2 -3 0\n")).error()
    assert "takes only clauses" in cli(path, "-q", "--algorithm", "probsat").error()
    assert "no DRAT proof" in cli(path, "-q", "--proof", path.with_name("p.drat")).error()
    assert not path.with_name("p.drat").exists()


@pytest.mark.slow
def test_a_race_on_opb_checks_negative_costs(saved, tmp_path):
    def printing(text):
        return [sys.executable, "-c", f"print({text!r})", "{formula}"]

    solvers = {"honest": printing("o -6\nv x1 -x2 -x3"), "liar": printing("o -13\nv x1 x2 x3")}
    path = saved("f.opb", KNAPSACK)
    runs = oraclesat.lab.compare(
        [path], tmp_path / "r.db", algorithms=["auto"], solvers=solvers
    ).runs
    assert dict(
        zip(runs["algorithm"], zip(runs["status"], runs["cost"], strict=True), strict=True)
    ) == {
        "auto": ("optimum", -7),
        "honest": ("feasible", -6),
        "liar": ("wrong", None),
    }


@pytest.mark.parametrize("name", ["f.pbo", "f.txt", "f.cnf"])
@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (KNAPSACK, -7),
        ("first: +1 x1\n +1 x2 >= 1 ;\nmin: +5 x1 +2 x2 ;\n", 2),
        ("h 1 2 0\n5 -1 0\n2 -2 0\n", 2),
        ("p wcnf 2 3 9\n9 1 2 0\n5 -1 0\n2 -2 0\n", 2),
    ],
)
def test_an_objective_is_optimised_under_any_name(cli, saved, name, text, cost):
    if name.endswith("pbo") and ";" not in text:
        name = "f.wknf"
    ran = cli(path := saved(name, text))
    assert ran.code == 30 and f"o {cost}" in ran.out.splitlines()
    assert f"o {cost}" in cli("verify", path, saved("answer", ran.out)).out
    ignoring = cli("solve", path)
    assert ignoring.code == 10 and "ignores the file's objective" in ignoring.err


def test_a_piped_objective_is_optimised(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(KNAPSACK.encode())))
    assert json.loads(cli("-", "--json").out)["cost"] == -7


def test_an_option_that_the_file_cannot_take_is_named(cli, saved):
    assert "no algorithm" in cli(saved("f.opb", KNAPSACK), "--algorithm", "ddfw").error(2)
    assert "no target" in cli(saved("f.cnf", "p cnf 1 1\n1 0\n"), "--target", 3).error(2)
    assert "command or file 'simplify'" in cli("simplify", saved("g.cnf", "")).error(2)


@pytest.mark.parametrize("terms", [f"+{10**20} x1", f"+{2**62} x1 +{2**62} x2"])
def test_unsupported_opb_gets_the_competitions_verdict(cli, saved, terms):
    ran = cli(saved("f.opb", f"* c\n{terms} >= 1 ;\n"), "-q")
    assert (ran.code, ran.out) == (1, "s UNSUPPORTED\n")


def test_a_huge_variable_number_is_searched_and_printed_densely(cli, saved):
    path = saved("f.opb", "min: +1 x1 +2 x200000000 ;\n+1 x1 +1 x3 +1 x200000000 >= 2 ;\n")
    ran = cli(path, "--verbose")
    assert ran.out.splitlines()[-2:] == ["s OPTIMUM FOUND", "v x1 x3 -x200000000"]
    assert "o 1" in cli("verify", path, saved("answer", ran.out)).out
