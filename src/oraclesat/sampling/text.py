"""Samples as text: a line of literals for each, or CSV."""

import csv
import io
from collections.abc import Callable

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.files.cells import as_text_cell


def _filling(words: list[str], end: str, false: int, true: int) -> Callable[[Array], bytes]:
    """Each value becomes the byte before its word. A zero byte is left out."""
    template = np.frombuffer(("".join(f"\0{each}" for each in words) + end).encode(), np.uint8)
    places, codes = np.flatnonzero(template == 0), np.array([false, true], np.uint8)

    def lines(rows: Array) -> bytes:
        text = np.tile(template, (len(rows), 1))
        text[:, places] = codes.take(rows.view(np.uint8))
        return text.tobytes().translate(None, b"\0")

    return lines


def literal_lines(variables: Array) -> Callable[[Array], bytes]:
    return _filling([f"{each} " for each in variables.tolist()], "0\n", ord("-"), 0)


def csv_lines(width: int, value_type: type) -> Callable[[Array], bytes]:
    if value_type is bool:
        return _filling([*"," * (width - 1), ""][:width], "\n", *b"01")
    return lambda rows: _csv(rows.tolist())


def csv_heading(names: list[str]) -> bytes:
    return _csv([list(map(as_text_cell, names))])


def _csv(rows: list[list[object]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
