"""Run lengths from any solver: what the columns of a table mean."""

import collections
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from oraclesat.lab.experiments.endings import ANSWERS, Outcome
from oraclesat.lab.statistics.datasets import Dataset, Measure
from oraclesat.lab.statistics.run_outcomes import RunOutcomes, tells_the_outcome
from oraclesat.lab.statistics.run_table import LENGTH_HEADINGS, TIME_HEADINGS, RunTable, key_of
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
# The columns that `export` writes for a race, which name neither a solver nor a formula.
_OTHER_KEYS = "variant", "formula_sha256", "detail", "cost"


def _length_column(table: RunTable, wanted: str | None, prefers_time: bool) -> int:
    names = ", ".join(map(quoted, table.headings)) or f"1 to {len(table.keys)}"
    if wanted is not None:
        if wanted.isdecimal() and 1 <= int(wanted) <= len(table.keys):
            return int(wanted) - 1
        found = [at for at, each in enumerate(table.headings) if each == wanted]
        found = found or [at for at, key in enumerate(table.keys) if key == key_of(wanted)]
    else:
        # The export of a race has steps and flips for some solvers only.
        prefers_time |= {"status", "megabytes", "seconds"} <= set(table.keys)
        for pattern in (*TIME_HEADINGS, *LENGTH_HEADINGS) if prefers_time else LENGTH_HEADINGS:
            if found := [at for at, key in enumerate(table.keys) if re.fullmatch(pattern, key)]:
                break
        found = found or [
            at
            for at, key in enumerate(table.keys)
            if any(map(looks_numeric, table.cells(at)))
            and not (table.headings and (_NUMBERING.fullmatch(key) or tells_the_outcome(key)))
        ]
    if len(found) != 1:
        raise InputError(f"{table.name}: choose the run lengths with --column, from {names}")
    return found[0]


class RunFile:
    """A table's runs: for each row its length, how it ended, its solver and its formula."""

    def __init__(
        self,
        source: Readable,
        column: str | None = None,
        decimal: str | None = None,
        limit: float | None = None,
        warn: Callable[[str], None] = lambda _: None,
        prefers_time: bool = False,
    ) -> None:
        """`limit` is where runs were cut off. `prefers_time` puts times before flips."""
        self.table = table = RunTable(read_text(source, MAX_BYTES), name_of(source), decimal, warn)
        self.length_column = chosen = _length_column(table, column, prefers_time)
        table.skip_unnamed_total(chosen)
        self._limit, self._warn = limit, warn
        self.measure = Measure(table.keys[chosen] or "length", table.unit(chosen))
        roles = _roles(table, chosen)
        endings = RunOutcomes(table, roles.others, warn)
        self.lengths, self.outcomes = _lengths(table, chosen, limit, endings)
        unknown = [x for x in roles.others if x not in endings.columns]
        if limit is None and not endings.columns:
            endings.warn_of_unread_marks(unknown, self.lengths)
        self._solver_columns = roles.solvers | self._guessed_solvers(unknown, bool(roles.solvers))
        self._formula_columns = roles.formulas
        self.solvers, self.formulas = map(self._labels, (self._solver_columns, roles.formulas))
        if any(map(_UNDECODED.search, {*self.solvers, *self.formulas, str(self.measure)})):
            warn(f"{table.name}: not UTF-8, so some letters are shown as codes; save it as UTF-8")

    def _guessed_solvers(self, columns: list[int], has_solvers: bool) -> dict[int, list[str]]:
        """The first column of a few repeated words names the solver, unless one is headed so."""
        table, found = self.table, dict[int, list[str]]()
        for at in columns:
            kinds, name = set(table.cells(at)) - {""}, quoted(table.keys[at] or at + 1)
            repeats = 1 < len(kinds) <= min(_MOST_SOLVER_NAMES, len(table.rows) // LEAST_SOLVED)
            if repeats and not any(map(looks_numeric, kinds)):
                if has_solvers or found:
                    self._warn(f"{table.name}: pooled the values of column {name}")
                else:
                    self._warn(f"{table.name}: took column {name} to name the solver")
                    found[at] = table.cells(at)
        return found

    def _labels(self, columns: dict[int, list[str]]) -> list[str]:
        ordered = [columns[at] for at in sorted(columns)]
        rows = range(len(self.table.rows))
        return [", ".join(filter(None, (cells[row] for cells in ordered))) for row in rows]

    def _groups(self) -> dict[str, list[int]]:
        """The rows of each solver on each formula."""
        both = self._labels(self._solver_columns | self._formula_columns)
        found: dict[str, list[int]] = {}
        for solver, rows in _rows_by(self.solvers, range(len(both))).items():
            apart = _rows_by(both, rows)
            # With about one run on each formula, the formulas are pooled into one dataset.
            found |= apart if len(apart) <= len(rows) / 2 else {solver: rows}
        return dict(sorted(found.items(), key=lambda group: group[1][0]))

    def datasets(self) -> list[Dataset]:
        """A dataset for each formula and solver."""
        table, keys, steps = self.table, self.table.keys, None
        if self.measure == Measure("flips") and "steps" in keys and self._limit is None:
            steps = table.numbers(keys.index("steps"), range(len(self.lengths)))
        variants = np.array(table.cells(keys.index("variant"))) if "variant" in keys else None
        censored = np.array([outcome not in ANSWERS for outcome in self.outcomes])
        return [
            Dataset(
                label or "runs",
                self.measure,
                self.lengths[rows],
                censored[rows],
                None if steps is None else steps[rows],
                None if variants is None else variants[rows],
                may_hide_limit=self._limit is None,
            )
            for label, rows in self._groups().items()
        ]


def _rows_by(labels: list[str], rows: Iterable[int]) -> dict[str, list[int]]:
    groups = collections.defaultdict(list)
    for row in rows:
        groups[labels[row]].append(row)
    return groups


class _Roles(NamedTuple):
    # The cells of the columns that name solvers, and of those that name formulas.
    solvers: dict[int, list[str]]
    formulas: dict[int, list[str]]
    others: list[int]


def _roles(table: RunTable, length_column: int) -> _Roles:
    roles = _Roles({}, {}, [])
    for at, key in enumerate(table.keys):
        if at == length_column or key in _OTHER_KEYS:
            continue
        if _SOLVER.fullmatch(key):
            roles.solvers[at] = table.cells(at)
        elif key in _PARAMETERS:
            roles.solvers[at] = [cell and f"{key} {cell}" for cell in table.cells(at)]
        elif _FORMULA.fullmatch(key):
            roles.formulas[at] = table.cells(at)
        else:
            roles.others.append(at)
    return roles


def _lengths(
    table: RunTable, column: int, limit: float | None, endings: RunOutcomes
) -> tuple[Array, list[Outcome]]:
    outcomes, cells, has_outcomes = endings.of_rows(), table.cells(column), bool(endings.columns)
    is_absent = np.array([bool(_NO_LENGTH.fullmatch(cell.lower())) for cell in cells])
    for row in np.flatnonzero(is_absent).tolist():
        fault = f"{table.place(row)}: {quoted(cells[row])} is no length"
        if has_outcomes and outcomes[row] in ANSWERS:
            raise InputError(f"{fault}, though the run was solved")
        if limit is None:
            cause = "the run was cut off, so" if has_outcomes else "if the run was cut off,"
            raise InputError(f"{fault}; {cause} give the limit with --limit")
    lengths = np.full(len(cells), np.inf)
    lengths[~is_absent] = table.numbers(column, np.flatnonzero(~is_absent).tolist())
    if limit is None:
        return lengths, outcomes
    # A run that is marked as solved may have ended at the very limit.
    for row in np.flatnonzero(lengths > limit if has_outcomes else lengths >= limit).tolist():
        outcomes[row] = Outcome.TIMEOUT if outcomes[row] in ANSWERS else outcomes[row]
    return np.minimum(lengths, limit), outcomes
