"""Machine code on disk. Since it is run, it is read only from where no other user can write."""

import functools
import hashlib
import os
from collections.abc import Iterable, Iterator

from oraclesat.support.errors import printable
from oraclesat.support.processes.host import ignoring, notify, reraise_if_from_handler
from oraclesat.support.processes.system import user_suffix, why_others_can_write

ADVICE = "set ORACLESAT_CACHE_DIR to a folder that only you can write"
_DIGEST_BYTES = hashlib.sha256().digest_size


def fetch(key: str, targets: Iterable[str]) -> bytes | None:
    """The object file of the first target that has an intact and trusted one."""
    for folder in folders():
        for target in targets:
            with ignoring(OSError):
                if code := _read(folder, f"{key}.{target}"):
                    return code
        if not fault_of(folder):
            break
    return None


def store(key: str, target: str, code: bytes) -> str | None:
    """Write to the first usable folder. Returns why the preferred one failed, if it did."""
    first_fault, name = None, f"{key}.{target}"
    for folder in folders():
        if not (fault := fault_of(folder) or _fault_in_writing(folder, name, code)):
            if first_fault:
                _warn_once(f"{first_fault}, so {folder} takes its place")
            return first_fault
        first_fault = first_fault or f"cannot store kernels in {folder} ({fault})"
    _warn_once(f"{first_fault}, so each run compiles again")
    return first_fault


def folders() -> Iterator[str]:
    """The cache folders by preference. Each is used only if all before it have a fault."""
    if chosen := os.environ.get("ORACLESAT_CACHE_DIR"):
        yield chosen
    elif chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield os.path.join(chosen, "oraclesat", "kernels")
    import platformdirs

    yield os.path.join(platformdirs.user_cache_dir("oraclesat", appauthor=False), "kernels")
    import tempfile

    with ignoring(OSError):
        # Any user could have put a symbolic link at this path.
        if not os.path.islink(path := f"{tempfile.gettempdir()}{os.sep}oraclesat-{user_suffix()}"):
            yield path


def fault_of(folder: str) -> str | None:
    """Why code cannot be stored in the folder, or None. A missing folder is created."""
    try:
        os.makedirs(folder, 0o755, exist_ok=True)
        fault = why_others_can_write(folder, os.stat(folder))
    except OSError as error:
        reraise_if_from_handler(error)
        return error.strerror
    return fault or (None if os.access(folder, os.W_OK) else "it is read-only")


def intact_code(name: str, content: bytes) -> bytes | None:
    """The code in a file of this name and content, unless its checksum is wrong."""
    checksum, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if checksum == _checksum(name, code) else None


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(name.encode() + code).digest()


def _read(folder: str, name: str) -> bytes | None:
    if why_others_can_write(folder, os.stat(folder)):
        return None
    with open(path := os.path.join(folder, name), "rb") as stream:
        # Check the open file too: whoever can write a parent folder could swap this folder.
        if why_others_can_write(path, os.fstat(stream.fileno())):
            return None
        return intact_code(name, stream.read())


def _fault_in_writing(folder: str, name: str, code: bytes) -> str | None:
    from oraclesat.support.files.output import atomic_output

    try:
        with atomic_output(os.path.join(folder, name), 0o644) as stream:
            stream.write(_checksum(name, code) + code)
    except OSError as error:
        reraise_if_from_handler(error)
        return error.strerror
    return None


@functools.cache
def _warn_once(fault: str) -> None:
    notify(printable(f"warning: {fault}; {ADVICE}"))
