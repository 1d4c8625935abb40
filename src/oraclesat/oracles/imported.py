"""An oracle that is named as `module:name`."""

import contextlib
import functools
import importlib
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.processes.host import reraise_if_from_handler

_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"


def is_import_name(text: object) -> bool:
    """A file of that name comes first."""
    return (
        isinstance(text, str)
        and bool(re.fullmatch(f"{_DOTTED}:{_DOTTED}", text))
        and not os.path.exists(text)
    )


def imported(text: str) -> Any:
    """The named object, or an instance if that is a class. The module may be in the current folder.

    That folder comes after the installed packages, so none of its files can stand in for them.
    """
    module, _, name = text.partition(":")
    folder = os.getcwd()
    is_added = folder not in sys.path
    sys.path += [folder] * is_added
    try:
        with errors_in_one_line(text):
            importlib.invalidate_caches()
            found = importlib.import_module(module.removesuffix(".py"))
            oracle = functools.reduce(getattr, name.split("."), found)
            return oracle() if isinstance(oracle, type) else oracle
    finally:
        if is_added and folder in sys.path:
            sys.path.remove(folder)


@contextlib.contextmanager
def errors_in_one_line(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # The user's code may raise anything.
        reraise_if_from_handler(error)
        cause = printable(f"{type(error).__name__}: {error}")
        raise InputError(f"oracle {quoted(name)}: {cause}") from error
