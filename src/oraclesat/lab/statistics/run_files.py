"""Run lengths from any solver: the runs of a table, by solver and formula."""

import collections
import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from oraclesat.lab.runs.record import ANSWERS, Outcome
from oraclesat.lab.statistics.datasets import Dataset, Measure
from oraclesat.lab.statistics.run_headings import ENDINGS, LENGTHS, TIMES
from oraclesat.lab.statistics.run_outcomes import outcomes_of
from oraclesat.lab.statistics.run_table import RunTable
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.numbers import looks_numeric
from oraclesat.support.files.text import Readable, name_of, read_text

# The size of a table's text, once it is unpacked.
MAX_BYTES = 1 << 30
# A column may label runs if it has at most this many different values for each row.
_MAX_LABELS_PER_ROW = 0.75
# What stands in place of the length of a run that did not end.
_NO_LENGTH = re.compile(
    r"(?i)|[-?\u2013\u2014]+|#?n/?a|nan|null|none|inf(inity)?|\u221e|time[ _-]?out|t[/.]?o\.?|dnf"
)
_UNDECODED = re.compile(r"\\x[89a-f][0-9a-f]")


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
        roles: Mapping[str, str] | None = None,
    ) -> None:
        """`limit` is where runs were cut off. `prefers_time` puts times before flips."""
        text = read_text(source, MAX_BYTES)
        self.table = table = RunTable(text, name_of(source), column, roles or {}, decimal)
        chosen = table.find(column) if column else _length_column(table, prefers_time)
        table.roles[chosen] = "ignore"  # The lengths serve nothing else, whatever their heading.
        table.skip_totals(chosen, warn)
        if table.units.cells:
            warn(f"{table.name}, line {table.units.line}: skipped a row of units")
        unit = table.units.cell(chosen) or re.sub(r"^[^(\[]*", "", table.headings[chosen])
        self.measure = Measure(table.keys[chosen] or "length", unit.strip("()[] #-"))
        self.solvers = self._labels("solver", "parameter")
        self.formulas = self._labels("formula")
        self._limit = limit
        self.lengths, self.outcomes = _lengths(table, chosen, limit)
        table.ask_about(list(filter(self._may_matter, table.columns(None))))
        if any(map(_UNDECODED.search, {*self.solvers, *self.formulas, str(self.measure)})):
            warn(f"{table.name}: not UTF-8, so some letters are shown as codes; save it as UTF-8")

    def _labels(self, *roles: str) -> list[str]:
        table = self.table
        prefixes = {
            at: f"{table.keys[at]} " if table.roles[at] == "parameter" else ""
            for at in table.columns(*roles)
        }
        return [
            ", ".join(prefix + row.cell(at) for at, prefix in prefixes.items() if row.cell(at))
            for row in table.rows
        ]

    def _may_matter(self, column: int) -> bool:
        """Whether a column without a role could tell formulas, solvers or endings apart."""
        cells = self.table.cells(column)
        pairs = set(zip(self.formulas, cells, strict=True))
        describes_formulas = len(pairs) == len(set(self.formulas)) <= len(cells) / 2
        if describes_formulas and self.table.columns(*ENDINGS):
            return False  # It may be their family or size.
        if len(set(self.solvers)) > 1 and not any(self.formulas) and not looks_numeric(cells[0]):
            return len(set(cells)) > 1
        return 1 < len(set(cells)) <= _MAX_LABELS_PER_ROW * len(cells)

    def _groups(self) -> dict[str, list[int]]:
        """The rows of each solver on each formula."""
        both = self._labels("solver", "parameter", "formula")
        found: dict[str, list[int]] = {}
        for solver, rows in _rows_by(self.solvers, range(len(both))).items():
            apart = _rows_by(both, rows)
            # With about one run on each formula, the formulas are pooled into one dataset.
            found |= apart if len(apart) <= len(rows) / 2 else {solver: rows}
        return dict(sorted(found.items(), key=lambda group: group[1][0]))

    def datasets(self) -> list[Dataset]:
        """A dataset for each formula and solver."""
        table = self.table
        steps = variants = None
        counts_flips = self.measure == Measure("flips") and self._limit is None
        if counts_flips and (found := table.columns("steps")):
            steps = table.numbers(found[0], range(len(self.lengths)))
        if found := table.columns("variant"):
            variants = np.array(table.cells(found[0]))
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


def _length_column(table: RunTable, prefers_time: bool) -> int:
    # The export of a race has steps and flips for some solvers only.
    prefers_time |= {"status", "megabytes", "seconds"} <= set(table.keys)
    roles = (*TIMES, *LENGTHS) if prefers_time else LENGTHS
    unknown = [at for at in table.columns(None) if any(table.cells(at))]
    found = next(filter(None, map(table.columns, roles)), unknown)
    if len(found) != 1:
        choices = table.labels(found or range(len(table.keys)))
        raise InputError(f"{table.name}: choose the run lengths with --column, from {choices}")
    return found[0]


def _lengths(table: RunTable, column: int, limit: float | None) -> tuple[Array, list[Outcome]]:
    if (heading := table.headings[column]) and _NO_LENGTH.fullmatch(heading):
        raise InputError(f"{table.name}: {quoted(heading)} may be a run; add a row of headings")
    cells = table.cells(column)
    present = [row for row, cell in enumerate(cells) if not _NO_LENGTH.fullmatch(cell)]
    lengths = np.full(len(cells), np.inf)
    lengths[present] = table.numbers(column, present)
    stated = outcomes_of(table)
    outcomes = stated or [Outcome.SOLVED] * len(cells)
    for row in np.flatnonzero(np.isinf(lengths)).tolist():
        fault = f"{table.place(row)}: {quoted(cells[row])} is no length"
        if stated and stated[row] in ANSWERS:
            raise InputError(f"{fault}, though the run was solved")
        if limit is None:
            raise InputError(f"{fault}; if the run was cut off, give the limit with --limit")
    if limit is None:
        return lengths, outcomes
    # A run that is marked as solved may have ended at the very limit.
    for row in np.flatnonzero(lengths > limit if stated else lengths >= limit).tolist():
        if outcomes[row] in ANSWERS:
            outcomes[row] = Outcome.TIMEOUT
    return np.minimum(lengths, limit), outcomes
