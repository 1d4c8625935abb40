"""The function `train`."""

import functools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from oraclesat.formula.folders import formula_files
from oraclesat.formula.formula import Formula, FormulaLike, as_formula
from oraclesat.learn.labels import Given
from oraclesat.learn.settings import Settings, TrainKeywords, checked_settings
from oraclesat.learn.verdict import TrainingVerdict
from oraclesat.support.containers import refuse_unordered
from oraclesat.support.errors import InputError, quoted, require_extra
from oraclesat.support.files.compression import check_name
from oraclesat.support.files.destinations import check_writable
from oraclesat.support.files.output import PathLike
from oraclesat.support.suggestions import suggestion
from oraclesat.support.warning import with_warnings


def train(
    formulas: "PathLike | Iterable[PathLike | FormulaLike]",
    output: PathLike,
    **settings: Unpack[TrainKeywords],
) -> TrainingVerdict:
    """Train a network on a family of formulas, and write it to `output`. Needs the extra `learn`.

    `formulas` is a folder, or holds paths and formulas. Give `output` as the `oracle` of `solve`
    afterwards. The result says whether that pays. The `settings` are those of `oraclesat train`,
    and a formula that is dropped gives an `InputWarning`. The same call resumes a stopped run.

    >>> print(train("formulas", "network.safetensors"))  # doctest: +SKIP
    """
    for name in settings.keys() - Settings._fields:
        raise InputError(f"train has no setting {quoted(name)}{suggestion(name, Settings._fields)}")
    checked, given = checked_settings(Settings(**settings)), _listed(formulas)
    check_name(output, may_compress=False)
    check_writable(output, [os.fspath(x) for x in given if isinstance(x, Path)])
    require_extra("learn", "training", "jax", "optax")

    from oraclesat.learn.training import run_training

    return with_warnings(
        functools.partial(run_training, given, Path(output), checked, lambda _: None)
    )


def _listed(formulas: "PathLike | Iterable[PathLike | FormulaLike]") -> list[Given]:
    if isinstance(formulas, str | os.PathLike):
        formulas = [formulas]
    if isinstance(formulas, Formula) or not isinstance(formulas, Iterable):
        raise InputError("train needs a folder, or several paths or formulas")
    refuse_unordered("the formulas", formulas)
    given: list[Given] = []
    for each in formulas:
        if isinstance(each, str | os.PathLike):
            given += formula_files([each])
        else:
            given.append(as_formula(each))
    return given
