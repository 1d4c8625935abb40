"""The formulas of an experiment, of which only some need to stay in memory."""

import functools
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from oraclesat.formula.converting import as_model
from oraclesat.formula.model import Model
from oraclesat.formula.reading import Reader
from oraclesat.formula.writing import model_digest
from oraclesat.support.errors import InputError, printable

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


def listed_objects(named: Iterable[tuple[Any, Any]]) -> list[Listed]:
    """From names with formulas."""
    return [_listed(str(name), as_model(each)) for name, each in named]


def listed_files(paths: Iterable[str], reader: Reader) -> list[Listed]:
    found, literals = [], 0
    for path in dict.fromkeys(paths):
        own = _listed(path, model := reader.model(path))
        literals += model.literal_count()
        if literals > _MAX_KEPT_LITERALS and os.path.isfile(path):
            quiet = reader._replace(warn=lambda _: None)
            own = own._replace(load=functools.partial(_read_again, path, own.digest, quiet))
        found.append(own)
    return found


def _listed(name: str, model: Model) -> Listed:
    sizes = model.variable_count, sum(map(len, model.formulas()))
    kind = model.objective is not None, model.is_cnf()
    return Listed(printable(name), model_digest(model), *sizes, *kind, lambda: model)


def _read_again(path: str, digest: str, reader: Reader) -> Model:
    if model_digest(model := reader.model(path)) != digest:
        raise InputError(f"{printable(path)}: the file has changed since it was first read")
    return model
