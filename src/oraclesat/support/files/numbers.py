"""A column of numbers that may have decimal commas and digit groups."""

import re
from collections.abc import Sequence

from oraclesat.support.errors import InputError, quoted

_GROUP_SEPARATORS = r"[ '\u2019\u2009]"
# For each decimal mark, the pattern of a number that uses it.
_SPELLINGS = {
    mark: re.compile(
        rf"\+?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{re.escape(other)}|{_GROUP_SEPARATORS})[0-9]{{3}})+|(?=[.,][0-9]))"
        rf"(?:{re.escape(mark)}[0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def _value(cell: str, mark: str) -> float | None:
    cell = cell.lstrip("'")
    if not _SPELLINGS[mark].fullmatch(cell):
        return None
    return float(re.sub(rf"[^0-9eE+\-{mark}]", "", cell).replace(",", "."))


def looks_numeric(cell: str) -> bool:
    return any(_value(cell.removeprefix("-"), mark) is not None for mark in _SPELLINGS)


def column_numbers(
    cells: Sequence[str], places: Sequence[str], decimal: str | None, delimiter: str
) -> list[float]:
    """The cells' values, none negative. The column as a whole decides on the decimal mark.

    Where both marks give a reading, as with 1,234, the file's delimiter may settle it; otherwise
    `decimal` must.
    """
    if all(cell.isascii() and cell.isdigit() for cell in cells):
        return list(map(float, cells))
    readings = {mark: [_value(cell, mark) for cell in cells] for mark in decimal or _SPELLINGS}
    mark = min(readings, key=lambda mark: readings[mark].count(None))
    values = readings[mark]
    if None in values:
        at = values.index(None)
        raise InputError(f"{places[at]}: expected a number of 0 or more, found {quoted(cells[at])}")
    for other in readings.values():
        if None not in other and other != values:
            at = next(at for at, value in enumerate(values) if other[at] != value)
            # Where commas are decimal marks, spreadsheets delimit with semicolons.
            if "," in cells[at] or delimiter == ";":
                raise InputError(
                    f"{places[at]}: {quoted(cells[at])} may be a decimal or thousands; "
                    "name the decimal mark with --decimal"
                )
    return [value for value in values if value is not None]
