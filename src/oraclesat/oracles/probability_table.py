"""Finding the probabilities in a text table."""

import itertools
import re
from typing import NamedTuple

from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.cells import Row, number_in, possible_delimiters, split_rows

_VALUE_HEADING = re.compile(r"p|prob.*|p\W*true\W*|marginals?", re.IGNORECASE)
_VARIABLE = re.compile(r"'?[A-Za-z_ ]*([0-9]{1,9})(?:[.,]0+)?")


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    lines: list[int]


def parse_table(text: str, variable_count: int, name: str) -> list[float]:
    """The probabilities of variables 1 to n.

    A comma may separate cells or mark decimals. So every possible delimiter is tried, and the
    readings that give n probabilities must agree.
    """
    outcomes: list[list[float] | InputError] = []
    for delimiter in possible_delimiters(text):
        try:
            outcomes.append(_interpret(split_rows(text, delimiter, name), variable_count, name))
        except InputError as error:
            outcomes.append(error)
    valid = [
        values
        for values in outcomes
        if isinstance(values, list)
        and len(values) == variable_count
        and all(0 <= value <= 1 for value in values)
    ]
    if any(values != valid[0] for values in valid):
        raise InputError(f"{name}: commas may be decimal marks or delimiters; use decimal points")
    outcome = valid[0] if valid else outcomes[0]
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _interpret(rows: list[Row], variable_count: int, name: str) -> list[float]:
    columns = _columns(rows, variable_count)
    if not columns:
        if variable_count:
            raise InputError(f"{name}: no probabilities found")
        return []
    order = None
    while len(columns) > 1 and (numbering := _numbering(columns[0])):
        # If a column of row numbers precedes a column of variables, the later one gives the order.
        if not any(map(_has_number, columns[1:])):
            break
        order, columns = numbering, columns[1:]
    numeric = [column for column in columns if _has_number(column)]
    named = [column for column in numeric if _VALUE_HEADING.fullmatch(column.heading)]
    if len(named or numeric) != 1:
        raise InputError(
            f"{name}: {len(numeric)} columns of numbers; keep one, "
            "after a column that numbers each variable once if you like"
        )
    chosen = (named or numeric)[0]
    for column in columns:
        if column is not chosen and column.heading.lower().startswith("var"):
            order = _numbering(column)
            if order is None:
                raise InputError(f"{name}: {quoted(column.heading)} must name each variable once")
    values = []
    for cell, line in zip(chosen.cells, chosen.lines, strict=True):
        if (value := number_in(cell)) is None:
            raise InputError(f"{name}, line {line}: expected a probability, found {quoted(cell)}")
        values.append(value)
    return [value for _, value in sorted(zip(order, values, strict=True))] if order else values


def _columns(rows: list[Row], variable_count: int) -> list[_Column]:
    """The columns below any titles and headings; or the rows, if the table lies on its side."""
    first = next((place for place, row in enumerate(rows) if _holds_number(row.cells)), len(rows))
    if len(rows) - first == variable_count + 1 and rows[first].cells == ["", "0"]:
        first += 1  # How pandas heads a series without a name.
    headings, rows = rows[first - 1].cells if first else [], rows[first:]
    if len(rows) == 1 or (len(rows) == 2 < variable_count <= len(rows[0].cells)):
        across = [_across(row) for row in rows]
        if variable_count > 1 and len({len(column.cells) for column in across}) == 1:
            return across
    lines = [row.line for row in rows]
    table = itertools.zip_longest(*(row.cells for row in rows), fillvalue="")
    return [
        _Column(heading, list(cells), lines)
        for heading, cells in itertools.zip_longest(headings, table, fillvalue="")
        if any(cells)
    ]


def _across(row: Row) -> _Column:
    filled = [place for place, cell in enumerate(row.cells) if cell]
    cells = row.cells[filled[0] : filled[-1] + 1]
    heading = cells.pop(0) if number_in(cells[0]) is None else ""
    return _Column(heading, cells, [row.line] * len(cells))


def _holds_number(cells: list[str]) -> bool:
    return any(number_in(cell) is not None for cell in cells)


def _has_number(column: _Column) -> bool:
    return _holds_number(column.cells)


def _numbering(column: _Column) -> list[int] | None:
    """The column's numbers, if they count its rows from 0 or 1 in any order, as "7" or "x7"."""
    numbers = []
    for cell in column.cells:
        if (match := _VARIABLE.fullmatch(cell)) is None:
            return None
        numbers.append(int(match[1]))
    least = min(numbers)
    counts = least <= 1 and sorted(numbers) == list(range(least, least + len(numbers)))
    return numbers if counts else None
