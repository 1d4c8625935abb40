"""Extreme input and a hostile machine: a right answer or a one-line error, with nothing lost."""

import gzip
import os
import resource
import subprocess
import sys

import numpy as np
import pytest
from conftest import Ran
from reference import random_clauses

import oraclesat
from oraclesat.simplify.reduction import Reduction

COMMAND = [sys.executable, "-m", "oraclesat"]
MEGABYTE = 1 << 20


def capped(
    *words, memory=1200 * MEGABYTE, file_size=resource.RLIM_INFINITY, stdout=subprocess.PIPE
):
    """A whole process under limits on memory, processor time and the size of files."""

    def limit():
        for kind, most in [("DATA", memory), ("CPU", 120), ("FSIZE", file_size)]:
            resource.setrlimit(getattr(resource, f"RLIMIT_{kind}"), (most, most))

    streams = {"stdout": stdout, "stderr": subprocess.PIPE, "text": True}
    done = subprocess.run([*COMMAND, *map(str, words)], preexec_fn=limit, check=False, **streams)
    errors = [line for line in done.stderr.splitlines(keepends=True) if "compiling" not in line]
    return Ran(done.returncode, done.stdout, "".join(errors))


def bomb(path, head, filling, megabytes, tail=b""):
    """Gzip members follow one another, so a huge file takes one small compression."""
    member = gzip.compress(filling * (MEGABYTE // len(filling)))
    path.write_bytes(gzip.compress(head) + member * megabytes + gzip.compress(tail))
    return path


@pytest.mark.slow
def test_a_bomb_of_comment_is_read_in_little_memory(tmp_path):
    path = bomb(tmp_path / "bomb", b"c ", b"x ", 700, b"\np cnf 1 1\n-1 0\n")
    assert capped(path, memory=500 * MEGABYTE).model() == [-1]


@pytest.mark.slow
def test_a_bomb_of_clauses_runs_out_of_memory_in_one_line(tmp_path):
    path = bomb(tmp_path / "bomb", b"p cnf 1 1\n", b"1 0\n", 4000)
    assert "out of memory" in capped(path, memory=500 * MEGABYTE).error()


def test_a_bomb_in_place_of_an_oracle(cli, cnf_file, tmp_path):
    path = bomb(tmp_path / "bomb", b"", b"0.5\n", 4000)
    assert "past the limit" in cli(cnf_file([[1]]), "--oracle", path).error()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p cnf 250000001 1\n1 0\n", "past the limit"),
        ("p cnf 3 1000000000\n1 0\n", "cut short"),
        ("p cnf 250000000 1\n1 0\n", "out of memory"),
        ("p cnf 249999999 1\n-249999999 0\n", "out of memory"),
    ],
)
def test_huge_headers_and_variables(tmp_path, text, cause):
    (tmp_path / "huge.cnf").write_text(text)
    assert cause in capped(tmp_path / "huge.cnf").error()


@pytest.mark.parametrize("algorithm", ["auto", "probsat", "yalsat", "ddfw", "moser-tardos"])
@pytest.mark.slow
def test_a_clause_of_100000_literals(algorithm):
    wide = list(range(1, 100_001))
    clauses = [wide, *([-variable] for variable in wide[:300])]
    result = oraclesat.solve(
        clauses, algorithm, oracle=np.zeros(100_000) + 1e-6, seed=1, timeout=100
    )
    assert max(result.model) > 300


@pytest.mark.parametrize("clauses", ["wide", "hub"])
@pytest.mark.slow
def test_every_stage_takes_a_wide_clause_and_a_variable_in_a_million_clauses(clauses):
    from oraclesat.simplify.rounds import simplify
    from oraclesat.support.timing.deadline import Deadline

    others = np.arange(10**6) % 1000 + 2
    formula = oraclesat.Formula(
        [range(1, 100_001), [-1, -2]]
        if clauses == "wide"
        else np.column_stack([np.ones(10**6, int), others, np.arange(10**6) // 1000 + 2000])
    )
    assert oraclesat.solve(formula, seed=1)
    assert not len(simplify(Reduction(formula), Deadline()).formula)
    assert np.isfinite(oraclesat.marginals(formula, "bp")).all()
    assert oraclesat.certify(formula, "uniform").holds == (clauses == "wide")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_standard_output_on_a_full_disk(cnf_file):
    with open("/dev/full", "w") as full:
        assert "No space left" in capped(cnf_file([[1]]), stdout=full).error()


def test_a_disk_that_fills_keeps_the_old_file(tmp_path):
    (path := tmp_path / "old.cnf").write_text("old")
    ran = capped("generate", "uniform", "-n", 10_000, "-o", path, file_size=10_000)
    assert "old.cnf" in ran.error()
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.slow
def test_a_store_on_a_disk_that_fills_resumes(cli, cnf_file, tmp_path):
    words = "compare", cnf_file(random_clauses(1, 9, 20)), "--runs", 20_000, "--seed", 1, "--store"
    assert cli(*words, tmp_path / "whole").code == 0
    assert "cut" in capped(*words, tmp_path / "cut", file_size=100_000).error()
    assert cli(*words, tmp_path / "cut").code == 0
    whole, cut = (oraclesat.lab.read_runs(tmp_path / name) for name in ("whole", "cut"))
    assert np.array_equal(whole["flips"], cut["flips"])


@pytest.mark.slow
def test_two_first_runs_at_once_share_one_cache(cnf_file, tmp_path):
    environment = os.environ | {"ORACLESAT_CACHE_DIR": str(tmp_path / "cache")}
    command = [*COMMAND, cnf_file([[1, 2], [-1]]), "-q", "1"]
    options = {"env": environment, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as one, subprocess.Popen(command, **options) as two:
        assert one.stdout.read() == two.stdout.read() == "s SATISFIABLE\nv -1 2 0\n"
    later = subprocess.run(command[:-2], stderr=subprocess.PIPE, check=False, **options)
    assert (later.returncode, later.stderr) == (10, "")


@pytest.mark.slow
def test_a_processor_without_avx_gives_the_same_runs(tmp_path):
    script = (
        "import oraclesat\n"
        "from oraclesat.generators.uniform import generate\n"
        "formula = generate(variables=30, width=6, density=35, seed=1)\n"
        "for algorithm in ('probsat', 'sample-and-test'):\n"
        "    result = oraclesat.solve(formula, algorithm, seed=1, max_steps=10**5)\n"
        "    print(result.steps, result.best_assignment)\n"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "ORACLESAT_CACHE_DIR": str(tmp_path)}
    here, there = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | settings)
        for settings in ({}, plain)
    )
    assert here == there
