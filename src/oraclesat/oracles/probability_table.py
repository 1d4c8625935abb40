"""The probabilities in a text table."""

import re

from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.cells import Row, Table

_PROBABILITY_HEADING = re.compile(r"(?i)(p|probs?|probabilit(y|ies)|marginals?)([\W_]*true\W*)?")
_VARIABLE_HEADING = re.compile(r"(?i)var(iable)?s?([ _-]?(name|id|index))?")
_VARIABLE = re.compile(r"[A-Za-z_ ]*([0-9]{1,9})(?:[.,]0+)?")


def parse_table(text: str, variable_count: int, name: str) -> list[float]:
    """The probabilities of variables 1 to n."""
    if re.fullmatch(r"(0,[01]\n)?1,[01]", text.strip()) and variable_count == len(text.split()):
        raise InputError(f"{name}: commas may be decimal marks or delimiters; use decimal points")
    text = re.sub(r"\A,0\n", ",p\n", text)  # So pandas heads a series without a name.
    # A line that starts with "2," starts with its variable, unless it is Excel's 2,5E-01.
    has_decimal_commas = not re.search(r"^2,(?![0-9]+E)", text, re.MULTILINE)
    table = Table(text, name, _PROBABILITY_HEADING.fullmatch, has_decimal_commas)
    if not table.rows:
        if variable_count:
            raise InputError(f"{name}: no probabilities found")
        return []
    columns = [at for at in range(len(table.headings)) if any(table.cells(at))]
    if len(table.rows) == 1 < variable_count and not any(table.headings):
        return [_probability(table.rows[0], at, name) for at in columns]
    chosen = [at for at in columns if _PROBABILITY_HEADING.fullmatch(table.headings[at])]
    named = [at for at in columns if _VARIABLE_HEADING.fullmatch(table.headings[at])]
    if not chosen and len(columns) == 2:
        named = named or columns[:1]
    chosen = chosen or [at for at in columns if at not in named]
    if len(chosen) != 1:
        raise InputError(
            f"{name}: {len(chosen)} columns may hold the probabilities; "
            "give each variable a row, and head one column with 'probability'"
        )
    values = [_probability(row, chosen[0], name) for row in table.rows]
    if named:
        if not (order := _numbering(table.cells(named[0]))):
            label = table.labels(named[:1])
            raise InputError(f"{name}: column {label} must name each variable once")
        return [value for _, value in sorted(zip(order, values, strict=True))]
    for column in columns:
        if column not in chosen and (order := _numbering(table.cells(column))) != sorted(order):
            raise InputError(
                f"{name}: column {table.labels([column])} may number the variables; "
                "head it with 'variable', or delete it"
            )
    return values


def _probability(row: Row, column: int, name: str) -> float:
    cell = row.cell(column)
    try:
        value = float(cell.removesuffix("%").replace(",", "."))
    except ValueError:
        fault = f"expected a probability, found {quoted(cell)}"
        raise InputError(f"{name}, line {row.line}: {fault}") from None
    return value / 100 if cell.endswith("%") else value


def _numbering(cells: list[str]) -> list[int]:
    """The cells' numbers, as in "7" or "x7", if they count the rows from 0 or 1 in any order."""
    numbers = [int(match[1]) for match in map(_VARIABLE.fullmatch, cells) if match]
    first = 0 if 0 in numbers else 1
    return numbers if sorted(numbers) == list(range(first, first + len(cells))) else []
