"""Cells and numbers of delimited text, as spreadsheets in any language save it."""

import csv
import re
from typing import NamedTuple

from oraclesat.support.errors import InputError

_NUMBER = re.compile(
    r"([-+]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?|nan|inf))\s*(%?)", re.IGNORECASE
)
_DECLARED_DELIMITER = re.compile(r'\s*"?sep=(.)"?\n', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def number_in(cell: str) -> float | None:
    """The cell's number, with a decimal point or comma and maybe a percent sign; else None."""
    match = _NUMBER.fullmatch(cell.lstrip("'"))
    if match is None:
        return None
    return float(match[1].replace(",", ".")) / (100 if match[2] else 1)


def possible_delimiters(text: str) -> list[str]:
    """The delimiters that the text may be using, the likeliest first. A space means any blanks."""
    if declared := _DECLARED_DELIMITER.match(text):
        return [declared[1]]
    # Titles and comments say nothing about the delimiter, and they come first.
    last_line = text.rstrip().rpartition("\n")[2]
    present = [delimiter for delimiter in "\t;|," if delimiter in text]
    likely = [delimiter for delimiter in present if delimiter in last_line]
    if re.fullmatch(r"\s*0,[0-9]+\s*", last_line):
        likely = []
    return [*likely, " ", *(delimiter for delimiter in present if delimiter not in likely)]


def split_rows(text: str, delimiter: str, name: str) -> list[Row]:
    """The rows that hold anything but a comment, with their cells trimmed."""
    lines = ["" if line.lstrip().startswith("# ") else line for line in text.split("\n")]
    if delimiter == " ":
        lines = [" ".join(line.split()).replace(" %", "%") for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}") from None
    return [row for row in rows if any(row.cells)]
