"""What only a real process shows: signals, pipes, a terminal, and imports."""

import contextlib
import gzip
import os
import signal
import socket
import subprocess
import sys
from subprocess import PIPE

import pytest
from processes import OWN_CONSOLE, needs_posix, press_ctrl_c
from reference import pigeonhole

from oraclesat.cli import searching

COMMAND = [sys.executable, "-m", "oraclesat"]


@contextlib.contextmanager
def started(*words, **streams):
    with subprocess.Popen([*COMMAND, *map(str, words)], **{"stdout": PIPE, **streams}) as process:
        try:
            yield process
        finally:
            process.kill()


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGXCPU"])
@pytest.mark.slow
def test_progress_on_a_terminal_and_a_signal_during_search(cnf_file, name):
    screen, terminal = os.openpty()
    words = cnf_file(pigeonhole(4)), "--algorithm", "probsat", "--threads", 2, "--timeout", 100
    with started(*words, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"fewest violated 1" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.Signals[name])
        lines = process.communicate(timeout=30)[0].decode().splitlines()
    os.close(screen)
    assert (process.returncode, lines[-1]) == (0, "s UNKNOWN")
    assert "c best_unsatisfied 1" in lines


def test_ctrl_c_gives_the_best_solution(cnf_file):
    words = "maxsat", cnf_file(pigeonhole(4)), "--no-complete", "--threads", 1
    with started(*words, stderr=PIPE, **OWN_CONSOLE) as process:
        assert b"o 1\n" in process.stdout
        press_ctrl_c(process)
        assert process.wait(60) == 10 and b"s SATISFIABLE\nv " in process.stdout.read()


@needs_posix
def test_a_signal_while_waiting_for_input():
    with started("-", 3, stdin=PIPE, stderr=PIPE) as process:
        # The pipe holds less than this, so the write returns only once reading has begun.
        process.stdin.write(b"c" * 300_000)
        process.stdin.flush()
        process.terminate()
        assert process.wait(30) == 0
        assert process.stdout.read().endswith(b"s UNKNOWN\n")
        assert b"Traceback" not in process.stderr.read()


def test_compressed_standard_input_and_a_closed_pipe():
    with started("-", "-q", 1, stdin=PIPE, stderr=PIPE) as process:
        process.stdout.close()
        process.stdin.write(gzip.compress(b"p cnf 100000 1\n1 0\n"))
        process.stdin.close()
        assert (process.wait(100), process.stderr.read()) == (10, b"")


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("solve --algorithm probsat", 0),
        ("solve --algorithm probsat --json", 0),
        ("maxsat --no-complete --json", 10),
    ],
)
@needs_posix
@pytest.mark.slow
def test_an_endless_search_ends_when_its_reader_has_left(cnf_file, words, code):
    with started(*words.split(), cnf_file(pigeonhole(4)), "--threads", 1, stderr=PIPE) as process:
        process.stdout.close()
        # A slow machine may not have the first solution yet.
        assert process.wait(600) in (0, code)
        assert b"Traceback" not in process.stderr.read()


@needs_posix
@pytest.mark.slow
def test_a_reader_may_leave_a_socket_after_the_last_improvement(cnf_file):
    ours, theirs = socket.socketpair()
    words = "maxsat", cnf_file(pigeonhole(4)), "--no-complete", "--threads", 1
    with started(*words, stdout=theirs) as process:
        theirs.close()
        with ours, ours.makefile() as lines:
            assert "o 1\n" in lines
        assert process.wait(600) == 10


@pytest.mark.parametrize(
    ("words", "is_watched"),
    [([], True), (["out"], False), (["--trajectory", "out"], False), (["out.drat"], False)],
)
def test_only_a_search_that_writes_no_file_is_stopped(
    cli, cnf_file, monkeypatch, words, is_watched
):
    watched = []
    monkeypatch.chdir(cnf_file([[1]]).parent)
    monkeypatch.setattr(
        searching,
        "_stopping_without_a_reader",
        lambda deadline: watched.append(deadline) or contextlib.nullcontext(),
    )
    assert (cli("formula.cnf", *words).code, bool(watched)) == (10, is_watched)


@pytest.mark.parametrize("words", ["--help", "solve --help", "generate uniform --help"])
def test_help_imports_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("usage: oraclesat")
    assert "numpy" not in done.stderr


@pytest.mark.parametrize(
    ("words", "code"), [("", 10), ("--seed 1", 10), ("solve", 10), ("oracle --oracle uniform", 0)]
)
def test_piped_input_needs_no_dash(words, code):
    done = subprocess.run([*COMMAND, *words.split()], input=b"p cnf 1 1\n1 0\n", stdout=PIPE)
    assert (done.returncode, done.stdout.splitlines()[-1]) in [(code, b"v 1 0"), (code, b"0.5")]


def test_without_a_pipe_no_argument_gives_the_help():
    done = subprocess.run(COMMAND, stdin=subprocess.DEVNULL, stdout=PIPE)
    assert (done.returncode, done.stdout[:6]) == (2, b"usage:")


@pytest.mark.parametrize("convention", ["minisat", "lingeling"])
def test_cnfgen_can_call_it(convention):
    import cnfgen

    if " " in sys.executable:
        pytest.skip("CNFgen splits its command at every blank")

    call = {"cmd": " ".join(COMMAND), "sameas": convention}
    assert cnfgen.CNF([[1], [-2]]).solve(**call) == (True, [1, -2])
    assert cnfgen.CNF([[1], [-1]]).solve(**call) == (False, None)
