import gzip
import json

import numpy as np
import pytest
from reference import pigeonhole, random_clauses, values_of, violated

import oraclesat

CLAUSES = random_clauses(1, 200, 600)


def test_competition_output_and_the_shorthand(cli, cnf_file):
    short, long = cli(cnf_file(CLAUSES), 7), cli("solve", "--seed", 7, cnf_file(CLAUSES))
    assert not violated(CLAUSES, values_of(short.model()))
    assert short.model() == long.model()
    assert "c seed 7" in short.out.splitlines()
    assert all(line[:2] in ("c ", "s ", "v ") and len(line) < 80 for line in short.out.splitlines())


def test_json_matches_the_library(cli, cnf_file):
    ran = cli(cnf_file(CLAUSES), "--json", "--algorithm", "walksat", "--noise", 0.3, 5)
    printed, result = json.loads(ran.out), oraclesat.solve(CLAUSES, "walksat", noise=0.3, seed=5)
    assert printed.pop("search_seconds") > 0
    assert printed == {
        name: getattr(result, name)
        for name in ("status", "model", "algorithm", "seed", "steps", "flips", "best_unsatisfied")
    }


def test_quiet_still_reports_a_fresh_seed(cli, cnf_file):
    ran = cli(cnf_file([[1]]), "--quiet")
    assert ran.out == "s SATISFIABLE\nv 1 0\n"
    assert ran.err.startswith("oraclesat: seed ")


def test_verbose_tells_the_features_the_plan_and_the_work(cli, cnf_file):
    words = cnf_file(pigeonhole(6)), "--seed", "1", "--threads", "1", "--verbose"
    lines = [line.split() for line in cli(*words).out.splitlines()]
    assert ["c", "feature", "variables", "42"] in lines and ["s", "UNSATISFIABLE"] in lines
    assert ["c", "plan", "cadical", "cdcl", "1", "1"] in lines
    work = [line for line in lines if line[1] == "work" and "target" not in line]
    shares = [float(word[:-1]) for line in work for word in line if word.endswith("%")]
    assert sum(shares) == pytest.approx(100, abs=1) and shares == sorted(shares, reverse=True)
    assert next(line for line in work if line[2] == "cadical")[-1] == "conflicts"
    ran = cli(*words, "--json")
    assert json.loads(ran.out)["status"] == "UNSATISFIABLE" and "feature variables 42" in ran.err
    assert "feature" not in cli(*words[:-1]).out


def test_giving_up_and_the_trajectory(cli, cnf_file, tmp_path):
    words = f"--algorithm probsat --max-steps 1e2 --trajectory-every 50 --trajectory {tmp_path}/t"
    ran = cli(cnf_file([[1], [-1]]), *words.split())
    assert (ran.code, ran.out.splitlines()[-1]) == (0, "s UNKNOWN")
    assert (tmp_path / "t").read_text() == "step,unsatisfied\n0,1\n50,1\n100,1\n"


@pytest.mark.parametrize("timeout", [0, 0.1])
def test_timeouts(cli, cnf_file, timeout):
    ran = cli(cnf_file(pigeonhole(4)), "--algorithm", "probsat", "--timeout", timeout, "--json")
    assert (ran.code, json.loads(ran.out)["status"]) == (0, "UNKNOWN")


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        ("absent.cnf", 1, "absent.cnf: No such file"),
        (".", 1, "is a directory"),
        ("slove formula.cnf", 2, "did you mean solve"),
        ("solve", 2, "required"),
        ("formula.cnf --algorithm gsat", 2, "unknown algorithm"),
        ("formula.cnf --max-steps many", 2, "--max-steps"),
        ("formula.cnf 1 --seed 2", 2, "two different seeds"),
        ("formula.cnf 1.5", 2, "whole number"),
        ("formula.cnf formula.cnf", 1, "also an input"),
        ("formula.cnf --strict --relaxed", 2, "exclude"),
        ("formula.cnf --oracle absent", 1, "no file"),
        ("oracle formula.cnf -o formula.cnf", 1, "also an input"),
        ("oracle formula.cnf -o absent/p.txt", 1, "no such directory"),
        ("generate crafted", 2, "unknown family"),
    ],
)
def test_errors_are_one_line(cli, cnf_file, monkeypatch, words, code, cause):
    monkeypatch.chdir(cnf_file([[1]]).parent)
    assert cause in cli(*words.split()).error(code)


@pytest.mark.parametrize("name", ["p.txt", "p.npy", "p.csv.gz"])
def test_a_written_oracle_reads_back_exactly(cli, cnf_file, tmp_path, name):
    assert cli("oracle", cnf_file(CLAUSES), "--oracle", "bp", "-o", tmp_path / name).code == 0
    stored = oraclesat.marginals(CLAUSES, tmp_path / name)
    assert np.array_equal(stored, oraclesat.marginals(CLAUSES, "bp"))


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ("c any solver\nsome chatter 5\ns SATISFIABLE\nv 1\r\nv -2 3 0\n", None),
        ("SAT\n1 -2 3 0\n", None),
        ("1 -2", None),
        ('{"model": [1, -2, -3]}', None),
        ("v 1 2 3 0", "1 of 2 clauses unsatisfied, first clause 2: -1 -2 0"),
        ("v 1 0", "unsatisfied"),
        ("v 1 -2 2 0", "variable 2 both"),
        ("v 1 -2 4 0", "variable 4"),
        ("v 1 two 0", "line 1: expected a literal"),
        ("v 1 0\nv -2 0", "line 2: literals follow"),
        ("s UNSATISFIABLE", "no model"),
        ('{"model": null}', "no model"),
        ("", "no model"),
    ],
)
def test_verify(cli, cnf_file, tmp_path, solution, cause):
    (tmp_path / "solution").write_text(solution)
    ran = cli("verify", cnf_file([[1, 3], [-1, -2]]), tmp_path / "solution")
    if cause:
        assert cause in ran.error()
    else:
        assert (ran.code, ran.out.splitlines()[0]) == (0, "s VERIFIED")


@pytest.mark.parametrize(
    ("clauses", "options", "code", "text"),
    [
        ([[1], [-2]], [], 10, "SAT\n1 -2 0\n"),
        ([[1], [-1]], [], 20, "UNSAT\n"),
        ([[1], [-1]], ["--max-steps", 0], 0, "INDET\n"),
    ],
)
def test_minisats_result_file(cli, cnf_file, tmp_path, clauses, options, code, text):
    for _ in ("new", "an earlier result"):
        assert cli(cnf_file(clauses), tmp_path / "out", *options).code == code
        assert (tmp_path / "out").read_text() == text
    with open(tmp_path / "held", "w+") as held:
        cli(cnf_file(clauses), held.name, *options)
        assert held.read() == text


@pytest.mark.parametrize(
    "content",
    [
        b"c a\n\n p cnf 1 1\n1 0\n",
        b"h 1 0\n",
        b"c a",
        b"* #variable= 1 #constraint= 1\n+1 x1 >= 1 ;\n",
        b'{"format": "oraclesat plan", "version": 1}',
        b"SAT solvers that I have tried\n",
        b"day 1\n",
    ],
)
@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda text: text.decode().encode("utf-16")]
)
@pytest.mark.parametrize("name", ["other", "proof.txt"])
def test_a_second_word_replaces_no_other_file(cli, cnf_file, tmp_path, content, pack, name):
    (tmp_path / name).write_bytes(before := pack(content))
    assert "is not replaced" in cli(cnf_file([[1], [-1]]), tmp_path / name).error()
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize("earlier", [b"1 2 0\nd 1 2 0\n0\n", b"a\x02\x04\0a\0"])
def test_a_proof_replaces_an_earlier_one_and_a_result_does_not(cli, cnf_file, tmp_path, earlier):
    for name, code in [("out.drat", 20), ("out", 1)]:
        (tmp_path / name).write_bytes(earlier)
        assert cli(cnf_file([[1], [-1]]), tmp_path / name).code == code
        assert ((tmp_path / name).read_bytes() == earlier) == (code == 1)
