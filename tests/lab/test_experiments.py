import contextlib
import csv
import json
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from processes import IS_WINDOWS
from reference import pigeonhole, random_clauses

import oraclesat
from oraclesat import InputError
from oraclesat.lab import compare, hardness, read_runs

CLAUSES = random_clauses(3, 14, 52)
OPTIONS = {"variants": 40, "runs": 20, "seed": 1, "alfa": {"rounds": 1}}


def stored_runs(path):
    with contextlib.suppress(sqlite3.Error):
        connection = sqlite3.connect(f"file:{path}?mode=ro", uri=True)
        with contextlib.closing(connection):
            return connection.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def wait_for_some_runs(path):
    deadline = time.monotonic() + 120
    while not (count := stored_runs(path)):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return count


def test_a_variant_is_what_extend_and_run_lengths_give(tmp_path):
    hardness(CLAUSES, tmp_path / "db", **OPTIONS)
    runs = read_runs(tmp_path / "db")
    last = runs["variant"] == 39
    seed = int(runs["seed"][last][0])
    variant = oraclesat.extend(CLAUSES, seed=seed, rounds=1)
    assert set(runs["added_clauses"][last]) == {len(variant) - len(CLAUSES)}
    expected = oraclesat.run_lengths(variant, 20, "schoening", seed=seed)
    assert np.array_equal(runs["flips"][last], expected.flips)


@pytest.mark.slow
def test_threads_a_kill_and_a_cluster_that_loses_a_worker_give_the_same_flips(cnf_file, tmp_path):
    from distributed import Client, LocalCluster

    clauses = random_clauses(5, 50, 185)
    options = {"variants": 500, "runs": 100, "max_steps": 1000, "alfa": {"rounds": 1}}
    hardness(clauses, tmp_path / "one", seed=1, threads=1, **options)
    hardness(clauses, tmp_path / "two", seed=1, threads=2, **options)

    words = "--variants 500 --max-steps 1000 --rounds 1 --seed 1 --threads 1 --store"
    command = [sys.executable, "-m", "oraclesat", "hardness", cnf_file(clauses), *words.split()]
    with subprocess.Popen([*command, tmp_path / "killed"]) as process:
        wait_for_some_runs(tmp_path / "killed")
        process.kill()
    assert len(read_runs(tmp_path / "killed")["run"]) < 50_000
    hardness(clauses, tmp_path / "killed", **options)

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        before = []

        def kill_a_worker():
            before.append(wait_for_some_runs(tmp_path / "cluster"))
            cluster.workers[0].process.process._process.kill()

        (killer := threading.Thread(target=kill_a_worker)).start()
        hardness(clauses, tmp_path / "cluster", seed=1, client=client.scheduler.address, **options)
        killer.join()
    assert before[0] < 50_000

    expected = read_runs(tmp_path / "one")["flips"]
    assert len(set(expected)) > 300
    for name in ("two", "killed", "cluster"):
        assert np.array_equal(read_runs(tmp_path / name)["flips"], expected)


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"runs": 21},
        {"algorithm": "walksat"},
        {"oracle": "bp"},
        {"restart": 5},
        {"max_steps": 9},
        {"alfa": {"rounds": 2}},
        {"formula": CLAUSES[1:]},
    ],
)
def test_another_configuration_never_mixes_in(tmp_path, change):
    given = {"formula": CLAUSES, "store": tmp_path / "db", **OPTIONS}
    hardness(**given)
    before = (tmp_path / "db").read_bytes()
    with pytest.raises(InputError, match="holds an experiment with"):
        hardness(**given | change)
    assert (tmp_path / "db").read_bytes() == before


def test_a_refused_option_does_not_claim_the_store(tmp_path):
    for wrong in [{"algorithm": "walksat", "noise": 2}, {"alfa": {"max_clauses": 1}}]:
        with pytest.raises(InputError):
            hardness(CLAUSES, tmp_path / "db", **OPTIONS | wrong)
    hardness(CLAUSES, tmp_path / "db", **OPTIONS)
    assert stored_runs(tmp_path / "db") == 800


def test_other_files_are_left_alone(cli, cnf_file, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "other")) as connection:
        connection.execute("CREATE TABLE mine (x)")
    for path in (tmp_path / "other", cnf_file(CLAUSES)):
        before = path.read_bytes()
        assert (
            "not an oraclesat store" in cli("compare", cnf_file(CLAUSES), "--store", path).error()
        )
        assert path.read_bytes() == before
    error = cli("export", tmp_path / "absent", "-o", tmp_path / "x.csv").error()
    # Windows words the cause in the user's language.
    assert ("absent: " if IS_WINDOWS else "absent: No such file") in error


def test_format_1_stays_readable(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as connection:
        connection.executescript(
            """
            PRAGMA application_id = 1330856276; PRAGMA user_version = 1;
            CREATE TABLE experiment (options, package_version);
            CREATE TABLE cases (id, formula, formula_sha256, variables, clauses, variant,
                added_clauses, algorithm, oracle, seed);
            CREATE TABLE runs (case_id, run, steps, flips, solved);
            INSERT INTO experiment VALUES ('{"kind": "hardness", "runs": 2, "seed": 1}', '0.1.0');
            INSERT INTO cases VALUES (3, 'f.cnf', 'ab', 5, 20, 3, 2, 'schoening', 'uniform', '77');
            INSERT INTO runs VALUES (3, 0, 9, 8, 1), (3, 1, 50, 40, 0);
            """
        )
    rows = list(zip(*read_runs(tmp_path / "db").values(), strict=True))
    case = "f.cnf", "ab", 5, 20, 3, 2, "schoening", "uniform", 77
    assert rows == [(*case, 0, 9, 8, True), (*case, 1, 50, 40, False)]


def test_a_newer_store_is_refused(tmp_path):
    compare({"a": CLAUSES}, tmp_path / "db")
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (3,)
        connection.execute("PRAGMA user_version = 4")
    with pytest.raises(InputError, match="store format 4 needs a newer"):
        read_runs(tmp_path / "db")


@pytest.mark.slow
def test_compare_export_and_report_keep_names_as_text(cli, cnf_file, tmp_path, monkeypatch):
    import pyarrow.parquet

    monkeypatch.chdir(tmp_path)
    files = [
        cnf_file(CLAUSES, "=1+1.cnf").name,
        cnf_file([*pigeonhole(3), [14]], "b'; --.cnf").name,
    ]
    (tmp_path / "<b>$\\x$").write_text("0.5\n" * 14)
    words = (
        "--algorithms probsat,walksat --noise 0.3 --max-steps 500 --runs 3 --store db --oracles bp"
    )
    ran = cli("compare", *files, *words.split(), "<b>$\\x$")
    assert ran.out.count("1 of 2") == 4
    assert "were cut off" in ran.out

    assert (
        cli("export", "db", "-o", "runs.csv").code == cli("export", "db", "-o", "runs.parquet").code
    )
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert {row["formula"] for row in rows} == {"'=1+1.cnf", "b'; --.cnf"}
    assert [(row["solved"], row["steps"]) for row in rows[12:]] == [("0", "500")] * 12
    table = pyarrow.parquet.read_table("runs.parquet").to_pydict()
    assert table["flips"] == [int(row["flips"]) for row in rows]

    assert cli("report", "db", "-o", "page.html").code == 0
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(page := (tmp_path / "page.html").read_text())
    assert "img" in tags
    assert "b" not in tags
    assert "&lt;b&gt;$\\x$" in page


@pytest.mark.slow
def test_fit_gives_the_same_for_a_store_and_its_export_and_report_draws_it(cli, tmp_path):
    hardness(CLAUSES, store := tmp_path / "db", **OPTIONS)
    cli("export", store, "-o", tmp_path / "runs.csv")
    one, other = (cli("fit", x, "--json", "--bootstrap", 5) for x in (store, tmp_path / "runs.csv"))
    (one,), (other,) = (json.loads(each.out)["datasets"] for each in (one, other))
    assert (one["values"], one["runs"], len(one["fits"])) == (40, 800, 5)
    assert one == other | {"name": one["name"]}

    words = "-o", tmp_path / "page.html", "--figures", tmp_path, "--bootstrap", 5
    assert cli("report", store, *words).code == 0
    page = (tmp_path / "page.html").read_text()
    assert page.index("Restarts are") < page.index("<img")
    assert len(list(tmp_path.glob("*.p[nd][gf]"))) == 8


def test_looking_at_a_store_keeps_the_locks_of_a_live_connection(tmp_path):
    hardness(CLAUSES, path := tmp_path / "db", **OPTIONS)
    script = (
        "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    )
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        assert len(read_runs(path)["run"]) == 800
        other_writer = subprocess.run([sys.executable, "-c", script, path], capture_output=True)
    assert b"database is locked" in other_writer.stderr


@pytest.mark.parametrize("change", ["", "UPDATE runs SET steps = steps + 1"])
def test_a_store_of_version_0_1_resumes_if_its_runs_repeat(tmp_path, change):
    files = Path(__file__).parents[1] / "released/0.1.0/files"
    shutil.copyfile(files / "hardness.db", path := tmp_path / "db")
    before = read_runs(path)["steps"]
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            f"DELETE FROM runs WHERE case_id > 20; DELETE FROM cases WHERE id > 20; {change}"
        )
    given = {"variants": 40, "runs": 10, "alfa": {"rounds": 2}}
    if change:
        with pytest.raises(InputError, match="does not repeat"):
            hardness(oraclesat.read(files / "formula.cnf"), path, **given)
    else:
        hardness(oraclesat.read(files / "formula.cnf"), path, **given)
        assert np.array_equal(read_runs(path)["steps"], before)


@pytest.mark.parametrize(
    ("algorithm", "as_given"),
    [
        ("probsat", {"function": "polynomial"}),
        ("yalsat", {"algorithm": "probsat", "function": "exponential", "clause_choice": "cyclic"}),
    ],
)
def test_under_alfa_the_defaults_are_those_of_the_given_formula(tmp_path, algorithm, as_given):
    fixed = {"algorithm": algorithm} | as_given
    hardness(CLAUSES, tmp_path / "default", algorithm=algorithm, **OPTIONS)
    hardness(CLAUSES, tmp_path / "fixed", **OPTIONS, **fixed)
    assert np.array_equal(*(read_runs(tmp_path / x)["flips"] for x in ("default", "fixed")))
    for seed in range(5):
        options = {"alfa": {"rounds": 1}, "seed": seed}
        default = oraclesat.solve(CLAUSES, algorithm, **options)
        assert default.flips == oraclesat.solve(CLAUSES, **options, **fixed).flips


def test_a_comparison_of_format_1_resumes_in_that_format(cli, tmp_path):
    files = Path(__file__).parents[1] / "released/0.1.0/files"
    shutil.copyfile(files / "compare.db", path := tmp_path / "db")
    before = read_runs(path)
    with contextlib.closing(sqlite3.connect(path)) as connection:
        stored = json.loads(connection.execute("SELECT options FROM experiment").fetchone()[0])
        connection.executescript("DELETE FROM runs WHERE run > 2")
    options = {name: stored[name] for name in ("algorithms", "oracles", "runs", "max_steps")}
    compare({"formula.cnf": oraclesat.read(files / "formula.cnf")}, path, **options)
    after = read_runs(path)
    assert after.keys() == before.keys()
    assert np.array_equal(after["steps"], before["steps"])
    assert cli("report", path, "-o", tmp_path / "page.html").code == 0
    assert "this store has no seconds" in (tmp_path / "page.html").read_text()


@pytest.mark.slow
def test_a_failing_worker_and_a_lost_scheduler_give_one_line_and_the_store_resumes(tmp_path):
    from distributed import Client, LocalCluster

    class Absent:
        def marginals(self, formula):
            return np.full(formula.variable_count, 0.5)

        def __reduce__(self):
            return __import__, ("a_module_that_workers_lack",)

    clauses, options = random_clauses(5, 50, 185), OPTIONS | {"variants": 2000, "max_steps": 100}
    settings = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        with (
            Client(cluster) as client,
            pytest.raises(InputError, match=r"\(ModuleNotFound.*resumes"),
        ):
            hardness(CLAUSES, tmp_path / "other", oracle=Absent(), client=client, **OPTIONS)

        def close():
            wait_for_some_runs(tmp_path / "db")
            cluster.close()

        (closer := threading.Thread(target=close)).start()
        with pytest.raises(InputError, match=r"^the cluster failed .*resumes$"):
            hardness(clauses, tmp_path / "db", client=cluster.scheduler_address, **options)
        closer.join()
    assert 0 < stored_runs(tmp_path / "db") < 40_000
    hardness(clauses, tmp_path / "db", **options)
    assert stored_runs(tmp_path / "db") == 40_000
