"""Run lengths from any solver: what the columns of a table mean."""

import collections
import re
from collections.abc import Callable, Iterable

import numpy as np

from oraclesat.lab.statistics.datasets import Dataset, Measure
from oraclesat.lab.statistics.run_table import LENGTH_HEADINGS, RunTable, key_of
from oraclesat.lab.statistics.sample import LEAST_SOLVED
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.numbers import looks_numeric
from oraclesat.support.files.text import Readable, name_of, read_text
from oraclesat.walks.rules.registry import RULES

MAX_BYTES = 1 << 30
_NUMBERING = re.compile(r"|#|id|index|no|run|seed|trial|variant")
_FORMULA = re.compile(r"(formula|instance|file|benchmark|problem|cnf)([ _-]?(name|id))?")
_SOLVER = re.compile(
    r"(alg|algo|algorithm|solver|oracle|method|heuristic|strategy|rule|program|tool|approach"
    r"|config|configuration|settings?|param(eter)?s|version|restart|algorithmus|algorithme|solveur)"
    r"([ _-]?(name|id|version))?"
)
_PARAMETERS = {parameter.name for row in RULES.values() for parameter in row.parameters}
# What stands in place of the length of a run that did not end.
_NO_LENGTH = re.compile(
    r"|'?[-?\u2013\u2014]+|#?n/?a|nan|null|none|inf(inity)?|\u221e|time[ _-]?out|t[/.]?o\.?|dnf"
)
_UNDECODED = re.compile(r"\\x[89a-f][0-9a-f]")
# A column of text with up to this many different values may name the solvers.
_MOST_SOLVER_NAMES = 20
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


def _lengths(table: RunTable, column: int, limit: float | None) -> tuple[Array, Array]:
    """The run lengths, and which of them are censored."""
    censored, cells = _censored(table, column), table.cells(column)
    has_outcomes = any(key in _OUTCOMES for at, key in enumerate(table.keys) if at != column)
    is_absent = np.array([bool(_NO_LENGTH.fullmatch(cell.lower())) for cell in cells])
    for row in np.flatnonzero(is_absent).tolist():
        fault = f"{table.place(row)}: {quoted(cells[row])} is no length"
        if has_outcomes and not censored[row]:
            raise InputError(f"{fault}, though the run was solved")
        if limit is None:
            cause = "the run was cut off, so" if has_outcomes else "if the run was cut off,"
            raise InputError(f"{fault}; {cause} give the limit with --limit")
    lengths = np.full(len(cells), np.inf)
    lengths[~is_absent] = table.numbers(column, np.flatnonzero(~is_absent).tolist())
    if limit is None:
        return lengths, censored
    # A run that is marked as solved may have ended at the very limit.
    is_past = lengths > limit if has_outcomes else lengths >= limit
    return np.minimum(lengths, limit), censored | is_past


def _groups(
    table: RunTable, length_column: int, warn: Callable[[str], None]
) -> dict[str, list[int]]:
    """The rows of each solver on each formula."""
    solvers, formulas, unknown = {}, {}, {}
    for at, key in enumerate(table.keys):
        if at == length_column or key in (*_OUTCOMES, "variant", "formula_sha256"):
            continue
        cells = table.cells(at)
        if _SOLVER.fullmatch(key):
            solvers[at] = cells
        elif key in _PARAMETERS:
            solvers[at] = [cell and f"{key} {cell}" for cell in cells]
        elif _FORMULA.fullmatch(key):
            formulas[at] = cells
        else:
            unknown[at] = cells
    for at, cells in unknown.items():
        kinds, key = set(cells) - {""}, table.keys[at]
        repeats = 1 < len(kinds) <= min(_MOST_SOLVER_NAMES, len(table.rows) // LEAST_SOLVED)
        if repeats and not any(map(looks_numeric, kinds)):
            if solvers:
                warn(f"{table.name}: pooled the values of column {quoted(key or at + 1)}")
            else:
                warn(f"{table.name}: took column {quoted(key or at + 1)} to name the solver")
                solvers[at] = cells

    def by(columns: dict[int, list[str]], rows: Iterable[int]) -> dict[str, list[int]]:
        groups = collections.defaultdict(list)
        ordered = [columns[at] for at in sorted(columns)]
        for row in rows:
            groups[", ".join(cells[row] for cells in ordered)].append(row)
        return groups

    found: dict[str, list[int]] = {}
    for solver, rows in by(solvers, range(len(table.rows))).items():
        apart = by(solvers | formulas, rows)
        # With about one run on each formula, the formulas are pooled into one dataset.
        found |= apart if len(apart) <= len(rows) / 2 else {solver: rows}
    return dict(sorted(found.items(), key=lambda group: group[1][0]))


def read_run_file(
    source: Readable,
    column: str | None = None,
    decimal: str | None = None,
    limit: float | None = None,
    warn: Callable[[str], None] = lambda _: None,
) -> list[Dataset]:
    """A dataset for each formula and solver. `limit` is where runs were cut off."""
    table = RunTable(read_text(source, MAX_BYTES), name_of(source), decimal, warn)
    chosen, keys = _length_column(table, column), table.keys
    table.skip_unnamed_total(chosen)
    lengths, censored = _lengths(table, chosen, limit)
    measure = Measure(keys[chosen] or "length", table.unit(chosen))
    steps = None
    if measure == Measure("flips") and "steps" in keys and limit is None:
        steps = table.numbers(keys.index("steps"), range(len(lengths)))
    variants = np.array(table.cells(keys.index("variant"))) if "variant" in keys else None
    groups = _groups(table, chosen, warn)
    if any(map(_UNDECODED.search, [*groups, str(measure)])):
        warn(f"{table.name}: not UTF-8, so some letters are shown as codes; save it as UTF-8")
    return [
        Dataset(
            label or "runs",
            measure,
            lengths[rows],
            censored[rows],
            None if steps is None else steps[rows],
            None if variants is None else variants[rows],
            may_hide_limit=limit is None,
        )
        for label, rows in groups.items()
    ]
