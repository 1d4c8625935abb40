"""Tables as plain text and as HTML."""

from oraclesat.support.errors import printable


def aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table with aligned columns."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows]


def html_table(rows: list[list[str]]) -> str:
    """The first row is the heading."""
    import html

    lines: list[str] = []
    for row in rows:
        tag = "td" if lines else "th"
        lines.append(f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in row)}</tr>\n")
    return f"<table>\n{''.join(lines)}</table>"
