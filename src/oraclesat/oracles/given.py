"""Turns whatever a user gives as an oracle into a `Guide`."""

import hashlib
import importlib
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

from oraclesat.formula.formula import Formula, FormulaLike, as_formula
from oraclesat.formula.index import index_clauses
from oraclesat.oracles.guide import ComputedGuide, Guide
from oraclesat.oracles.imported import imported, is_import_name
from oraclesat.oracles.protocol import ObjectGuide, Oracle, is_oracle_object
from oraclesat.oracles.registry import COMPUTED, NAMES
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.output import PathLike
from oraclesat.support.timing.scope import long_work

OracleLike: TypeAlias = (
    PathLike | Sequence[float] | Array | Oracle | Guide | Callable[[Formula], Any] | None
)


def guide_for(oracle: OracleLike, formula: Formula) -> Guide:
    """The oracle is checked as far as is possible without computing its marginals."""
    if isinstance(oracle, Guide):
        return oracle
    if oracle is None or (isinstance(oracle, str) and oracle == "uniform"):
        return Guide("uniform", identity="uniform")
    if isinstance(oracle, str) and oracle in COMPUTED:
        module = importlib.import_module(f"oraclesat.oracles.{COMPUTED[oracle]}")
        if hasattr(module, "guide"):
            return cast(Guide, module.guide(oracle))
        return ComputedGuide(oracle, module.estimate, identity=oracle)
    if isinstance(oracle, str | os.PathLike):
        if is_import_name(oracle):
            return ObjectGuide(imported(str(oracle)), formula, import_name=str(oracle))
        return _from_file(oracle, formula)
    # A pandas series is a vector, although it has an unrelated `sample` method.
    if is_oracle_object(oracle) and not hasattr(oracle, "__array__"):
        return ObjectGuide(oracle, formula)
    from oraclesat.oracles.vector import checked_probabilities

    return _from_vector("vector", checked_probabilities(oracle, formula.variable_count))


def _from_vector(name: str, probabilities: Array) -> Guide:
    return Guide(name, probabilities, hashlib.sha256(probabilities.astype("<f8").data).hexdigest())


def _from_file(path: Any, formula: Formula) -> Guide:
    name = os.path.basename(path)
    if not os.path.exists(path):
        names = ", ".join(NAMES)
        raise InputError(f"oracle {quoted(path)} is no file, nor one of {names} or module:name")
    if not _is_network_file(path):
        from oraclesat.oracles.vector import read_probabilities

        return _from_vector(name, read_probabilities(path, formula.variable_count))

    from oraclesat.oracles.network.guide import guide_from_file

    with open(path, "rb") as stream:
        return guide_from_file(name, path, hashlib.file_digest(stream, "sha256").hexdigest())


def _is_network_file(path: PathLike) -> bool:
    if not os.path.isfile(path):  # Looking into a pipe would use it up.
        return False
    with open(path, "rb") as stream:
        head = stream.read(9)
    # Safetensors begins with the length of a JSON header.
    return head[4:] == b"\0\0\0\0{" or os.fspath(path).lower().endswith(".safetensors")


def marginals(formula: FormulaLike, oracle: OracleLike = "bp") -> Array:
    """The oracle's probability of being true, for each of the variables 1 to n.

    >>> marginals([[1], [-2]], "bp").tolist()
    [0.98, 0.02]
    """
    formula = as_formula(formula)
    with long_work() as deadline:
        return guide_for(oracle, formula).probabilities(index_clauses(formula), deadline)
