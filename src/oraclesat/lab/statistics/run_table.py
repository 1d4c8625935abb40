"""The headings and rows of a table of runs, as a spreadsheet saves it."""

import collections
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError
from oraclesat.support.files.cells import Row, possible_delimiters, split_rows
from oraclesat.support.files.numbers import column_numbers, looks_numeric

# Patterns for the heading of the run lengths, in order of preference.
TIME_HEADINGS = r"cpu[ _-]?times?", r"(run|wall)?[ _-]?(time|length)s?", "seconds"
LENGTH_HEADINGS = ("flips", "steps", *TIME_HEADINGS)
_UNIT = re.compile(
    r"[(\[]?(in )?([mnuµμ]?s|m?secs?|(milli|micro|nano)?seconds?|min(ute)?s?|h|hours?|flips|steps"
    r"|count|units?|bool(ean)?|[kmg]i?b|[#%-]|)\.?[)\]]?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"((grand|sub) ?)?totals?|summe|gesamt|totale|somme|suma")
_STATISTIC = re.compile(
    r"sum|mean|average|avg|median|min(imum)?|max(imum)?|sd|std(ev|dev)?|count|mittelwert|moyenne"
)
_LEAST_SUMMED_ROWS = 10


def key_of(heading: str) -> str:
    """The heading in lower case, and without a unit in brackets."""
    return re.sub(r"\s*[(\[].*", "", heading).strip().lower()


def _names_lengths(heading: str) -> bool:
    return any(re.fullmatch(pattern, key_of(heading)) for pattern in LENGTH_HEADINGS)


class RunTable:
    """A parsed table. Rows of units and of totals are left out, each with a call of `warn`."""

    def __init__(
        self, text: str, name: str, decimal: str | None, warn: Callable[[str], None]
    ) -> None:
        self.name, self._decimal, self._warn = name, decimal, warn
        # Without headings, a comma between digits may separate cells or be part of a number.
        readings = [(each, split_rows(text, each, name)) for each in possible_delimiters(text)]
        self._delimiter, rows = readings[0]
        lone = [rows for each, rows in readings if each == " "]
        if self._delimiter == "," and lone and _has_commas_in_numbers(rows, lone[0], decimal):
            self._delimiter, rows = " ", lone[0]
        rows = self._without_summaries(rows)
        first = next(
            (at for at, row in enumerate(rows) if any(map(looks_numeric, row.cells))), None
        )
        if first is None:
            raise InputError(f"{name}: no run lengths found")
        self._units: list[str] = []
        for at in range(first - 1, 0, -1):
            if _holds_units(rows[at], rows[at - 1]):
                self._skip(rows[at], "units")
                self._units, first = rows.pop(at).cells, first - 1
                break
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

    def _skip(self, row: Row, kind: str) -> None:
        self._warn(f"{self.name}, line {row.line}: skipped a row of {kind}")

    def _without_summaries(self, rows: list[Row]) -> list[Row]:
        """Drop rows of totals and statistics. A label such as "max" that repeats is a solver."""
        labels = [key_of(next(filter(None, row.cells))).rstrip(":") for row in rows]
        counts, kept = collections.Counter(labels), []
        for row, label in zip(rows, labels, strict=True):
            is_summary = _TOTAL.fullmatch(label) or (
                counts[label] == 1 and _STATISTIC.fullmatch(label)
            )
            if is_summary and any(map(looks_numeric, row.cells)):
                self._skip(row, "totals")
            else:
                kept.append(row)
        return kept

    def skip_unnamed_total(self, column: int) -> None:
        """Drop a last row that has no label, but holds the sum of the column's other rows."""
        cells = self.cells(column)
        rows = [at for at, cell in enumerate(cells) if looks_numeric(cell)]
        if len(rows) > _LEAST_SUMMED_ROWS and rows[-1] == len(cells) - 1:
            *parts, last = self.numbers(column, rows)
            if last > max(parts) and math.isclose(last, math.fsum(parts), rel_tol=1e-5):
                self._skip(self.rows.pop(), "totals")

    def unit(self, column: int) -> str:
        """The column's unit, from the row of units or from brackets in the heading; else empty."""
        heading = self.headings[column] if self.headings else ""
        bracket = re.search(r"[(\[].*", heading)
        unit = "".join(self._units[column : column + 1]) or (bracket[0] if bracket else "")
        return unit.strip("()[] #-")

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.rows[row].line}"

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def numbers(self, column: int, rows: Sequence[int]) -> Array:
        cells, places = self.cells(column), list(map(self.place, rows))
        chosen = [cells[row] for row in rows]
        return np.array(column_numbers(chosen, places, self._decimal, self._delimiter))


def _holds_units(row: Row, above: Row) -> bool:
    if len(row.cells) > len(above.cells) or not all(map(_UNIT.fullmatch, row.cells)):
        return False
    # Under a title, "flips, seconds" are the headings.
    is_heading = all(row.cells) and any(map(_names_lengths, row.cells))
    return not is_heading or any(map(_names_lengths, above.cells))


def _has_commas_in_numbers(by_comma: list[Row], by_blank: list[Row], decimal: str | None) -> bool:
    """Whether the text is one column of numbers, and not cells between commas."""
    data = [row for row in by_blank if looks_numeric(row.cells[0])]
    if not data or any(len(row.cells) > 1 for row in data):
        return False
    headings = [row for row in by_comma if row.line < data[0].line]
    if headings:
        return len(headings[-1].cells) == 1
    return decimal is not None or len(collections.Counter(len(row.cells) for row in by_comma)) > 1
