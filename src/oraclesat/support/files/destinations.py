"""Checks, before any work, that an output can be written."""

import os
from collections.abc import Iterable

from oraclesat.support.errors import InputError


def check_writable(output: str, inputs: Iterable[str]) -> None:
    """Refuse a folder, a path in no folder, and a file that is one of the inputs."""
    if os.path.isdir(output):
        raise InputError(f"{output}: is a directory")
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise InputError(f"{output}: no such directory")
    for each in inputs:
        exist = os.path.isfile(output) and os.path.exists(each)
        if exist and os.path.samefile(each, output):
            raise InputError(f"{output}: is also an input; choose another name")
