"""A name for a kernel's machine code, which changes whenever that code could."""

import functools
import hashlib
import importlib.machinery
import os
import re
from collections.abc import Iterable
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from oraclesat.native.arguments import Shape, classes_in
from oraclesat.native.cache.processors import settings
from oraclesat.support.origin import FOLDER, is_as_imported
from oraclesat.support.processes.host import ignoring

_IMPORT = re.compile(rb"from (oraclesat[\w.]*) import")


def key_for(function: Any, shapes: tuple[Shape, ...]) -> str | None:
    """The kernel's name in the cache, or None if its code must not be cached."""
    if (sources := digest_of_sources(function, shapes)) is None:
        return None
    # On macOS the triple ends in the system's version, on which the code does not depend.
    triple = llvm.get_process_triple().rstrip("0123456789.")
    facts = function.__qualname__, shapes, sources, triple, settings()
    return f"{function.__name__.strip('_')}-{_digest(repr(facts).encode())}"


def digest_of_sources(function: Any, shapes: tuple[Shape, ...]) -> str | None:
    """A digest of the sources of the kernel and the compiler, and of the libraries' versions.

    None if the sources cannot be read, or have changed since they were imported. Also None for code
    from outside the package, which may depend on any global or closure.
    """
    definitions = [function, *classes_in(shapes)]
    for each in definitions:
        if not each.__module__.startswith("oraclesat.") or "<" in each.__qualname__:
            return None
    with ignoring(OSError):
        sources = _with_imports(
            {"oraclesat.native.compiler.worker", *(x.__module__ for x in definitions)}
        )
        return _digest(repr((function.__module__, sorted(sources.items()), _versions())).encode())
    return None


def forget_sources() -> None:
    _source.cache_clear()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _with_imports(modules: Iterable[str]) -> dict[str, str]:
    pending, digests = set(modules), {}
    while pending:
        module = pending.pop()
        digests[module], imported = _source(module)
        pending |= imported - digests.keys()
    return digests


@functools.cache
def _source(module: str) -> tuple[str, frozenset[str]]:
    """The digest of a module's source, and the modules of the package that it imports from."""
    path = os.path.join(FOLDER, *module.split(".")[1:])
    path = os.path.join(path, "__init__.py") if os.path.isdir(path) else f"{path}.py"
    with open(path, "rb", buffering=0) as stream:
        text = stream.read()
        if not is_as_imported(os.fstat(stream.fileno())):
            raise OSError("the source has changed")
    return _digest(text), frozenset(name.decode() for name in _IMPORT.findall(text))


@functools.cache
def _versions() -> tuple[str, str]:
    """The versions of Numba and llvmlite.

    Numba's is a digest of its version file, since importing Numba takes longer than most solves.
    """
    found = importlib.machinery.PathFinder.find_spec("numba")
    if not (found and found.origin):
        raise OSError("Numba is in no folder")
    with open(os.path.join(os.path.dirname(found.origin), "_version.py"), "rb") as stream:
        return _digest(stream.read()), llvmlite.__version__
