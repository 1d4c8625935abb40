import json
import signal
import subprocess
import sys

import pytest
from processes import needs_posix
from reference import pigeonhole, random_clauses, unsatisfiable

from oraclesat import WeightedFormula


@pytest.fixture
def wcnf(tmp_path):
    def write(*parts):
        WeightedFormula(*parts).write(path := tmp_path / "f.WCNF.gz")
        return path

    return write


def test_the_evaluations_output_and_exit_codes(cli, wcnf):
    path = wcnf([[-1, -2]], [[1], [2], [3]], [3, 5, 1])
    for words in (["maxsat", path], [path], ["--threads", 1, path]):
        ran = cli(*words, "--quiet", "--seed", 1)
        assert (ran.code, ran.out.splitlines()[-3:]) == (30, ["o 3", "s OPTIMUM FOUND", "v 011"])
    ran = cli(path, "--json", "--no-complete", "--max-steps", 1000)
    answer = json.loads(ran.out)
    assert (ran.code, answer["status"], answer["cost"]) == (10, "SATISFIABLE", 3)
    assert answer["model"] == [-1, 2, 3]
    assert cli(wcnf(pigeonhole(3)), "-q")[:2] == (20, "s UNSATISFIABLE\n")
    ran = cli(wcnf(unsatisfiable()), "--json", "--max-steps", 10)
    assert (ran.code, json.loads(ran.out)["cost"], json.loads(ran.out)["model"]) == (0, None, None)


def test_an_empty_file_has_the_optimum_zero(cli, tmp_path):
    (path := tmp_path / "empty.wcnf").touch()
    ran = cli(path, "--quiet", "--seed", 1)
    assert (ran.code, ran.out) == (30, "o 0\ns OPTIMUM FOUND\nv \n")
    assert "warning" in ran.err and "the file is empty" in ran.err
    (tmp_path / "out").write_text(ran.out)
    assert cli("verify", path, tmp_path / "out").out.endswith("\no 0\n")


def test_verify_and_start(cli, wcnf, tmp_path):
    path, solution = wcnf([[-1, -2]], [[1], [2]], [3, 5]), tmp_path / "out"
    solution.write_text(cli(path).out)
    assert cli("verify", path, solution).out.endswith("\no 3\n")
    for text, cause in (("v 11", "hard clauses"), ("o 2\nv 01", "costs 3"), ("v 011", "3 values")):
        solution.write_text(text)
        assert cause in cli("verify", path, solution).error()
    solution.write_text("v 10")
    assert cli(path, "--start", solution, "-q").out.startswith("o 5\n")


def test_a_solution_may_have_or_lack_the_unused_variables(cli, wcnf, tmp_path):
    path, solution = wcnf([[1, 2]], [[-1]], [3], 4), tmp_path / "out"
    for text in ("v 1001", "v 10"):
        solution.write_text(text)
        assert cli("verify", path, solution).out.endswith("\no 3\n")
        assert len(json.loads(cli(path, "--start", solution, "--json").out)["model"]) == 4
    solution.write_text("v 100")
    assert "3 values for 4 variables" in cli("verify", path, solution).error()


@needs_posix
def test_sigterm_gives_the_best_so_far(cli, wcnf, tmp_path):
    path = wcnf([], random_clauses(1, 300, 3000))
    command = [sys.executable, "-m", "oraclesat", path, "-q"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        first = process.stdout.readline() + process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        (tmp_path / "out").write_text(first + process.stdout.read())
    assert process.returncode == 10
    assert cli("verify", path, tmp_path / "out").code == 0


def test_a_target_and_the_violated_soft_clauses(cli, wcnf, tmp_path):
    path = wcnf([[-1, -2]], [[1], [2], [3, 4], [-3], [-4]], [3, 5, 9, 2, 1])
    ran = cli(path, "--target", 4, "--no-complete", "-q")
    assert (ran.code, ran.out.splitlines()[-3:]) == (10, ["o 4", "s SATISFIABLE", "v 0101"])
    (answer := tmp_path / "answer").write_text(ran.out)
    assert cli("verify", path, answer, "--violated").out.splitlines()[-2:] == [
        "c soft clause 1 of weight 3 is violated: 1 0",
        "c soft clause 5 of weight 1 is violated: -4 0",
    ]
