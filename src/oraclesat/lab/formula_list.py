"""The formulas of an experiment, of which only some need to stay in memory."""

import functools
import hashlib
import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from oraclesat.formula.checking import has_costs
from oraclesat.formula.constrained import ConstrainedFormula
from oraclesat.formula.dimacs import read_with_deadline
from oraclesat.formula.formula import Formula, as_formula, formula_digest
from oraclesat.formula.names import OPB, is_named
from oraclesat.formula.opb_writing import opb_lines
from oraclesat.formula.reading import AnyFormula, read_any
from oraclesat.formula.wcnf import read_weighted_with_deadline
from oraclesat.formula.weighted import as_weighted
from oraclesat.support.errors import InputError, printable
from oraclesat.support.timing.deadline import Deadline

# Past this many literals in all, a formula from a file is read again whenever it is needed.
_MAX_KEPT_LITERALS = 100_000_000


class Listed(NamedTuple):
    name: str
    digest: str
    variables: int
    clauses: int
    is_weighted: bool
    # Whether it has constraints that are not clauses.
    is_constrained: bool
    load: Callable[[], AnyFormula]


def listed_objects(named: Iterable[tuple[Any, Any]]) -> list[Listed]:
    """From names with formulas, which are weighted if they have soft clauses as PySAT's do."""
    return [_listed(str(name), _converted(each)) for name, each in named]


def _converted(given: Any) -> AnyFormula:
    if isinstance(given, ConstrainedFormula):
        return given
    return as_weighted(given) if hasattr(given, "soft") else as_formula(given)


def _reader_for(path: str) -> Callable[..., AnyFormula]:
    if is_named(path, *OPB):
        return lambda source, *rest: read_any(source, None, *rest)
    return read_weighted_with_deadline if is_named(path, "wcnf") else read_with_deadline


def listed_files(
    paths: Iterable[str],
    warn: Callable[[str], None],
    deadline: Deadline,
    strictness: tuple[bool, bool] = (False, False),
) -> list[Listed]:
    """A file is weighted if it is named so. `strictness` is `strict` and `relaxed` of `read`."""
    found, literals = [], 0
    for path in dict.fromkeys(paths):
        reader = _reader_for(path)
        own = _listed(path, formula := reader(path, *strictness, warn, deadline))
        literals += sum(len(part.literals) for part in _parts(formula))
        if literals > _MAX_KEPT_LITERALS and os.path.isfile(path):
            again = functools.partial(reader, path, *strictness, lambda _: None, deadline)
            own = own._replace(load=functools.partial(_unchanged, own.name, own.digest, again))
        found.append(own)
    return found


def _parts(formula: AnyFormula) -> list[Formula]:
    if isinstance(formula, ConstrainedFormula):
        return [formula._clauses.hard, formula._constraints.rows.terms]
    return [formula] if isinstance(formula, Formula) else [formula.hard, formula.soft]


def _listed(name: str, formula: AnyFormula) -> Listed:
    sizes = formula.variable_count, sum(map(len, _parts(formula)))
    return Listed(
        printable(name),
        _digest(formula),
        *sizes,
        has_costs(formula),
        isinstance(formula, ConstrainedFormula),
        lambda: formula,
    )


def _digest(formula: AnyFormula) -> str:
    """Stores name their formulas by it, so it must never change."""
    if isinstance(formula, Formula):
        return formula_digest(formula)
    if isinstance(formula, ConstrainedFormula):
        return hashlib.sha256("".join(opb_lines(formula)).encode()).hexdigest()
    parts = "".join(map(formula_digest, _parts(formula))).encode()
    return hashlib.sha256(parts + formula.weights.astype("<i8").tobytes()).hexdigest()


def _unchanged(name: str, digest: str, read: Callable[[], AnyFormula]) -> AnyFormula:
    if _digest(formula := read()) != digest:
        raise InputError(f"{name}: the file has changed since it was first read")
    return formula
