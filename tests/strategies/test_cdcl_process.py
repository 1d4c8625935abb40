"""The complete solver's process, seen from a script that has no main guard."""

import contextlib
import gc
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest
from processes import (
    OWN_CONSOLE,
    children,
    eventually,
    has_ended,
    needs_linux,
    needs_posix,
    press_ctrl_c,
)
from reference import pigeonhole, unsatisfiable

import oraclesat

SCRIPT = """
import sys, oraclesat
print("started", flush=True)
try:
    print(oraclesat.solve(oraclesat.read(sys.argv[1]), threads=2, timeout=120).status)
except KeyboardInterrupt:
    print("interrupted")
"""


def solver_child(parent):
    return next(iter(children(parent, "cdcl.server", "pysolvers")), None)


@pytest.fixture
def running(cnf_file, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", cnf_file(unsatisfiable())]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen(command, **streams, **OWN_CONSOLE) as parent,
        contextlib.ExitStack() as stack,
    ):
        stack.callback(parent.kill)
        yield parent, eventually(lambda: solver_child(parent.pid))


@pytest.mark.parametrize("stop", [press_ctrl_c, subprocess.Popen.terminate, subprocess.Popen.kill])
def test_no_child_outlives_its_parent(running, stop):
    parent, child = running
    stop(parent)
    printed = parent.communicate(timeout=60)[0].split()
    assert printed == ["started", "interrupted"][: 1 + (stop is press_ctrl_c)]
    eventually(lambda: has_ended(child))


@needs_linux
@pytest.mark.slow
def test_the_search_goes_on_after_a_crash(running):
    parent, child = running
    for outcome in ("starts again", "starts again", "goes on without it"):
        # Its second thread is that of a search.
        eventually(lambda: len(os.listdir(f"/proc/{child}/task")) > 1)  # noqa: B023
        os.kill(child, signal.SIGKILL)
        assert any(outcome in line for line in parent.stderr)
        if outcome == "starts again":
            child = eventually(lambda: solver_child(parent.pid))
    with pytest.raises(subprocess.TimeoutExpired):
        parent.wait(1)
    parent.send_signal(signal.SIGINT)
    printed = parent.communicate(timeout=60)[0].split()
    assert (parent.returncode, printed) == (0, ["started", "interrupted"])


def test_a_busy_child_notices_that_its_parent_is_gone():
    """Off Linux a thread watches for that, so this test runs that thread on every system."""
    script = (
        "import sys, time; from oraclesat.support.processes.system import end_when_closed\n"
        "sys.platform = 'darwin'; end_when_closed(0); print(flush=True); time.sleep(600)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        try:
            assert child.stdout.readline() and child.poll() is None
            child.stdin.close()
            assert child.wait(30) == 1
        finally:
            child.kill()


def test_an_easy_formula_loads_nothing_heavy():
    script = "import sys, oraclesat; oraclesat.solve([[1, 2], [-1, 3]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "oraclesat.portfolio.default_plan" in loaded
    assert not [
        name for name in loaded if name.endswith(("rounds", "cdcl", "ddfw", "pysat", "numpy.ma"))
    ]


def switched_pigeonholes():
    """Assuming 1 is refuted soon, assuming 2 takes very long, and assuming neither is easy."""
    easy = [[-1, *(x + 2 if x > 0 else x - 2 for x in clause)] for clause in pigeonhole(8)]
    hard = [[-2, *(x + 80 if x > 0 else x - 80 for x in clause)] for clause in unsatisfiable()]
    return easy + hard


@needs_posix
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.slow
def test_a_fork_has_a_process_of_its_own():
    with oraclesat.Solver(bootstrap_with=switched_pigeonholes(), seed=1, threads=1) as solver:
        assert solver.solve([1, -2]) is False
        ours = solver_child(os.getpid())
        fork = multiprocessing.get_context("fork").Process(target=solver.solve, args=([-1, 2],))
        fork.start()
        try:
            theirs = eventually(lambda: solver_child(fork.pid))
            assert solver.solve([1, -2]) is False
        finally:
            fork.kill()
            fork.join()
        eventually(lambda: has_ended(theirs))
        assert solver_child(os.getpid()) == ours


def test_a_dropped_solver_leaves_no_process():
    gc.disable()
    try:
        solver = oraclesat.Solver(bootstrap_with=pigeonhole(8), threads=2)
        assert solver.solve() is False
        assert solver_child(os.getpid())
        del solver
        assert not solver_child(os.getpid())
    finally:
        gc.enable()
