"""Folders with blanks and accents, and files as PowerShell's `>` writes them."""

import os
import subprocess
import sys

from reference import pigeonhole

import oraclesat

LP = "Maximize\n 2 caf\xe9 + y\nSubject To\n room: caf\xe9 + y <= 3\nGeneral\n caf\xe9 y\nEnd\n"


def test_every_file_may_be_in_an_odd_folder(tmp_path):
    (folder := tmp_path / "Jos\xe9 \u0416 #1").mkdir()
    settings = os.environ | dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(folder))

    def run(*words, saved_as=None):
        command = [sys.executable, "-m", "oraclesat", *map(str, words)]
        ran = subprocess.run(command, env=settings, cwd=folder, capture_output=True)
        assert b"error" not in ran.stderr.lower(), ran.stderr
        if saved_as:
            saved_as.write_text(ran.stdout.decode(), "utf-16", newline="\r\n")
        return ran.returncode

    (model := folder / "model.lp").write_text(LP, "utf-16", newline="\r\n")
    assert run(model, saved_as=(answer := folder / "answer.txt")) == 30
    assert "v caf\xe9=3" in answer.read_text("utf-16") and run("verify", model, answer) == 0
    oraclesat.Formula(pigeonhole(6)).write(pigeons := folder / "pigeons.cnf.gz")
    assert run(pigeons, "--proof", proof := folder / "proof.drat") == 20
    assert proof.read_text().splitlines()[-1] == "0"
    run("generate", "uniform", "-n", 20, "--density", 2, saved_as=(easy := folder / "easy.cnf"))
    assert run("compare", easy, "--runs", 2, "--store", store := folder / "runs.db") == 0
    assert oraclesat.lab.read_runs(store)["solved"].all()
