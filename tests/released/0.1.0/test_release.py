"""Files that version 0.1.0 wrote, and calls that it took."""

import csv
import json
import shutil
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


@pytest.mark.parametrize("name", ["hardness", "compare"])
def test_a_store_opens_whole(name):
    assert command(f"export {name}.db -o now.csv").returncode == 0
    then = rows(f"{name}.csv")
    assert [{column: row[column] for column in then[0]} for row in rows("now.csv")] == then
    assert oraclesat.lab.read_runs(f"{name}.db")["flips"].sum() == sum(
        int(row["flips"]) for row in then
    )


def test_oracle_files_and_the_model_give_the_same_probabilities():
    formula = oraclesat.read("formula.cnf")
    for stored, expected in [
        ("bp.txt", "bp.npy"),
        ("bp.npy", "bp.npy"),
        ("model.safetensors", "model.npy"),
    ]:
        assert oraclesat.marginals(formula, stored) == pytest.approx(np.load(expected), abs=1e-3)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("formula.cnf 7", 10),
        ("solve formula.cnf --strict --threads 2 --no-complete --timeout 60 --quiet", 10),
        (
            "solve formula.cnf --relaxed --algorithm walksat --noise 0.4 --restart luby:100 --start-samples 4",
            10,
        ),
        (
            "solve formula.cnf --algorithm probsat --function polynomial --cb 2.5 --eps 1 --clause-choice cyclic",
            10,
        ),
        (
            "solve formula.cnf --algorithm yalsat --restart-unit 1000 --trajectory t.csv --trajectory-every 2",
            10,
        ),
        (
            "solve formula.cnf --algorithm ddfw --random-donor 0.1 --transfer-share 0.1 --transfer-constant 10",
            10,
        ),
        (
            "solve formula.cnf --algorithm moser-tardos --oracle bp.txt --oracle-use init --max-steps 1e8",
            10,
        ),
        (
            "solve formula.cnf --algorithm sample-and-test --radius 4 --threshold 60 --max-samples 100000000",
            10,
        ),
        ("solve formula.cnf --algorithm dantsin", 10),
        (
            "solve formula.cnf --alfa --rounds 2 --width 4 --expected 5 --algorithm schoening --restart 1000",
            10,
        ),
        ("verify formula.cnf answer.txt", 0),
        ("certify formula.cnf --check certificate.json", 0),
        ("oracle formula.cnf --oracle gnn -o p.txt --mu mu.txt", 0),
        (
            "extend formula.cnf --method cdcl --conflicts 100 --probability 1 --seed 1 -o more.cnf.gz",
            0,
        ),
        ("generate hidden -n 30 --keep 0.4,0.1,0.5 --count 2 --seed 1 -o folder", 0),
        ("hardness formula.cnf --variants 3 --runs 3 --rounds 1 --seed 1 --store new.db", 0),
        (
            "compare formula.cnf --algorithms probsat walksat --oracles uniform lll --runs 3 --store new.db",
            0,
        ),
        ("fit hardness.csv --column flips --family lognormal --bootstrap 5 --seed 1", 0),
        ("report compare.db -o report.html --figures figures --bootstrap 0", 0),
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
        ("fit hardness.db --bootstrap 0 --json", "fit.json"),
    ]:
        now, then = json.loads(command(line).stdout), json.loads(Path(stored).read_text())
        assert now.keys() >= then.keys()
    assert now["datasets"][0].keys() >= then["datasets"][0].keys()


def least_break(clause):
    best = 0
    for place in range(1, clause.width):
        if clause.breaks(place) - clause.makes(place) < clause.breaks(best) - clause.makes(best):
            best = place
    usable = clause.age(best) > 1 and clause.probability(best) > 0 and clause.literal(best) != 0
    return best if usable and clause.random() < 0.5 else int(clause.random() * clause.width)


@pytest.mark.slow
def test_a_python_program():
    formula = oraclesat.read("formula.cnf", strict=True)
    result = oraclesat.solve(
        formula, least_break, oracle="bp", seed=1, trajectory=1, progress=False
    )
    assert result.status is oraclesat.Status.SATISFIABLE and formula.is_satisfied_by(result.model)
    assert (
        result.best_unsatisfied == 0
        and result.best_assignment == result.model
        and len(result.trajectory)
    )
    assert formula.is_satisfied_by(
        oraclesat.repair(formula, [-result.model[0], *result.model[1:]], 1)
    )
    assert oraclesat.run_lengths(
        formula, 5, "oracle-walksat", oracle=np.full(20, 0.5), seed=1
    ).solved.all()
    assert (
        oraclesat.Certificate.read("certificate.json", formula).holds
        and oraclesat.certify(formula, lopsided=True).holds
    )
    assert len(oraclesat.extend(formula, seed=1, rounds=1, probability=1)) == len(
        oraclesat.resolution_closure(formula, rounds=1)
    )
    with oraclesat.Solver(
        "auto", [[1, 2], [-1, 2]], seed=1, threads=1, complete=True, timeout=60, max_steps=10**9
    ) as solver:
        solver.append_formula([[-2, 3]])
        solver.set_phases([-1])
        assert solver.solve(assumptions=[-1]) and solver.get_model() == [-1, 2, 3]
        assert solver.solve([-3]) is False and (solver.nof_vars(), solver.nof_clauses()) == (3, 3)
    flips = oraclesat.lab.read_runs("hardness.db")["flips"] + 1
    assert oraclesat.lab.fit(flips, "lognormal").parameters["mu"] == pytest.approx(
        np.log(flips).mean(), rel=1e-3
    )
    assert oraclesat.lab.restart_advice(flips).gain > 0
    assert 0 <= oraclesat.lab.goodness_of_fit(flips, "weibull", rounds=5, seed=1).chi_square_p <= 1
    assert 0 <= oraclesat.lab.filter_rates(formula, 3, 64).true_positive <= 1
    with pytest.raises(oraclesat.InputError):
        oraclesat.solve([[1, 0]])
