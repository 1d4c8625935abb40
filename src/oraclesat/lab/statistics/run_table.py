"""The headings and rows of a table of runs, as a spreadsheet saves it."""

import collections
import re

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.cells import Row, possible_delimiters, split_rows
from oraclesat.support.errors import InputError
from oraclesat.support.numbers import column_numbers, looks_numeric

# In order of preference.
LENGTH_HEADINGS = ("flips", "steps", r"(run|cpu|wall)?[ _-]?(time|length)s?", "seconds")


def key_of(heading: str) -> str:
    """Without case, and without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", heading).strip().lower()


def _names_lengths(heading: str) -> bool:
    return any(re.fullmatch(pattern, key_of(heading)) for pattern in LENGTH_HEADINGS)


class RunTable:
    def __init__(self, text: str, name: str, decimal: str | None) -> None:
        self.name, self._decimal = name, decimal
        # Without headings, a comma between digits may separate cells or be part of a number.
        readings = [(each, split_rows(text, each, name)) for each in possible_delimiters(text)]
        self._delimiter, rows = readings[0]
        lone = [rows for each, rows in readings if each == " "]
        if self._delimiter == "," and lone and _has_commas_in_numbers(rows, lone[0], decimal):
            self._delimiter, rows = " ", lone[0]
        first = next(
            (at for at, row in enumerate(rows) if any(map(looks_numeric, row.cells))), None
        )
        if first is None:
            raise InputError(f"{name}: no run lengths found")
        # Below a known heading, a row without a number is a bad run and no second heading.
        headed = [at for at, row in enumerate(rows[:first]) if any(map(_names_lengths, row.cells))]
        first = headed[-1] + 1 if headed else first
        self.rows = rows[first:]
        self.headings = rows[first - 1].cells if first else []
        width = max(len(row.cells) for row in self.rows)
        if self._delimiter == " " and width == 1 and self.headings:
            self.headings = [" ".join(self.headings)]
        for row in self.rows:
            if self.headings and any(row.cells[len(self.headings) :]):
                raise InputError(f"{name}, line {row.line}: more cells than there are headings")
        self.keys = [key_of(heading) for heading in self.headings] or [""] * width
        if key_of(self.rows[-1].cells[0]) in ("total", "sum", "mean", "average", "median"):
            raise InputError(f"{name}, line {self.rows[-1].line}: a summary is no run; remove it")

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: int) -> Array:
        places = [f"{self.name}, line {row.line}" for row in self.rows]
        return np.array(column_numbers(self.cells(column), places, self._decimal, self._delimiter))


def _has_commas_in_numbers(by_comma: list[Row], by_blank: list[Row], decimal: str | None) -> bool:
    """Whether the text is one column of numbers, and not cells between commas."""
    data = [row for row in by_blank if looks_numeric(row.cells[0])]
    if not data or any(len(row.cells) > 1 for row in data):
        return False
    headings = [row for row in by_comma if row.line < data[0].line]
    if headings:
        return len(headings[-1].cells) == 1
    return decimal is not None or len(collections.Counter(len(row.cells) for row in by_comma)) > 1
