"""The command, called the way that programs call MiniSat, Glucose and Kissat."""

import gzip
import json

import pytest
from drat import refutes
from reference import pigeonhole

TUNING = """-var-decay=0.9 -cla-decay=0.99 -rnd-freq=0.02 -ccmin-mode=1 -phase-saving=0 -rnd-init
    -no-rnd-init -luby -no-luby -rfirst=50 -rinc=1.5 -gc-frac=0.3 -min-learnts=9 -pre -no-pre -asymm
    -rcheck -no-elim -grow=1 -cl-lim=-1 -sub-lim=-1 -simp-gc-frac=0.5 -solve -no-strict -model
    -no-model -vv=100 -no-certified -no-vbyte -mem-lim=0 -mem-lim=2147483647 -cpu-lim=0"""


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("line", ["{0} in.cnf out", "in.cnf {0} out", "solve in.cnf out {0}"])
def test_options_may_stand_anywhere(cli, cnf_file, tmp_path, line):
    cnf_file([[1], [-2]], "in.cnf")
    ran = cli(*line.format(f"-verb=0 -rnd-seed=5 {TUNING}").split())
    assert ran == (10, "s SATISFIABLE\nv 1 -2 0\n", "")
    assert (tmp_path / "out").read_text() == "SAT\n1 -2 0\n"


@pytest.mark.parametrize(("word", "seed"), [("91648253", 91648253), ("0.5", 0x3FE0 << 48)])
def test_the_seed(cli, cnf_file, word, seed):
    assert f"c seed {seed}\n" in cli("-verb=1", f"-rnd-seed={word}", cnf_file([[1]])).out


@pytest.mark.parametrize("limits", ["-cpu-lim=1", "-cpu-lim=9999 --timeout 0"])
def test_the_time_limit(cli, cnf_file, limits):
    ran = cli(cnf_file(pigeonhole(4)), "--algorithm", "probsat", "--json", *limits.split())
    assert (ran.code, json.loads(ran.out)["status"]) == (0, "UNKNOWN")


def test_the_memory_limit_warns_and_strict_is_strict(cli, cnf_file, tmp_path):
    ran = cli("-mem-lim=100", cnf_file([[1]]))
    assert (ran.model(), "warning: -mem-lim is ignored" in ran.err) == ([1], True)
    (tmp_path / "bare.cnf").write_text("1 0\n")
    assert "no 'p cnf' header" in cli("-strict", "bare.cnf").error()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-dimacs=simplified.cnf", "preprocessing alone"),
        ("-no-solve", "preprocessing alone"),
        ("-certified", "needs -certified-output"),
        ("-certified -certified-output=p -vbyte", "binary proof"),
        ("-certified-output=p --proof q", "two different proof files"),
        ("-rnd-seed=1 --seed 2", "two different seeds"),
        ("-rnd-seed=nan", "finite"),
        ("-cpu-lim=soon", "-cpu-lim"),
        ("-cpu-lim=-1", "at least 0"),
        ("-luby=1", "-luby"),
        ("-ver=0", "unrecognized"),
        ("-no-verb", "unrecognized"),
        ("-timeout=3", "unrecognized"),
        ("--timeot 3", "unrecognized"),
        ("--verb=0", "unrecognized"),
    ],
)
def test_refusals(cli, cnf_file, words, cause):
    assert cause in cli(cnf_file([[1]]), *words.split()).error(2)


@pytest.mark.parametrize(
    "words",
    [
        *("out.drat", "out.DRUP", "out.proof", "out.drat.gz", "proof", "proof.out"),
        "out.drat --proof out.drat",
        "-certified -certified-output=out",
    ],
)
def test_a_file_named_as_a_proof_gets_one(cli, cnf_file, tmp_path, words):
    formula = cnf_file(clauses := pigeonhole(3))
    assert cli(formula, *words.split(), "--threads", 1).code == 20
    (proof,) = set(tmp_path.iterdir()) - {formula}
    unpack = gzip.decompress if proof.suffix == ".gz" else bytes
    assert refutes(clauses, unpack(proof.read_bytes()).decode().splitlines())


def test_a_model_does_not_go_to_the_proof_file(cli, cnf_file, tmp_path):
    assert cli(cnf_file([[1]]), "out.drat").model() == [1]
    assert not (tmp_path / "out.drat").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("out.lrat", "only DRAT"),
        ("out.frat.xz", "only DRAT"),
        ("--proof out.pbp", "only DRAT"),
        ("out.drat --proof other.drat", "two different proof files"),
        ("out.drat --algorithm probsat", "cannot give a proof"),
    ],
)
def test_a_proof_that_cannot_be_given_is_refused_before_reading(cli, tmp_path, words, cause):
    assert cause in cli("absent.cnf", *words.split()).error(2)
    assert not list(tmp_path.iterdir())
