"""Atomic writing of output files."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TypeAlias

from oraclesat.support.files.compression import check_name, compressing
from oraclesat.support.processes.host import ignoring, reraise_if_from_handler

PathLike: TypeAlias = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_output(path: PathLike, mode: int | None = None) -> Iterator[IO[bytes]]:
    """A binary file that appears at `path` whole or not at all.

    Without a `mode`, it keeps the permissions of the file that it replaces.
    """
    target = Path(path)
    if target.exists() and not target.is_file():
        # A device or a pipe must be written to, not replaced.
        with target.open("wb") as stream:
            yield stream
        return
    target = target.resolve()
    partial = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.partial")
    try:
        with open(partial, "xb", opener=functools.partial(os.open, mode=mode or 0o666)) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if mode is None and target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        reraise_if_from_handler(error)
        if error.errno and error.filename in (None, str(partial)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with ignoring(OSError):
            partial.unlink()


@contextlib.contextmanager
def compressed_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Like `atomic_output`, and compressed as the name says."""
    suffix = check_name(path)
    with atomic_output(path) as stream, compressing(stream, suffix) as packed:
        yield packed
