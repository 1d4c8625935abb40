"""The formulas of an experiment, in an order that every process agrees on."""

import functools
import io
import os
from collections.abc import Callable, Iterable, Mapping, MappingView, Sequence, Set
from typing import Any, NamedTuple

from oraclesat.formula.converting import as_model
from oraclesat.formula.folders import formula_files
from oraclesat.formula.model import Model
from oraclesat.formula.reading import Reader
from oraclesat.formula.units import Units
from oraclesat.formula.writing import model_digest
from oraclesat.support.containers import refuse_mapping
from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.files.text import text_chunks

# Past this many literals in all, a formula from a file is read again whenever it is needed.
_MAX_KEPT_LITERALS = 100_000_000


class Listed(NamedTuple):
    name: str
    digest: str
    variables: int
    # Of all kinds, hard and soft.
    clauses: int
    has_objective: bool
    # Whether it has hard clauses and nothing else.
    is_cnf: bool
    load: Callable[[], Model]
    # For a file: gives its unpacked and decoded text, and the model that this very text holds.
    read: Callable[[], tuple[bytes, Model]] | None = None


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


def formula_list(formulas: Any, any_format: bool, reader: Reader) -> list[Listed]:
    """From paths of files and folders, or from a mapping from names to formulas."""
    if isinstance(formulas, Mapping):
        return [listed_model(str(name), as_model(each)) for name, each in formulas.items()]
    paths: list[str] = []
    for path in map(_path, listed("formulas", formulas, _path)):
        paths += map(str, formula_files([path], any_format)) if os.path.isdir(path) else [path]
    found, literals = [], 0
    for path in dict.fromkeys(paths):
        found.append(_listed_file(path, reader, is_kept=literals < _MAX_KEPT_LITERALS))
        if literals < _MAX_KEPT_LITERALS:
            literals += found[-1].load().literal_count()
    return found


def listed_model(name: str, model: Model) -> Listed:
    if (
        model.domains
        or model.later_objectives
        or (model.objective and model.objective.units != Units())
    ):
        raise InputError(
            f"{printable(name)}: the laboratory takes no integer variables, LP or MPS files, "
            "maxima, decimal costs or priorities"
        )
    sizes = model.variable_count, sum(map(len, model.formulas()))
    kind = model.objective is not None, model.is_cnf()
    return Listed(printable(name), model_digest(model), *sizes, *kind, lambda: model)


def _listed_file(path: str, reader: Reader, is_kept: bool) -> Listed:
    # A pipe can be read only once, so its text is kept.
    piped = None if os.path.isfile(path) else b"".join(text_chunks(path))
    own = listed_model(path, reader.model(path if piped is None else _stream(path, piped)))
    read = functools.partial(_read_again, path, piped, own.digest, reader)
    return own._replace(read=read, load=own.load if is_kept else lambda: read()[1])


def _read_again(path: str, piped: bytes | None, digest: str, reader: Reader) -> tuple[bytes, Model]:
    text = b"".join(text_chunks(path)) if piped is None else piped
    model = reader._replace(warn=lambda _: None).model(_stream(path, text))
    if model_digest(model) != digest:
        raise InputError(f"{printable(path)}: the file has changed since it was first read")
    return text, model


def _stream(name: str, text: bytes) -> io.BytesIO:
    stream = io.BytesIO(text)
    stream.name = name
    return stream


def _path(given: Any) -> str:
    if not isinstance(given, str | bytes | os.PathLike):
        raise InputError(
            "formulas must be paths, or a mapping from names to formulas; "
            f"{quoted(given)} is no path"
        )
    return os.fsdecode(given)
