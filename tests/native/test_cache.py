import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import oraclesat
from oraclesat.native.cache import disk, keys, processors
from oraclesat.native.errors import KernelError
from oraclesat.native.kernel import kernel
from oraclesat.walks.loop import advance

READ = """
import io, sys, oraclesat
print(list(oraclesat.read(io.StringIO("p cnf 2 1\\n1 -2 0"))), "numba" in sys.modules)
"""
has_owners = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs POSIX permissions")


def notices(script=READ, printed="[[1, -2]] False\n", **settings):
    """The lines on standard error of a fresh process that reads a formula."""
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment |= {name: str(value) for name, value in settings.items()}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stdout == printed
    return done.stderr.splitlines()


@pytest.fixture
def folders(tmp_path, monkeypatch):
    """Two folders for the cache, in order of preference."""
    paths = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(disk, "folders", lambda: map(str, paths))
    return paths


@pytest.mark.slow
def test_code_is_cached_and_damaged_code_is_replaced(tmp_path):
    assert len(notices(ORACLESAT_CACHE_DIR=tmp_path)) == 1
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-100] + bytes(100))
    assert notices(ORACLESAT_CACHE_DIR=tmp_path)
    assert not notices(ORACLESAT_CACHE_DIR=tmp_path)


@has_owners
@pytest.mark.slow
def test_without_a_writable_home_the_temporary_directory_serves(tmp_path):
    (home := tmp_path / "a-file-not-a-directory").touch()
    _, warning = notices(HOME=home, TMPDIR=tmp_path)
    assert "takes its place; set ORACLESAT_CACHE_DIR" in warning
    assert not notices(HOME=home, TMPDIR=tmp_path)


@has_owners
@pytest.mark.parametrize("mode", [0o775, 0o757, 0o1777])
@pytest.mark.parametrize("part", ["", "key.target"])
def test_code_that_others_can_write_is_not_loaded(folders, part, mode):
    disk.store("key", "target", b"code")
    assert disk.fetch("key", ["other", "target"]) == b"code"
    (folders[0] / part).chmod(mode)
    assert disk.fetch("key", ["target"]) is None


@has_owners
def test_only_our_own_code_and_roots_is_loaded(folders, monkeypatch):
    disk.store("key", "target", b"code")
    owner = os.geteuid()
    monkeypatch.setattr(os, "geteuid", lambda: owner + 1)
    assert (disk.fetch("key", ["target"]) is not None) == (owner == 0)
    foreign = os.stat_result([0o755, 0, 0, 0, owner + 2, 0, 0, 0, 0, 0])
    assert "another user" in disk.why_others_can_write("", foreign)


@has_owners
def test_a_loose_umask_does_not_spoil_the_cache(folders):
    before = os.umask(0)
    try:
        assert disk.store("key", "target", b"code") is None
    finally:
        os.umask(before)
    assert disk.fetch("key", ["target"]) == b"code"


def test_a_read_only_cache_is_read_and_said_once(folders, monkeypatch, caplog):
    disk.store("shared", "target", b"old")
    monkeypatch.setattr(os, "access", lambda path, _: path != str(folders[0]))
    for key in ("one", "two"):
        disk.store(key, "target", b"new")
    assert [disk.fetch(key, ["target"]) for key in ("shared", "two")] == [b"old", b"new"]
    assert (caplog.text.count("read-only"), len(os.listdir(folders[0]))) == (1, 1)


@pytest.mark.parametrize(
    "edited", ["walks.random", "native.compiler.lowering", "native.compiler.llvm_modules"]
)
def test_the_key_sees_an_edit_to_a_callee_in_another_file(monkeypatch, edited):
    before, source = keys.key_for(advance.function, ()), keys._source
    monkeypatch.setattr(
        keys,
        "_source",
        lambda module: ("", frozenset()) if module == f"oraclesat.{edited}" else source(module),
    )
    assert keys.key_for(advance.function, ()) not in (before, None)


def test_the_key_sees_the_compilers_and_their_settings(monkeypatch, tmp_path):
    def key():
        keys._versions.cache_clear()
        processors.settings.cache_clear()
        return keys.key_for(advance.function, ())

    (numba := tmp_path / "numba").mkdir()
    for name in ("__init__.py", "_version.py"):
        (numba / name).touch()
    found = [key()]
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_NUM_THREADS", "7")
        assert key() == found[0]
        assert "NUMBA_NUM_THREADS" not in processors.environment_for("generic")
        patch.setenv("NUMBA_OPT", "1")
        found.append(key())
        patch.setattr("llvmlite.__version__", "1000")
        found.append(key())
        patch.syspath_prepend(tmp_path)
        found.append(key())
    assert (key(), len(set(found) - {None})) == (found[0], 4)


@pytest.mark.parametrize(
    "when", ["import oraclesat.formula.dimacs", "key_for(tokenize.function, ())"]
)
@pytest.mark.slow
def test_an_upgrade_under_a_running_process_poisons_nothing(tmp_path, when):
    """The upgrade comes before or after the process has read the sources for a key."""
    package, ignore = Path(oraclesat.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(package, tmp_path / "oraclesat", ignore=ignore)
    upgrade = f"""
import pathlib
from oraclesat.formula.tokenizer import tokenize
from oraclesat.native.cache.keys import key_for
{when}
path = pathlib.Path({str(tmp_path)!r}, "oraclesat/formula/tokenizer.py")
path.write_text(path.read_text().replace("(1 - 2 * negative)", "(2 * negative - 1) * 1"))
"""
    settings = {"PYTHONPATH": tmp_path, "ORACLESAT_CACHE_DIR": tmp_path / "cache"}
    notices(upgrade + READ, "[[1, -2]] True\n", **settings)
    notices(READ, "[[-1, 2]] False\n", **settings)
    assert len(os.listdir(tmp_path / "cache")) == 1


def test_bounds_checks_can_be_switched_on(monkeypatch):
    monkeypatch.setattr("numba.core.config.BOUNDSCHECK", 1)
    fetch = kernel("a test")(lambda values, place: values[place])
    assert fetch(np.arange(9)[:3], 2) == 2
    with pytest.raises(KernelError):
        fetch(np.arange(9)[:3], 3)
