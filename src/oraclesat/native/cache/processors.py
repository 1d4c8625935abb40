"""The targets of machine code: this very processor, or a family that it belongs to."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Iterator

import llvmlite.binding as llvm

from oraclesat.native.cache.families import FAMILIES
from oraclesat.support.processes.host import ignoring

# Numba's settings that change the machine code. A worker process is given no others.
_SETTINGS = (
    "NUMBA_BOUNDSCHECK",
    "NUMBA_CPU_FEATURES",
    "NUMBA_CPU_NAME",
    "NUMBA_ENABLE_AVX",
    "NUMBA_LOOP_VECTORIZE",
    "NUMBA_OPT",
    "NUMBA_SLP_VECTORIZE",
)

_forced_targets: list[str] = []


@functools.cache
def settings() -> dict[str, str]:
    return {name: os.environ[name] for name in _SETTINGS if name in os.environ}


def targets() -> list[str]:
    """The targets whose code runs here, the fastest first: this processor, then its families."""
    return _forced_targets[-1:] or _all_targets()


def is_target_forced() -> bool:
    return bool(_forced_targets)


def architecture_families() -> list[str]:
    """The families that this machine can compile for, although it may not run all their code."""
    is_x86 = llvm.get_process_triple().startswith("x86_64")
    return list(FAMILIES) if is_x86 else ["generic"]


@functools.cache
def _all_targets() -> list[str]:
    features = set()
    with ignoring(RuntimeError):  # Some systems do not report their features.
        features = {name for name, is_on in llvm.get_host_cpu_features().items() if is_on}
    own = hashlib.sha256(repr((llvm.get_host_cpu_name(), sorted(features))).encode()).hexdigest()
    return [own[:12], *(name for name, needed in FAMILIES.items() if needed <= features)]


@contextlib.contextmanager
def only_for(target: str) -> Iterator[None]:
    """Within the block, load and compile code for this target alone."""
    _forced_targets.append(target)
    try:
        yield
    finally:
        _forced_targets.pop()


def environment_for(target: str) -> dict[str, str]:
    """The environment variables of a worker process that compiles for `target`."""
    rest = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    family = {"NUMBA_CPU_NAME": target, "NUMBA_CPU_FEATURES": ""} if target in FAMILIES else {}
    return rest | settings() | family | {"OPENBLAS_NUM_THREADS": "1"}
