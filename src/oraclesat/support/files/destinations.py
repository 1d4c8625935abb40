"""Checks, before any work, that an output can be written."""

import os
from collections.abc import Iterable

from oraclesat.support.errors import InputError, printable
from oraclesat.support.files.output import PathLike


def check_writable(output: PathLike, inputs: Iterable[str] = (), in_place: bool = False) -> None:
    """Refuse a folder, one of the inputs, and a path where no file can be made.

    An output is made beside its path and then moved there, so its folder must be writable. With
    `in_place`, an existing file is written where it is, so the file must be writable instead.
    """
    name = printable(os.fspath(output))
    if os.path.isdir(output):
        raise InputError(f"{name}: is a directory")
    is_file = os.path.isfile(output)
    if is_file and any(os.path.exists(x) and os.path.samefile(x, output) for x in inputs):
        raise InputError(f"{name}: is also an input; choose another name")
    # A device or a pipe is always written in place.
    if os.path.exists(output) and (in_place or not is_file):
        if not os.access(output, os.W_OK):
            raise InputError(f"{name}: cannot be written")
        return
    has_folder = os.path.isdir(os.path.dirname(output) or ".")
    folder = os.path.dirname(os.path.realpath(output))
    if not (has_folder and os.path.isdir(folder)):
        raise InputError(f"{name}: no such directory")
    _check_folder(folder, name)


def check_writable_folder(folder: PathLike) -> None:
    """For a folder of outputs, which is made if it is missing."""
    existing = os.path.abspath(folder)
    while not os.path.exists(existing) and existing != os.path.dirname(existing):
        existing = os.path.dirname(existing)
    _check_folder(existing, printable(os.fspath(folder)))


def _check_folder(folder: str, name: str) -> None:
    if not os.path.isdir(folder):
        raise InputError(f"{name}: {printable(folder)} is no directory")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{name}: the directory {printable(folder)} cannot be written")
