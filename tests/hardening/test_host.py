"""The library inside a program that has its own signals, streams and forks."""

import functools
import io
import logging
import os
import signal
import subprocess
import sys
import textwrap
import time
import types

import pytest
from processes import needs_posix
from reference import pigeonhole, unsatisfiable

import oraclesat
from oraclesat.native.compiler import machine_code
from oraclesat.native.kernel import kernel


def ring(*_):
    raise TimeoutError


def ring_and_forget(number, frame):
    del number, frame
    raise TimeoutError


@pytest.fixture(params=[ring, ring_and_forget, functools.partial(ring, "any")])
def alarm(request):
    """A function that makes the host's handler run, there and then."""
    before = signal.signal(signal.SIGTERM, request.param)
    yield lambda *_, **__: signal.raise_signal(signal.SIGTERM)
    signal.signal(signal.SIGTERM, before)


@pytest.mark.slow
def test_a_handlers_exception_passes_the_wait_for_cadical(alarm, monkeypatch):
    """It needs a full kernel cache, since the compiling threads call `next_of` too."""
    monkeypatch.setattr("oraclesat.support.processes.child.next_of", alarm)
    with pytest.raises(TimeoutError):
        oraclesat.solve(unsatisfiable(), threads=1, max_steps=10**9)


def test_a_handlers_exception_passes_readers_and_writers(alarm, monkeypatch, tmp_path):
    (formula := oraclesat.Formula([[1]])).write(path := tmp_path / "f.gz")
    decompressor = types.SimpleNamespace(eof=False, decompress=alarm)
    monkeypatch.setattr("zlib.decompressobj", lambda _: decompressor)
    monkeypatch.setattr(os, "fsync", alarm)
    for action in (oraclesat.read, formula.write):
        with pytest.raises(TimeoutError):
            action(path)


def test_a_handlers_exception_passes_the_compiler(alarm, monkeypatch):
    def swallowing(*arguments, compile_kernel=machine_code.address_in_numba):
        try:
            alarm()
            time.sleep(0.1)
        except Exception:  # As Numba does while it tries overloads.
            pass
        return compile_kernel(*arguments)

    monkeypatch.setattr(machine_code, "address_in_numba", swallowing)
    double = kernel("a test")(lambda number: 2 * number)
    with pytest.raises(TimeoutError):
        double(1)
    assert double(4) == 8


class BareWriter:
    def write(self, text):
        pass


@pytest.mark.parametrize("stream", [None, BareWriter(), "closed"])
def test_standard_error_may_be_anything(stream, monkeypatch):
    if stream == "closed":
        (stream := io.StringIO()).close()
    monkeypatch.setattr(logging.getLogger("oraclesat"), "propagate", False)
    monkeypatch.setattr(sys, "stderr", stream)
    assert kernel("a test, with its notice")(lambda: 1)() == 1
    assert oraclesat.solve(oraclesat.read(io.StringIO("p cnf 1 1\n1 0\n")))


def run(script, *words):
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout.split()


@pytest.mark.slow
@needs_posix
def test_the_standard_descriptors_may_be_closed(cnf_file):
    script = """
    import os, sys, oraclesat
    solver = oraclesat.Solver(bootstrap_with=oraclesat.read(sys.argv[1]), max_steps=10**8)
    os.close(0), os.close(2)
    print(solver.solve_limited())
    for descriptor in (0, 2):
        print(os.open(os.devnull, os.O_RDWR))
    """
    assert run(script, cnf_file(pigeonhole(8))) == ["False", "0", "2"]


@pytest.mark.slow
@needs_posix
def test_a_fork_while_a_kernel_compiles():
    script = """
    import os, sys, threading, time, oraclesat
    threading.Thread(target=oraclesat.solve, args=([[1]], lambda clause: 0)).start()
    while "numba" not in sys.modules:
        time.sleep(0.001)
    if not os.fork():
        print(oraclesat.solve([[1], [-1]], "probsat", timeout=0.01).status)
        print(oraclesat.solve([[1]], lambda clause: clause.width - 1).status, flush=True)
        os._exit(0)
    os.wait()
    """
    assert run(script) == ["UNKNOWN", "SATISFIABLE"]


@pytest.mark.slow
def test_a_module_may_solve_while_it_is_imported(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import oraclesat\nprint(oraclesat.solve([[1]], lambda clause: 0).status)"
    )
    assert run("import sys; sys.path.append(sys.argv[1]); import mine", tmp_path) == ["SATISFIABLE"]


@needs_posix
def test_a_dead_child_does_not_end_a_host_that_dies_of_broken_pipes():
    script = """
    import signal
    from oraclesat.support.processes.child import Child, ChildError
    from oraclesat.support.timing.deadline import Deadline
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        Child("absent", "Nothing").call("anything", (bytes(10**7),), Deadline())
    except ChildError:
        print("alive")
    """
    assert run(script) == ["alive"]
