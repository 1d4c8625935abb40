"""Tables as plain text."""

from oraclesat.support.errors import printable


def aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table with aligned columns."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows]
