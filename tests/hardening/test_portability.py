"""The package on a Python that lacks what only POSIX has, and the modules that some builds lack."""

import os
import shutil
import subprocess
import sys

import pytest
from reference import pigeonhole

import oraclesat
from oraclesat.native.cache import disk

# It runs in the children too, whose program starts with an import of the package.
LACKING = """
import mmap, os, select, signal, socket, subprocess, sys

for name in "fcntl resource pwd grp termios pty _lzma lzma _bz2 bz2".split():
    sys.modules[name] = None
for module, names in {
    os: "fork register_at_fork getuid geteuid setpgid setsid killpg sched_getaffinity sysconf "
    "fchmod mkfifo pread pwrite O_ASYNC O_NONBLOCK O_CLOEXEC O_NOFOLLOW",
    signal: "SIGIO SIGPIPE SIGXCPU SIGHUP SIGALRM SIGUSR1 pthread_sigmask setitimer",
    select: "poll epoll",
    socket: "MSG_NOSIGNAL AF_UNIX",
    mmap: "MAP_PRIVATE MAP_ANONYMOUS MADV_HUGEPAGE",
}.items():
    for name in names.split():
        vars(module).pop(name, None)


def start(self, *words, start=subprocess.Popen.__init__, **options):
    assert not options.keys() & {"pass_fds", "process_group", "preexec_fn", "start_new_session"}
    start(self, *words, **options)


subprocess.Popen.__init__ = start
__file__ = os.path.join(REAL, "__init__.py")
__path__ = [REAL]
exec(open(__file__).read())
"""


@pytest.mark.slow
def test_without_the_names_that_only_posix_has(tmp_path, cnf_file):
    (tmp_path / "oraclesat").mkdir()
    (tmp_path / "oraclesat/__init__.py").write_text(f"REAL = {oraclesat.__path__[0]!r}{LACKING}")
    settings = {name: str(tmp_path) for name in ("PYTHONPATH", "HOME", "USERPROFILE")}
    settings["ORACLESAT_CACHE_DIR"] = str(tmp_path / "cache")
    # So that one kernel at least is compiled, and with a full cache no more.
    os.makedirs(full := next(disk.folders()), 0o755, exist_ok=True)
    shutil.copytree(full, tmp_path / "cache", ignore=shutil.ignore_patterns("tokenize-*", ".*"))

    def run(*words):
        command = [sys.executable, "-m", "oraclesat", *map(str, words)]
        return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)

    refuted = run(cnf_file(pigeonhole(6)), "--proof", tmp_path / "proof", "--timeout", 20)
    assert (refuted.returncode, "c algorithm cadical" in refuted.stdout) == (20, True), refuted
    assert len(refuted.stderr.splitlines()) == 1
    assert list(tmp_path.glob("cache/tokenize-*"))
    assert "lzma" in run(cnf_file([[1]], "packed.cnf.xz")).stderr.splitlines()[-1]
