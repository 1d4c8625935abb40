"""The lists that the laboratory's functions take, in an order that every process agrees on."""

import os
from collections.abc import Callable, Iterable, Mapping, MappingView, Sequence, Set
from typing import Any

from oraclesat.formula.folders import formula_files
from oraclesat.formula.reading import Reader
from oraclesat.lab.formula_list import Listed, listed_files, listed_objects
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.timing.deadline import Deadline


def listed(name: str, given: Any, sort_key: Callable[[Any], str]) -> list[Any]:
    """The items in their own order, or sorted if they have none.

    The order numbers the cases and so chooses their seeds. A set of strings iterates differently
    in each process, so a store made from it in that order could not be repeated or resumed.
    """
    # `dict.fromkeys` makes an ordered set, which has no values to lose.
    if isinstance(given, Mapping) and any(value is not None for value in given.values()):
        refuse_mapping(name, given)
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        raise InputError(f"the {name} must be a list")
    is_unordered = isinstance(given, Set) and not isinstance(given, MappingView | Sequence)
    items = list(given)
    return sorted(items, key=sort_key) if is_unordered and len(items) > 1 else items


def formula_list(
    formulas: Any, any_format: bool, warn: Callable[[str], None], deadline: Deadline
) -> list[Listed]:
    """From paths of files and folders, or from a mapping from names to formulas."""
    if isinstance(formulas, Mapping):
        return listed_objects(formulas.items())
    paths: list[str] = []
    for path in map(_path, listed("formulas", formulas, _path)):
        paths += map(str, formula_files([path], any_format)) if os.path.isdir(path) else [path]
    return listed_files(paths, Reader(False, False, warn, deadline))


def _path(given: Any) -> str:
    if not isinstance(given, str | bytes | os.PathLike):
        raise InputError(
            "formulas must be paths, or a mapping from names to formulas; "
            f"{quoted(given)} is no path"
        )
    return os.fsdecode(given)
