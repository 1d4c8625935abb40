import json
import re

import numpy as np
import pytest

from oraclesat import InputError
from oraclesat.lab.statistics.analysis import analyse
from oraclesat.lab.statistics.datasets import Dataset
from oraclesat.lab.statistics.run_files import RunFile


def read(tmp_path, text, column=None, decimal=None, encoding="utf-8", **more):
    (tmp_path / "runs.csv").write_bytes(text.encode(encoding))
    return RunFile(tmp_path / "runs.csv", column, decimal, **more).datasets()


@pytest.mark.parametrize(
    "text",
    [
        "1234.5\n20\n",
        "1234,5\n20\n",
        "CPU time (s)\n1234,5\n20,0\n",
        "My runs\n\nseed,Time [s]\r\n1,1234.5\r\n\r\n2,20\r\n",
        'run,effort\n1,"1,234.5"\n2,20\n',
        "sep=;\nrun;seconds\n1;1.234,5\n2;20\n",
        "run\tflips\tnote\n1\t1 234,5\tx\n2\t2,0E+01\t\n",
        "Runs,2\nrun,time,host\n1,1234.5,a;b\n2,20,c;d\n",
        "run,time\n1,1234.5\nrun,time\n2,20\n",
        '"run","time"\n"1","1234.5"\n"2","20"\n',
        "run  time\n1  1234.5\n2      20\n",
        ",runtime\n0,1.2345e3\n1,20.0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(tmp_path, text, encoding):
    (dataset,) = read(tmp_path, text, encoding=encoding)
    assert dataset.lengths.tolist() == [1234.5, 20]


@pytest.mark.parametrize(
    "text",
    ["flips,solved\n5,TRUE\n9,0\n", "flips;status\n5;SAT\n9;Timeout\n", "x,censored\n5,0\n9,1\n"],
)
def test_censoring(tmp_path, text):
    assert read(tmp_path, text)[0].censored.tolist() == [False, True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('flips\n"1,234"\n"5,678"\n', "line 2.*--decimal"),
        ("run;flips\n1;1.234\n2;567\n", "line 2.*--decimal"),
        ("a,b\n1,2\n3,4\n", "--column"),
        ("run,flips\n1,5\n2,n/a\n", "line 3.*n/a"),
        ("flips\nn/a\n5\n", "line 2.*n/a"),
        ("run,flips\n1,5\n2,\n", "line 3"),
        ("run,flips\n1,5\n2,-5\n", "line 3"),
        ("run,flips\n1,5\n2,1,234\n", "line 3: more cells"),
        ("time,status\n5,SAT\nNA,timeout\n", "line 3.*was cut off, give the limit with --limit"),
        ("time,solved\n5,1\n,0\n", "line 3.*--limit"),
        ("time,solved\n5,1\n,1\n", "line 3.*though the run was solved"),
        ("flips,solved\n5,maybe\n", "line 2"),
        ("flips\n", "no run lengths"),
        ("NA\n5\n9\n", "'NA' may be a run"),
        ("solver,target,time\na,f,1\na,g,2\nb,h,3\nb,i,4\n", "column 'target'"),
        ("solver,id,time\na,1,1\na,2,2\nb,1,3\nb,2,4\n", "column 'id'"),
        ('flips,note\n5,"open\n9,\n7,\n', "check the quotes"),
        ("1,5\nrun,flips\n2,9\n", "line 1: data above the headings"),
        ("run time seed\n1 5 7\n2 7\n", "line 3: a cell is missing"),
        ("file,time,time\na,5,6\nb,9,8\n", "--column, from '2', '3'"),
        ("file,time,solved,check\na,5,1,ok\nb,6,1,ok\nc,9,1,WRONG\n", "column 'check'"),
    ],
)
def test_ambiguous_or_bad_tables_are_errors(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_options_settle_ambiguities(tmp_path):
    assert read(tmp_path, "a;b\n1;1.234\n", "b", ",")[0].lengths == [1234]


def test_different_solvers_are_not_pooled(cli, tmp_path):
    rows = [f"{name},{scale * run}" for name, scale in [("a", 1), ("b", 9)] for run in range(1, 12)]
    (tmp_path / "runs.csv").write_text("\n".join(["solver,flips", *rows]))
    datasets = json.loads(cli("fit", tmp_path / "runs.csv", "--json").out)["datasets"]
    fits = [{fit["family"]: fit for fit in dataset["fits"]} for dataset in datasets]
    assert [each["exponential"]["parameters"]["scale"] for each in fits] == [6, 54]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("file,time,solved\n,ms,\na,5,1\nb,9,0\n", "ms"),
        ("file;time;solved\n-;[s];bool\na;5;1\nb;9;0\n", "s"),
        ("Runs\nfile,time,solved\n,seconds,\na,5,1\nb,9,0\n", "seconds"),
        ("file,time,solved\n-,-,-\na,5,1\nb,9,0\n", ""),
        ("file,time (ms),solved\na,5,1\nb,9,0\nTotal:,14,1\n", "ms"),
        ("file,time,solved\na,5,1\nSubtotal,5,1\nb,9,0\n", ""),
        ("file,time,solved\nMean,7,\na,5,1\nb,9,0\n", ""),
    ],
)
def test_a_row_of_units_or_totals_is_skipped_with_a_warning(tmp_path, text, unit):
    warnings = []
    (dataset,) = read(tmp_path, text, warn=warnings.append)
    assert (dataset.lengths.tolist(), dataset.censored.tolist()) == ([5, 9], [False, True])
    assert dataset.measure == ("time", unit)
    assert len(warnings) == 1


def test_a_total_without_a_name_is_skipped_and_a_solver_called_max_is_not(tmp_path):
    lengths = list(range(1, 21))
    assert read(tmp_path, "\n".join(map(str, [*lengths, 210])))[0].lengths.tolist() == lengths
    assert len(read(tmp_path, "solver,flips\nmax,1\nmax,2\n")[0].lengths) == 2


@pytest.mark.parametrize(
    "text",
    ["time,status\n5,SAT\nNA,timeout\n", "time\n5\ntimeout\n", "time\n5\n60\n", "time\n5\n120\n"],
)
def test_a_limit_stands_for_the_runs_that_reached_it(tmp_path, text):
    (dataset,) = read(tmp_path, text, limit=60)
    assert (dataset.lengths.tolist(), dataset.censored.tolist()) == ([5, 60], [False, True])


@pytest.mark.parametrize("heading", ["solver", "Method", "algorithm_name", "cb"])
def test_solvers_with_one_run_on_each_formula_stay_apart(tmp_path, heading):
    names = ("2.1", "2.5") if heading == "cb" else ("a", "b")
    rows = [f"f{x},{name},{x + 100 * place}" for x in range(30) for place, name in enumerate(names)]
    one, other = read(tmp_path, "\n".join([f"instance,{heading},seconds", *rows]))
    assert (one.lengths.tolist(), other.lengths.tolist()) == (
        list(range(30)),
        list(range(100, 130)),
    )


@pytest.mark.parametrize(
    ("heading", "advice"),
    [
        ("steps", r"--restart \d+ is"),
        ("flips", r"cutoff of \d+ flips"),
        ("time (ms)", r"cutoff of \d+ ms"),
        ("steps (thousands)", r"cutoff of \d+ thousands"),
    ],
)
def test_advice_carries_its_unit(cli, tmp_path, heading, advice):
    lengths = np.random.default_rng(1).lognormal(6, 2, 500).astype(int) + 1
    (path := tmp_path / "runs.csv").write_text("\n".join(map(str, [heading, *lengths])))
    assert re.search(advice, cli("fit", path, "--bootstrap", 0).out)
    (dataset,) = json.loads(cli("fit", path, "--bootstrap", 0, "--json").out)["datasets"]
    assert (dataset["restarts"]["restart"] is None) == (heading != "steps")


def test_names_in_a_legacy_encoding_stay_apart_with_a_warning(tmp_path):
    text, warnings = "solver,time\nrègle,1\nrégle,2\n", []
    found = read(tmp_path, text, encoding="cp1252", warn=warnings.append)
    assert [each.name for each in found] == ["r\\xe8gle", "r\\xe9gle"]
    assert "not UTF-8" in warnings.pop()


@pytest.mark.parametrize("is_table", [True, False])
def test_only_a_table_is_suspected_of_a_limit(tmp_path, is_table):
    (table,) = read(tmp_path, "\n".join(str(min(each, 80)) for each in range(1, 100)))
    dataset = table if is_table else Dataset(*table[:4])
    assert ("--limit" in "".join(analyse(dataset, "weibull", 0, 0).warnings)) == is_table


def report(cli, tmp_path, lines, *words):
    (table := tmp_path / "runs.csv").write_text("\n".join(lines))
    ran = cli("report", table, "-o", page := tmp_path / "page.html", *words)
    return ran.error() if ran.code else page.read_text()


@pytest.mark.parametrize("names", [["a", "b", "c", "d"], [1, 2, 3, 4]])
def test_formulas_under_an_unknown_heading_are_not_merged(cli, tmp_path, names):
    lines = ["solver,target,time,solved"]
    lines += [f"{solver},{name},11,1" for solver in ("old", "new") for name in names]
    lines[-1] = f"new,{names[-1]},100,0"
    assert "--heading 'target'=formula" in report(cli, tmp_path, lines)
    page = report(cli, tmp_path, lines, "--heading", "target=formula")
    assert "<td>old</td><td>4 of 4</td><td>11.0</td>" in page
    assert "<td>new</td><td>3 of 4</td><td>58.2</td>" in page


def test_solvers_under_an_unknown_heading_are_asked_about(tmp_path):
    text = "Löser,time\na,1\nb,2\na,3\nb,4\n"
    with pytest.raises(InputError, match="--heading 'Löser'="):
        read(tmp_path, text)
    for heading, lengths in [("solver", [[1, 3], [2, 4]]), ("ignore", [[1, 2, 3, 4]])]:
        datasets = read(tmp_path, text, roles={"löser": heading})
        assert [each.lengths.tolist() for each in datasets] == lengths


def test_a_column_that_cannot_matter_is_not_asked_about(tmp_path):
    text = "file,family,conflicts,time,solved\na,x,7,1,1\na,x,8,2,1\nb,y,9,3,1\nb,y,6,4,0\n"
    assert [each.lengths.tolist() for each in read(tmp_path, text)] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("time", "needs COLUMN=NAME"),
        ("time=x", "the names are"),
        ("x=solver", "no single column 'x'"),
    ],
)
def test_a_bad_heading_flag_is_named(cli, tmp_path, word, cause):
    (table := tmp_path / "runs.csv").write_text("time\n1\n")
    assert cause in cli("fit", table, "--heading", word).err


@pytest.mark.parametrize("words", [[], ["--column", "cputime (s)"]])
def test_benchexecs_table_has_a_block_of_columns_for_each_solver(cli, tmp_path, words):
    lines = [
        "tool\tone\tone\ttwo\ttwo",
        "run set\tplain\tplain\tplain\tplain",
        "../cnf/\tstatus\tcputime (s)\tstatus\tcputime (s)",
        "f1.cnf\ttrue\t1.5\tTIMEOUT\t60.01",
        "f2.cnf\tfalse\t2.5\tfalse\t10",
    ]
    page = report(cli, tmp_path, lines, "--limit", 60, *words)
    assert "<td>one plain</td><td>2 of 2</td><td>2.00</td>" in page
    assert "<td>two plain</td><td>1 of 2</td><td>65.0</td>" in page


def test_benchexecs_run_sets_may_share_a_name_and_lack_a_formula(tmp_path):
    lines = [
        "run set,,a,a,a,a",
        "cnf/,,status,time,status,time",
        "f,p,true,1,ERROR,2",
        "g,p,false,3,,",
    ]
    found = read(tmp_path, "\n".join(lines))
    assert [(each.name, each.lengths.tolist(), each.censored.tolist()) for each in found] == [
        ("a (column 3)", [1, 3], [False, False]),
        ("a (column 5)", [2], [True]),
    ]


def test_the_advice_on_repeated_headings_leads_to_a_result(tmp_path):
    text = "file,time,solved,time,solved\nf,1,1,2,0\ng,3,1,4,1\n"
    with pytest.raises(InputError, match="no single column 'time'; choose from 'file', '2'"):
        read(tmp_path, text, "time", roles={"3": "ignore"})
    with pytest.raises(InputError, match="column '3', '5', with --heading '3'="):
        read(tmp_path, text, "4")
    (dataset,) = read(tmp_path, text, "4", roles={"3": "ignore"})
    assert (dataset.lengths.tolist(), dataset.censored.tolist()) == ([2, 4], [True, False])
