"""Files that version 0.2.0 wrote, and calls that it added."""

import contextlib
import copy
import csv
import functools
import json
import pickle
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import oraclesat


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    shutil.copytree(
        Path(__file__).parent / "files", tmp_path / "files", copy_function=shutil.copyfile
    )
    (tmp_path / "files").chmod(0o755)
    monkeypatch.chdir(tmp_path / "files")


def command(line):
    return subprocess.run(
        [sys.executable, "-m", "oraclesat", *line.split()], capture_output=True, text=True
    )


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_a_store_of_format_2_opens_whole_and_resumes():
    again = "compare formula.cnf --algorithms probsat probsat:cb=2.3 sparrow --oracles uniform bp --runs 12 --store compare.db"
    assert command(again).returncode == 0
    assert command("export compare.db -o now.csv").returncode == 0
    then = rows("compare.csv")
    assert [{column: row[column] for column in then[0]} for row in rows("now.csv")] == then


def test_a_store_with_that_versions_gnn_is_refused_and_left_whole():
    with contextlib.closing(sqlite3.connect("gnn.db")) as connection, connection:
        assert connection.execute("DELETE FROM runs WHERE run >= 12").rowcount == 8
    before = Path("gnn.db").read_bytes()
    again = "compare formula.cnf --algorithms moser-tardos --oracles gnn --runs 20 --store gnn.db"
    assert "oraclesat 0.2.0, whose gnn was another network" in command(again).stderr
    assert Path("gnn.db").read_bytes() == before


def test_an_oracle_file_gives_the_same_probabilities():
    assert oraclesat.marginals(oraclesat.read("planted.cnf.zst"), "planted.txt") == pytest.approx(
        np.load("planted.npy")
    )


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("weighted.wcnf --timeout 60", 30),
        (
            "maxsat weighted.wcnf --start best.txt --no-complete --max-steps 1e4 --seed 1 --threads 2 --quiet",
            10,
        ),
        ("maxsat weighted.wcnf --oracle bp --relaxed --timeout 60", 30),
        ("verify weighted.wcnf best.txt --maxsat", 0),
        ("refuted.cnf --proof refuted.drat.xz", 20),
        ("formula.cnf result.txt", 10),
        ("solve planted.cnf.zst --algorithm moser-tardos --oracle planted --restart 40000", 10),
        ("oracle formula.cnf --oracle sp -o surveys.txt", 0),
        ("solve formula.cnf --algorithm sparrow --c1 2 --c2 4 --c3 100000 --smoothing 0.3", 10),
        ("solve formula.cnf --algorithm ccanr --weight-limit 50 --keep 0.3 --pull 0.7", 10),
        ("solve formula.cnf --algorithm novelty+ --noise 0.4 --walk 0.01", 10),
        ("solve formula.cnf --algorithm novelty+ --adaptive", 10),
        (
            "solve formula.cnf --algorithm saps --alpha 1.3 --keep 0.8 --smoothing 0.05 --walk 0.01",
            10,
        ),
        ("solve formula.cnf --algorithm metropolis --eta 0.36", 10),
        ("solve formula.cnf --algorithm ddfw --neighbours 16", 10),
        ("fit compare.csv --select sparrow --select uniform --limit 1000 --bootstrap 0 --json", 0),
        ("report compare.db -o report.html --bootstrap 0", 0),
    ],
)
@pytest.mark.slow
def test_a_command_line(line, code):
    done = command(line)
    assert done.returncode == code, done.stderr


@pytest.mark.slow
def test_json_keeps_its_fields():
    for line, stored in [
        ("solve formula.cnf --json", "solve.json"),
        ("maxsat weighted.wcnf --json", "maxsat.json"),
    ]:
        assert (
            json.loads(command(line).stdout).keys() >= json.loads(Path(stored).read_text()).keys()
        )


def test_maxsat_from_python():
    formula, costs = oraclesat.read_weighted("weighted.wcnf"), []
    result = oraclesat.maxsat(
        formula, start=[2], on_improvement=lambda each: costs.append(each.cost), timeout=60
    )
    assert (
        result.status is oraclesat.Status.OPTIMUM
        and result.cost == result.lower_bound == costs[-1] == 3
    )
    assert formula.cost(result.model) == 3 and isinstance(result, oraclesat.MaxsatResult)
    oraclesat.WeightedFormula(formula.hard, formula.soft, formula.weights).write("again.wcnf.gz")
    assert oraclesat.read_weighted("again.wcnf.gz").variable_count == 3


def breakout(clause, most=50.0):
    if clause.best_score() > 0:
        return clause.flip_best()
    if clause.score(0) >= 0 and clause.weight() > 0 and clause.random() < 0.1:
        clause.reweigh(1, 1)
        return 0
    clause.reweigh_violated(1, 1)
    if clause.mean_weight() > most:
        clause.reweigh_all(0.5, 0.5)
    return clause.flip_nothing()


@pytest.mark.slow
def test_a_rule_with_weights_and_parameters():
    formula = oraclesat.read("formula.cnf")
    assert oraclesat.solve(formula, breakout, most=20.0, seed=1)
    oraclesat.lab.compare(
        {"one": formula},
        "new.db",
        algorithms=["probsat", functools.partial(breakout, most=9.0)],
        runs=3,
    )
    assert len(oraclesat.lab.read_runs("new.db")["seconds"]) == 6


def test_the_interface_of_pysat():
    with oraclesat.Solver(
        name="glucose4", bootstrap_with=[[1, 2], [-1, 2]], use_timer=True
    ) as solver:
        solver.add_clause([-2, 3], no_return=True)
        assert (
            not solver.solve(assumptions=[-3, 4])
            and solver.get_core() == [-3]
            and solver.get_status() is False
        )
        assert solver.supports_atmost() and solver.propagate([2])[0]
        solver.add_atmost([1, 3, 4], 1)
        solver.conf_budget(1000)
        assert (
            solver.solve_limited()
            and solver.time_accum() >= solver.time() >= 0
            and "conflicts" in solver.accum_stats()
        )
        for twin in (copy.deepcopy(solver), pickle.loads(pickle.dumps(solver))):
            assert list(twin.enum_models()) == [[-1, 2, 3, -4]]
    with oraclesat.Solver(bootstrap_with=oraclesat.read("refuted.cnf"), with_proof=True) as solver:
        assert solver.solve() is False and solver.get_proof()[-1] == "0"
