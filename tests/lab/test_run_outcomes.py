"""How the runs of other programs' tables ended."""

import io

import numpy as np
import pytest

from oraclesat import InputError
from oraclesat.lab import fit
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.run_files import RunFile


def read(heading, finished, killed, **options):
    """40 runs, of which the last 10 were killed at 20 s. The words for each kind take turns."""
    rows = [f"{1 + x / 2},{finished[x % len(finished)]}" for x in range(30)]
    rows += [f"{20 + x / 200},{killed[x % len(killed)]}" for x in range(10)]
    text, warnings = "\n".join([f"cputime (s),{heading}", *rows]), []
    (dataset,) = RunFile(io.StringIO(text), warn=warnings.append, **options).datasets()
    return dataset, warnings


@pytest.mark.parametrize(
    ("heading", "finished", "killed"),
    [
        ("exit_code", [10, 20], [124, 0]),
        ("returnvalue", [0], [137, ""]),
        ("rc", ["10.0"], [-9, 1]),
        ("status", [10], [0, 143]),
        ("signal", ["", 0], [9, "SIGXCPU"]),
        ("outcome", ["SAT", "UNSAT"], ["TIMEOUT", "MEMOUT"]),
        ("answer", ["s SATISFIABLE"], ["", "s UNKNOWN"]),
        ("status", ["true", "false", "false(unreach-call)"], ["TIMEOUT (true)", "OUT OF MEMORY"]),
        ("status", ["done"], ["ERROR (1)", "SEGMENTATION FAULT", "KILLED BY SIGNAL 9", "unknown"]),
        ("status", ["true"], ["false"]),
        ("terminationreason", [""], ["cputime", "memory"]),
    ],
)
def test_killed_runs_are_cut_off(heading, finished, killed):
    assert read(heading, finished, killed)[0].censored.tolist() == [False] * 30 + [True] * 10


@pytest.mark.parametrize(
    ("finished", "killed", "heading"),
    [
        ([1], [0], "solved"),
        ([0], [1], "censored"),
        ([10, 20], [124], "status"),
        ([0], [1], "exit_code"),
    ],
)
def test_a_mark_under_an_unknown_heading_is_asked_about(finished, killed, heading):
    with pytest.raises(InputError, match="--heading 'end'="):
        read("end", finished, killed)
    dataset, _ = read("end", finished, killed, roles={"end": heading})
    assert dataset.censored.tolist() == [False] * 30 + [True] * 10


def test_zero_and_one_are_no_status():
    with pytest.raises(InputError, match=r"line 2.*--heading 'status'=solved, =exit_code"):
        read("status", [0], [1])


@pytest.mark.parametrize(("heading", "values"), [("seed", [10, 20]), ("timeout", [600])])
def test_a_setting_is_no_outcome_but_a_crowd_at_the_top_is_noticed(heading, values):
    dataset, warnings = read(heading, values, values)
    assert not (dataset.censored.any() or warnings)
    assert "10 runs lie within 2%" in analyse(dataset, "weibull", 0, 0).warnings[0]


@pytest.mark.parametrize(("family", "bound"), [("johnson-sb", "xi"), ("lognormal-3", "shift")])
def test_a_fitted_lower_bound_is_never_negative(family, bound):
    generator = np.random.default_rng(1)
    for values in (generator.normal(100, 20, 300), [0, *generator.weibull(2, 300)]):
        found = fit(values, family)
        assert found.parameters[bound] >= 0 == found.distribution.cdf(0)
