"""The headings and cells of delimited text, as programs and spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.numbers import looks_numeric

# A comment, or the line in which Excel declares the delimiter.
_REMARK = re.compile(r'\s*"?(# |sep=)')
# A known heading is looked for in this many rows at the top of a table.
_MAX_TOP_ROWS = 50


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def has_number(self) -> bool:
        return any(map(looks_numeric, self.cells))


class Table:
    """Rows of titles, a heading for each column, which may be empty, and the rows below them."""

    def __init__(
        self, text: str, name: str, is_heading: Callable[[str], object], has_decimal_commas: bool
    ) -> None:
        """`has_decimal_commas` says that lines such as `12,5` without headings are one column."""
        text = unicodedata.normalize("NFC", text).replace(" %", "%")
        lines = ["" if _REMARK.match(line) else line.strip(" ") for line in text.split("\n")]
        self.name = name
        self.delimiter = _delimiter(lines, has_decimal_commas)
        rows = _split(lines, self.delimiter, name)
        start = _first_data_row(rows, is_heading)
        self.titles = rows[: max(start - 1, 0)]
        self.headings = (
            rows[start - 1].cells if start else [""] * len(rows[0].cells if rows else ())
        )
        # Files that were joined repeat their headings.
        self.rows = [row for row in rows[start:] if row.cells != self.headings]
        for row in self.titles:
            if row.has_number() and len(row.filled()) >= len(rows[start - 1].filled()):
                raise InputError(f"{name}, line {row.line}: data above the headings; move it")
        for line, cells in self.rows:
            if any(cells[len(self.headings) :]):
                raise InputError(f"{name}, line {line}: more cells than the table has columns")
            if self.delimiter == " " and len(cells) < len(self.headings):
                raise InputError(f"{name}, line {line}: a cell is missing between the blanks")

    def cells(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.rows[row].line}"

    def labels(self, columns: Iterable[int]) -> str:
        """The columns as messages name them: by number, where the heading is empty or repeats."""
        names = [each if self.headings.count(each) == 1 else "" for each in self.headings]
        return ", ".join(quoted(names[at] or at + 1) for at in columns)


def _delimiter(lines: list[str], has_decimal_commas: bool) -> str:
    """The delimiter in the most lines, or else a blank. A tab serves for a single column.

    `csv.Sniffer` will not do, since it cuts a column of decimal commas in two.
    """
    # A quoted cell hides its delimiters, and may hold a digit.
    lines = [re.sub(r'"[^"]*"', "text0", line) for line in lines if line]
    last = next((line for line in reversed(lines) if re.search("[0-9]", line)), "")
    counts = {each: sum(each in line for line in lines) for each in "\t;|,"}
    # A delimiter that only a title holds does not count.
    candidates = [each for each in counts if each in last or counts[each] > len(lines) / 2]
    delimiter = max(candidates, key=counts.__getitem__, default=" " if " " in last else "\t")
    if delimiter == "," and looks_numeric(last):
        first = next(at for at, line in enumerate(lines) if looks_numeric(line))
        if first:
            return "," if "," in lines[first - 1] else "\t"
        if has_decimal_commas or not all("," in line for line in lines):
            return "\t"
    return delimiter


def _split(lines: list[str], delimiter: str, name: str) -> list[Row]:
    # Unless the reader is strict, a quote that never closes swallows the rows below it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        # A spreadsheet marks text with a leading apostrophe.
        rows = [Row(reader.line_num, [x.strip().lstrip("'") for x in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}; check the quotes") from None
    return [row for row in rows if any(row.cells)]


def _first_data_row(rows: list[Row], is_heading: Callable[[str], object]) -> int:
    """Data starts below the fullest row with a known heading, or else at the first number."""
    top = enumerate(rows[:_MAX_TOP_ROWS])
    if known := [at for at, row in top if any(map(is_heading, row.cells)) and not row.has_number()]:
        return 1 + max(known, key=lambda at: len(rows[at].filled()))
    return next((at for at, row in enumerate(rows) if row.has_number()), len(rows))


def as_text_cell(text: str) -> str:
    """A spreadsheet evaluates a cell that starts like a formula. An apostrophe keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
