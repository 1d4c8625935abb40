import os

import pytest

import oraclesat

# Each job's input would be refused too, so only a check before all work names the output.
JOBS = {
    "tune": lambda output: oraclesat.tune({"a": [[1]]}, output),
    "train": lambda output: oraclesat.train([[[1]]], output),
    "compare": lambda output: oraclesat.lab.compare(["absent.cnf"], output),
    "hardness": lambda output: oraclesat.lab.hardness([[0]], output),
}


@pytest.fixture
def locked(tmp_path, monkeypatch):
    (folder := tmp_path / "locked").mkdir(0o555)
    if os.access(folder, os.W_OK):  # Root may write anywhere.
        access = os.access
        monkeypatch.setattr(os, "access", lambda x, mode: x != str(folder) and access(x, mode))
    return folder


@pytest.mark.parametrize("job", JOBS)
def test_a_function_first_checks_its_output(locked, job):
    with pytest.raises(oraclesat.InputError, match="cannot be written"):
        JOBS[job](locked / "output")


def test_a_command_first_checks_its_folder_of_outputs(cli, locked, tmp_path):
    for words in [
        ("generate", "uniform", "-n", 9, "--count", 2, "-o"),
        ("report", "absent.db", "-o", tmp_path / "page.html", "--figures"),
    ]:
        assert "cannot be written" in cli(*words, locked / "new").error()
