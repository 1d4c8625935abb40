"""Reads LP and MPS with HiGHS in a child process, and checks what HiGHS does not."""

import contextlib
import itertools
import re
from typing import Any

import highspy
import numpy as np

from oraclesat.formula.model import Model
from oraclesat.formula.programs.parts import Column, Row
from oraclesat.formula.programs.statement import Statement, model_of
from oraclesat.formula.programs.written import WrittenNumbers
from oraclesat.support.errors import InputError, UnsupportedError, printable, quoted

_OPTIONS = {"log_to_console": False, "small_matrix_value": 1e-12, "large_matrix_value": np.inf}
# With these words, HiGHS says that it has left out a part of the file.
_LOSS = re.compile(r"ignored|tolerance")
_UNNAMED_ROW = re.compile(r"HiGHS_R\d+")
# HiGHS misses the sense in PuLP's comment, and in some spellings of the section.
_MPS_MAXIMUM = re.compile(rb"(?im)^(\*SENSE:|OBJSENSE\s+)MAX")
_COMMENTS = {"lp": rb"(?s)\\\*.*?\*\\|\\[^\n]*", "mps": rb"(?m)^\*.*"}


class Server:
    def read(self, text: bytes, kind: str, folder: str) -> tuple[Model, list[str]] | InputError:
        """The model, and warnings about the file."""
        try:
            return _read(bytes(text).rstrip(b"\x1a \n") + b"\n", kind, folder)
        except InputError as error:
            return error


def _read(text: bytes, kind: str, folder: str) -> tuple[Model, list[str]]:
    # HiGHS needs UTF-8. Bytes of a legacy encoding are read as Latin-1, so names stay different.
    text = re.sub(
        r"[\udc80-\udcff]", lambda x: chr(ord(x[0]) - 0xDC00), text.decode(errors="surrogateescape")
    ).encode()
    with contextlib.chdir(folder):  # On Windows, HiGHS cannot open a path with an accent.
        program = _loaded(text, f"oraclesat-model.{kind}")
    content = re.sub(_COMMENTS[kind], b" ", text)
    numbers = WrittenNumbers(content)
    columns, rows = _columns(program, numbers), _rows(program, numbers)
    constant = numbers.exact(program.offset_)
    flaws = numbers.flaws + (_flaws_of_bounds(columns, content) if kind == "mps" else [])
    maximises = program.sense_ == highspy.ObjSense.kMaximize
    maximises |= kind == "mps" and bool(_MPS_MAXIMUM.search(text))
    return model_of(Statement(columns, rows, constant, maximises)), flaws


def _loaded(text: bytes, path: str) -> Any:
    with open(path, "wb") as file:
        file.write(text)
    highs, messages = highspy.Highs(), list[str]()
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.cbLogging.subscribe(lambda event: messages.append(event.message))
    status = highs.readModel(path)
    errors = [each for each in messages if each.startswith("ERROR")]
    losses = [x for x in messages if x.startswith("WARNING") and _LOSS.search(x.partition("\n")[0])]
    if errors or status == highspy.HighsStatus.kError:
        cause = _cause([*errors, "ERROR: HiGHS cannot read this file"][0], path)
        raise (UnsupportedError if "not supported" in cause else InputError)(cause)
    if losses:
        raise InputError(f"a part of the file would be lost; HiGHS says: {_cause(losses[0], path)}")
    if highs.getModel().hessian_.dim_:
        raise UnsupportedError("the objective is quadratic; use a MIP solver")
    highs.ensureRowwise()
    return highs.getLp()


def _cause(message: str, path: str) -> str:
    cause = printable(
        message.partition(":")[2].strip().partition("\n")[0].replace(path, "the file")
    )
    line = re.search(re.escape(path) + r":(\d+):", message)
    return f"line {line[1]}: {cause[:200]}" if line else cause[:200]


def _columns(program: Any, numbers: WrittenNumbers) -> list[Column]:
    kinds = program.integrality_ or [highspy.HighsVarType.kContinuous] * program.num_col_
    table = program.col_names_, program.col_lower_, program.col_upper_, program.col_cost_, kinds
    if len(set(table[0])) < program.num_col_:
        raise InputError("the entries of one column are not together, or two have the same name")
    columns = []
    for name, lower, upper, cost, kind in zip(*table, strict=True):
        if kind not in (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger):
            raise UnsupportedError(f"{quoted(name)} is semi-continuous; use a MIP solver")
        is_integer = kind == highspy.HighsVarType.kInteger
        bounds = numbers.bound(lower), numbers.bound(upper)
        columns.append(Column(printable(name), *bounds, is_integer, numbers.exact(cost)))
    return columns


def _rows(program: Any, numbers: WrittenNumbers) -> list[Row]:
    matrix = program.a_matrix_
    columns, coefficients = matrix.index_, list(map(numbers.exact, matrix.value_))
    spans = itertools.starmap(slice, itertools.pairwise(matrix.start_))
    names = program.row_names_ or [""] * program.num_row_
    table = zip(names, spans, program.row_lower_, program.row_upper_, strict=False)
    return [
        Row(
            None if not name or _UNNAMED_ROW.fullmatch(name) else printable(name),
            columns[span],
            coefficients[span],
            numbers.bound(lower),
            numbers.bound(upper),
        )
        for name, span, lower, upper in table
    ]


def _flaws_of_bounds(columns: list[Column], content: bytes) -> list[str]:
    """The programs that read MPS disagree on two of its defaults."""
    for each in columns:
        if each.lower == 0 and each.upper is not None and each.upper < 0:
            raise InputError(f"{quoted(each.name)} has a negative upper bound; give it a lower one")
    bounded = set(content.partition(b"\nBOUNDS")[2].decode(errors="replace").split())
    binary = (x.name for x in columns if x.is_integer and (x.lower, x.upper) == (0, 1))
    unbounded = next((name for name in binary if not bounded.issuperset(name.split())), None)
    if unbounded is None:
        return []
    return [f"integers with no line under BOUNDS, such as {quoted(unbounded)}, are taken as binary"]
