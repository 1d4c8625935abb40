import gc
import logging
import signal
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import oraclesat
from oraclesat.cli.main import main
from oraclesat.native.cache.filling import _wait_for_jobs
from oraclesat.support.timing.deadline import Deadline
from oraclesat.support.timing.scope import work_scope

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A script's background job ignores Ctrl-C, and the tests that send it would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    def error(self, code=1):
        """The one line of a failure."""
        assert self.code == code, self
        (line,) = self.err.splitlines()
        assert line.startswith("oraclesat: error: ")
        return line

    def model(self):
        assert self.code == 10, self
        assert "s SATISFIABLE" in self.out.splitlines()
        lines = [line for line in self.out.splitlines() if line.startswith("v")]
        *literals, last = (int(word) for line in lines for word in line.split()[1:])
        assert last == 0
        return literals


def pytest_addoption(parser):
    about = "keep the compiling processes between tests, which is faster with an empty cache"
    parser.addoption("--keep-compilers", action="store_true", help=about)


def pytest_collection_finish():
    # Otherwise the garbage collector spends about 10 s on the objects of the imported libraries.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def kept_compilers(request):
    if not request.config.getoption("--keep-compilers"):
        yield
        return
    # The compiling processes stop when they are idle, or when the outermost scope is left.
    with pytest.MonkeyPatch.context() as patch, work_scope(Deadline()):
        patch.setattr("oraclesat.native.cache.compile_pool._IDLE_SECONDS", 600)
        yield


@pytest.fixture(autouse=True)
def no_compiling_between_tests():
    """A thread that still compiles would call what the next test patches, such as `os.fsync`."""
    yield
    _wait_for_jobs(Deadline())


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, without the notices about compiling."""
    logger = logging.getLogger("oraclesat")
    logger.setLevel(logging.ERROR)

    def run(*words):
        code = main(list(map(str, words)))
        return Ran(code, *capsys.readouterr())

    yield run
    logger.setLevel(logging.NOTSET)


@pytest.fixture
def cnf_file(tmp_path):
    def write(clauses, name="formula.cnf"):
        oraclesat.Formula(clauses).write(tmp_path / name)
        return tmp_path / name

    return write


if sys.platform == "win32":
    # These set limits on resources, which Windows lacks.
    collect_ignore = ["hardening/test_extremes.py"]
