"""Races, with small programs in place of outside solvers."""

import gzip
import os
import shlex
import signal
import sqlite3
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from processes import (
    IS_WINDOWS,
    OWN_CONSOLE,
    eventually,
    has_ended,
    needs_linux,
    needs_posix,
    press_ctrl_c,
)

import oraclesat
from oraclesat import InputError, WeightedFormula
from oraclesat.lab import compare, read_runs
from oraclesat.lab.experiments.results import read_experiment

# Its only model is 1 -2 3.
SAT, UNSAT = [[1], [-2], [2, 3]], [[1, 2], [1, -2], [-1, 2], [-1, -2]]
# The costs of 01, 10 and 00 are 3, 5 and 8.
WEIGHTED = WeightedFormula([[-1, -2]], [[1], [2]], [3, 5])
HONEST = "print('s SATISFIABLE\\nv 1 -2\\nc a remark\\nv 3 0'); sys.exit(10)"
ON_SIGTERM = "signal.signal(signal.SIGTERM, lambda *_: (print('{}'), sys.exit(10))); time.sleep(60)"


def solver(program, *words):
    head = "import os, signal, subprocess, sys, time\n"
    return [sys.executable, "-S", "-u", "-c", head + textwrap.dedent(program), "{formula}", *words]


def outcomes(results):
    return dict(zip(results.runs["algorithm"], results.runs["status"], strict=True))


def test_a_changed_command_is_shown_where_it_differs(tmp_path):
    compare({"a": SAT}, tmp_path / "db", solvers={"peer": solver(HONEST, "--old")}, timeout=60)
    with pytest.raises(InputError, match=r"commands of peer '\.\.\..*--old', not '\.\.\..*--new'"):
        compare({"a": SAT}, tmp_path / "db", solvers={"peer": solver(HONEST, "--new")}, timeout=60)


@needs_posix
@pytest.mark.slow
def test_each_way_to_fail_is_told_apart(tmp_path):
    programs = {
        "satisfiable": [HONEST, "print('v 1 -2 3 0'); os.abort()"],
        "wrong": [
            "print('s SATISFIABLE\\nv 1 2 3 0')",
            "print('s SATISFIABLE\\nv 1 -2 2 3 0')",
            "print('s SATISFIABLE\\nv 1 -2 3 4 0')",
            "print('s SATISFIABLE\\nv 1 -2 0')",
            "print('s SATISFIABLE\\nv one')",
            "print('s UNSATISFIABLE')",
            "sys.exit(20)",
        ],
        "crash": ["os.abort()", "sys.exit('no such option')", "print('v 1'); os.kill(0, 9)"],
        "flood": [
            "while True: print('c' * 10**5)",
            "while True: print('v', '1 ' * 10**4, end='')",
            "while True: os.write(2, b'x' * 10**5)",
        ],
        "memout": ["data = b'x' * (300 << 20); time.sleep(60)"],
        "unknown": ["print('s UNKNOWN\\nv 1 2 3 0')", "pass"],
        "unverified": ["print('SATISFIABLE')"],
    }
    solvers = {f"{x} {at}": solver(each) for x in programs for at, each in enumerate(programs[x])}
    results = compare({"a": SAT}, tmp_path / "db", solvers=solvers, timeout=60, memory=200)
    assert outcomes(results) == {name: name.split()[0] for name in solvers}
    assert {name for name, count in results.solved.items() if count} == {
        *("satisfiable 0", "satisfiable 1", "virtual best")
    }
    for words in [
        "wrong 0 gave a wrong answer on a: the model leaves 1 of 3 clauses unsatisfied",
        "wrong 5 gave a wrong answer on a: it said unsatisfiable, but satisfiable 0 found a model",
        "crash 0 crashed on a: signal SIGABRT",
        "crash 1 crashed on a: exit code 1: no such option",
        "flood 0 flooded its output",
    ]:
        assert words in str(results)


def test_claims_that_no_model_settles_are_shown_as_a_disagreement(tmp_path):
    solvers = {"yes": solver("sys.exit(10)"), "no": solver("sys.exit(20)")}
    results = compare({"a": UNSAT}, tmp_path / "db", solvers=solvers)
    assert outcomes(results) == {"yes": "unverified", "no": "unsatisfiable"}
    assert "no and another solver disagree on a: it said unsatisfiable, but yes" in str(results)


def test_costs_are_checked_and_scored(tmp_path):
    programs = {
        "optimum": "print('o 8\\no 3\\ns OPTIMUM FOUND\\nv 01')",
        "feasible": "print('o 8\\nv 00\\no 5\\nv 1 -2\\ns SATISFIABLE')",
        "wrong cost": "print('o 3\\nv 10')",
        "wrong solution": "print('o 0\\nv 11')",
        "wrong optimum": "print('o 5\\ns OPTIMUM FOUND\\nv 10')",
        "unverified": "print('o 4')",
    }
    solvers = {name: solver(program) for name, program in programs.items()}
    results = compare({"a": WEIGHTED}, store := tmp_path / "db", solvers=solvers)
    assert outcomes(results) == {name: name.split()[0] for name in solvers}
    expected = {"optimum": 1, "feasible": 4 / 6, "virtual best": 1}
    assert results.scores == dict.fromkeys(solvers, 0) | expected
    summary = read_experiment(store).summary()
    assert summary.score("unverified", as_claimed=True) == 4 / 5
    assert [cost for _, cost in summary.medians["feasible"]["a"].history] == [8, 5]


@needs_posix
@pytest.mark.slow
def test_a_maxsat_solver_may_answer_the_signal_at_the_limit(tmp_path):
    late = solver(ON_SIGTERM.format("o 3\\ns OPTIMUM FOUND\\nv 01"))
    solvers = {"late": late, "script": ["sh", "-c", f"{shlex.join(late)}; true"]}
    solvers["deaf"] = solver("signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(60)")
    results = compare({"a": WEIGHTED}, tmp_path / "db", solvers=solvers, timeout=2, threads=3)
    assert outcomes(results) == {"late": "feasible", "script": "feasible", "deaf": "timeout"}
    assert results.runs["cost"].tolist() == [3, 3, None]


def test_a_solver_is_asked_to_stop_before_it_is_killed(tmp_path):
    """On Windows it gets Ctrl-C, and its path has backslashes."""
    program = ON_SIGTERM.format("o 3\\nv 01").replace(
        "SIGTERM", "SIGINT" if IS_WINDOWS else "SIGTERM"
    )
    (script := tmp_path / "late.py").write_text(f"import signal, sys, time\n{program}")
    command = f'"{sys.executable}" -S {script} {{formula}}'
    results = compare({"a": WEIGHTED}, tmp_path / "db", solvers={"late": command}, timeout=2)
    assert results.runs["cost"].tolist() == [3] and outcomes(results) == {"late": "feasible"}


def hanging(folder):
    """It leaves a process in another session whose parent has ended, and notes its number."""
    program = """
        if not os.fork():
            os.setsid()
            if os.fork():
                os._exit(0)
        open(f"{sys.argv[2]}/{os.getpid()}", "w").close()
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        time.sleep(600)
    """
    folder.mkdir()
    return solver(program, str(folder))


@needs_linux
def test_the_whole_tree_ends_at_the_limit(tmp_path):
    solvers = {"hangs": hanging(tmp_path / "ids")}
    results = compare({"a": SAT}, tmp_path / "db", solvers=solvers, timeout=1.5)
    assert (outcomes(results), results.par2) == ({"hangs": "timeout"}, {"hangs": 3})
    assert list(map(has_ended, os.listdir(tmp_path / "ids"))) == [True, True]


@needs_linux
def test_a_killed_race_ends_its_solvers_and_repeats_no_finished_run(cnf_file, tmp_path):
    log, hangs = tmp_path / "log", hanging(tmp_path / "ids")
    hangs[4] = hangs[4].replace("\n", "\nif os.path.exists(sys.argv[2] + '.go'): sys.exit()\n", 1)
    logs = solver(f"open({str(log)!r}, 'a').write(sys.argv[2] + ' ');" + HONEST, "{seed}")
    command = [sys.executable, "-m", "oraclesat", "compare", cnf_file(SAT), "--threads", "1"]
    command += ["--runs", "3", "--store", store := tmp_path / "db"]
    command += ["--solver", f"logs={shlex.join(logs)}", "--solver", f"hangs={shlex.join(hangs)}"]
    with subprocess.Popen(command, start_new_session=True) as process:
        eventually(lambda: len(os.listdir(tmp_path / "ids")) == 2)
        eventually(lambda: sqlite3.connect(store).execute("SELECT * FROM runs").fetchall())
        os.killpg(process.pid, signal.SIGKILL)
    eventually(lambda: all(map(has_ended, os.listdir(tmp_path / "ids"))))
    (tmp_path / "ids.go").touch()
    subprocess.run(command, check=True, capture_output=True)
    first = int(read_runs(store)["seed"][0])
    assert log.read_text().split() == [str(first + run) for run in range(3)]


@needs_posix
def test_a_files_name_stays_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    oraclesat.Formula(SAT).write(name := "=<b>$(touch hit); {seed} 'x'.cnf.gz")
    program = "print(os.path.basename(sys.argv[1]), open(sys.argv[1]).read(5), file=sys.stderr)"
    command = shlex.join(solver(program + "; sys.exit(1)"))
    printed = cli("compare", name, "--solver", f"<i>={command}", "--store", "db").out
    assert f"exit code 1: {name.removesuffix('.gz')} p cnf" in printed
    assert not os.path.exists("hit")
    assert cli("report", "db", "-o", "page.html").code == 0
    assert not any(tag in (tmp_path / "page.html").read_text() for tag in ("<b>", "<i>"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"solvers": {"a": "true"}}, "needs {formula}"),
        ({"solvers": {"a": "no-such-solver {formula}"}}, "is no program"),
        ({"solvers": {"a": "true '{formula}"}}, "cannot be read"),
        ({"solvers": {"auto": solver("")}, "algorithms": ["auto"]}, "two of the solvers"),
        ({"solvers": {"a": "true <{formula}"}}, "no shell runs it"),
        ({"solvers": {"a": ["true", "{formula}", "|", "tail"]}}, "no shell runs it"),
        ({"algorithms": ["auto:proof=x"]}, "cannot have a proof"),
        ({"algorithms": ["dantsin"], "restart": 5}, "takes no restart"),
        ({"timeout": 0}, "timeout must be"),
    ],
)
def test_a_bad_race_is_refused_before_a_store_is_made(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        compare({"a": SAT}, tmp_path / "db", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_our_own_solvers_race_and_the_export_gives_the_same_report(cli, cnf_file, tmp_path):
    def first_literal(clause):
        return int(clause.random() * clause.width)

    plan = tmp_path / "plan.json"
    entries = '{"entries": [{"strategy": "walk"}]}'
    plan.write_text(f'{{"format": "oraclesat plan", "version": 1, "sat": {entries}}}')
    files = [cnf_file(SAT, "yes--a.cnf"), cnf_file(UNSAT, "no--a.cnf")]
    algorithms = ["auto", "sample-and-test", "probsat:cb=2.3,restart=luby:9", first_literal]
    options = {"algorithms": algorithms, "plans": [plan], "max_steps": 10**6, "timeout": 100}
    results = compare(files, store := tmp_path / "db", **options)
    assert results.solved == {"auto": 2, "plan.json": 2, "virtual best": 2} | dict.fromkeys(
        [*algorithms[1:3], "first_literal"], 1
    )
    assert 10**6 in results.runs["steps"][results.runs["algorithm"] == algorithms[2]]

    def tables(source, *words):
        page = tmp_path / "page.html"
        assert cli("report", source, "-o", page, *words).code == 0
        return page.read_text().split("<h2>")[1:3]

    assert cli("export", store, "-o", tmp_path / "runs.csv").code == 0
    assert tables(store) == tables(tmp_path / "runs.csv", "--limit", 100)
    assert "<td>no</td><td>1</td>" in tables(store)[1]

    results = compare({"a": WEIGHTED}, store := tmp_path / "weighted")
    assert (outcomes(results), results.runs["cost"].tolist()) == ({"auto": "optimum"}, [3])
    assert cli("export", store, "-o", tmp_path / "runs.parquet").code == 0
    assert cli("report", store, "-o", tmp_path / "page.html", "--figures", tmp_path).code == 0
    assert (tmp_path / "cost-1.png").exists()


def test_par2_and_the_virtual_best_of_a_table(cli, tmp_path):
    rows = "a,f,1,SAT a,g,10,TIMEOUT a,h,4,UNSAT b,f,10,TIMEOUT b,g,2,SAT b,h,0.5,SEGFAULT"
    (table := tmp_path / "runs.csv").write_text(
        "\n".join(["solver,file,time,result", *rows.split()])
    )
    page = tmp_path / "page.html"
    assert cli("report", table, "-o", page, "--limit", 10).code == 0
    for solver_name, solved, times in [
        ("a", 2, [1, 20, 4]),
        ("b", 1, [20, 2, 20]),
        ("virtual best", 3, [1, 2, 4]),
    ]:
        row = f"<td>{solver_name}</td><td>{solved} of 3</td><td>{np.mean(times):#.3g}</td>"
        assert row in page.read_text()
    assert "b crashed on h" in page.read_text()


@needs_posix
def test_the_habits_of_correct_solvers_are_no_faults(tmp_path):
    model = "s SATISFIABLE\\nv 1 -2 3 0\\n"
    scripts = {
        "satisfiable twice": f"printf '{model * 2}'; exit 10",
        "satisfiable without verdicts": "echo v 1 -2 3 0; echo v 1 -2 3 0; sleep 0.1",
        "satisfiable and no more": f"printf '{model}s UNSATISFIABLE'; exit 20",
        "unknown at its own limit": "echo s INDETERMINATE; exit 15",
    }
    solvers = {name: shlex.join(["sh", "-c", x, "{formula}"]) for name, x in scripts.items()}
    # A shell needs a few megabytes, and its supervisor more than this limit.
    results = compare({"a": SAT}, tmp_path / "db", solvers=solvers, memory=10)
    assert outcomes(results) == {name: name.split()[0] for name in solvers}


@pytest.mark.parametrize(
    ("name", "text", "answer", "seen"),
    [
        ("a.opb", "* ours\n+1 anna +2 bernd >= 3 ;\n", "v anna bernd", None),
        ("a.knf", "p knf 2 1\nk 2 1 2 0\n", "v 1 2 0", None),
        ("a.cnf", "c ind 1 0\np cnf 2 1\nx 1 2 0\n", "v 1 -2 0", None),
        ("a.wcnf", "c ours\nh 1 0\n3 2 0\n", "v 11", None),
        ("a.wcnf", "p wcnf 1 1 9\n9 1 0\n", "v 1", "c oraclesat: 1 variables, 1 clauses\nh 1 0\n"),
        ("a.cnf", "p cnf 1 1\n1 0\n%\n0\n", "v 1 0", "p cnf 1 1\n1 0\n"),
    ],
)
def test_a_solver_gets_the_users_own_file(tmp_path, name, text, answer, seen):
    (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    (copies := tmp_path / "copies").mkdir()
    command = solver(f"import shutil; shutil.copy(*sys.argv[1:]); print('{answer}')", copies)
    results = compare([path], tmp_path / "db", solvers={"peer": command})
    assert (copies / name).read_text() == (seen or text)
    assert outcomes(results)["peer"] in ("satisfiable", "feasible")


@pytest.mark.parametrize("stop", [press_ctrl_c, subprocess.Popen.terminate, subprocess.Popen.kill])
def test_a_stopped_race_leaves_no_copy_of_the_formula(cnf_file, tmp_path, stop):
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "oraclesat", "compare", cnf_file(SAT), "--store", "db"]
    command += ["--solver", f"slow={shlex.join(solver('time.sleep(60)'))}"]
    settings = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, cwd=tmp_path, env=settings, **OWN_CONSOLE) as race:
        eventually(lambda: list(scratch.glob("*/*.cnf")))
        stop(race)
    eventually(lambda: not list(scratch.iterdir()))


@pytest.mark.slow
def test_an_own_rule_is_not_charged_for_its_compiler(tmp_path):
    def any_literal(clause):
        return int(clause.random() * clause.width)

    # With Numba's memory, the process is past this limit.
    results = compare({"a": SAT}, tmp_path / "db", algorithms=[any_literal], memory=150)
    assert outcomes(results) == {"any_literal": "satisfiable"}
