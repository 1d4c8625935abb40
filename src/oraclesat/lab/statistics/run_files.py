"""Run lengths from any solver: what the columns of a table mean."""

import collections
import re

import numpy as np

from oraclesat.lab.statistics.datasets import Dataset
from oraclesat.lab.statistics.run_table import LENGTH_HEADINGS, RunTable, key_of
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.numbers import looks_numeric
from oraclesat.support.text import Readable, name_of, read_text

MAX_BYTES = 1 << 30
_NUMBERING = re.compile(r"|#|id|index|no|run|seed|trial|variant")
_GROUPING = ("formula", "instance", "file", "algorithm", "solver", "oracle")
_YES = {"1", "true", "yes", "y", "wahr", "vrai", "verdadero"}
_NO = {"0", "false", "no", "n", "falsch", "faux", "falso"}
_SOLVED = _YES | {"sat", "satisfiable", "solved", "ok", "success"}
_UNSOLVED = _NO | {"unknown", "timeout", "unsolved", "censored", "indet"}
# For a column that tells how runs ended: the words for cut off, and those for solved.
_OUTCOMES = {
    **dict.fromkeys(("solved", "success"), (_UNSOLVED, _SOLVED)),
    **dict.fromkeys(("status", "result"), (_UNSOLVED - {"0"}, _SOLVED - {"1"})),
    **dict.fromkeys(("censored", "timeout", "timed_out", "timed out"), (_YES, _NO)),
}


def _length_column(table: RunTable, wanted: str | None) -> int:
    names = ", ".join(map(quoted, table.headings)) or f"1 to {len(table.keys)}"
    if wanted is not None:
        if wanted.isdecimal() and 1 <= int(wanted) <= len(table.keys):
            return int(wanted) - 1
        found = [at for at, each in enumerate(table.headings) if each == wanted]
        found = found or [at for at, key in enumerate(table.keys) if key == key_of(wanted)]
    else:
        for pattern in LENGTH_HEADINGS:
            if found := [at for at, key in enumerate(table.keys) if re.fullmatch(pattern, key)]:
                break
        found = found or [
            at
            for at, key in enumerate(table.keys)
            if any(map(looks_numeric, table.cells(at)))
            and not (table.headings and (_NUMBERING.fullmatch(key) or key in _OUTCOMES))
        ]
    if len(found) != 1:
        raise InputError(f"{table.name}: choose the run lengths with --column, from {names}")
    return found[0]


def _censored(table: RunTable, length_column: int) -> Array:
    flags = np.zeros(len(table.rows), bool)
    for column, key in enumerate(table.keys):
        if key in _OUTCOMES and column != length_column:
            cut_off, solved = _OUTCOMES[key]
            words = [
                re.sub(r"[.,]0+$", "", cell.lower().lstrip("'")) for cell in table.cells(column)
            ]
            for row, word in zip(table.rows, words, strict=True):
                if word not in cut_off and word not in solved:
                    raise InputError(
                        f"{table.name}, line {row.line}: {key} {quoted(word)} says neither "
                        "solved nor cut off"
                    )
            flags |= np.array([word in cut_off for word in words])
    return flags


def read_run_file(source: Readable, column: str | None, decimal: str | None) -> list[Dataset]:
    """A dataset for each formula, algorithm and oracle that the table names."""
    table = RunTable(read_text(source, MAX_BYTES), name_of(source), decimal)
    chosen = _length_column(table, column)
    lengths, censored = table.numbers(chosen), _censored(table, chosen)
    unit, keys = table.keys[chosen] or "length", table.keys
    steps = table.numbers(keys.index("steps")) if unit == "flips" and "steps" in keys else lengths
    variants = np.array(table.cells(keys.index("variant"))) if "variant" in keys else None
    labels = [table.cells(at) for at, key in enumerate(keys) if key in _GROUPING]
    groups = collections.defaultdict(list)
    for row, *label in zip(range(len(lengths)), *labels, strict=True):
        groups[", ".join(label)].append(row)
    if len(groups) > len(lengths) / 2:
        # With one run on each formula, it is the spread over the formulas that is meant.
        groups = collections.defaultdict(list, {"": list(range(len(lengths)))})
    return [
        Dataset(label or "runs", unit, lengths[rows], censored[rows], steps[rows], own_variants)
        for label, rows in groups.items()
        for own_variants in [None if variants is None else variants[rows]]
    ]
