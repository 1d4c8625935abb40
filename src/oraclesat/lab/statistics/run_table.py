"""A table with a row for each run, and a role for each column."""

import collections
import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from oraclesat.lab.statistics.run_headings import ENDINGS, LENGTHS, key_of, role_of
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, quoted
from oraclesat.support.files.cells import Row, Table
from oraclesat.support.files.numbers import looks_numeric, number_in

_UNIT = re.compile(
    r"(?i)[(\[]?(in )?([mnuµμ]?s|m?secs?|(milli|micro|nano)?seconds?|min(ute)?s?|h|hours?|flips"
    r"|steps|count|units?|bool(ean)?|[kmg]i?b|[#%-]|)\.?[)\]]?"
)
_TOTAL = re.compile(r"((grand|sub) ?)?totals?|summe|gesamt|totale|somme|suma")
_STATISTIC = re.compile(
    r"sum|mean|average|avg|median|min(imum)?|max(imum)?|sd|std(ev|dev)?|count|mittelwert|moyenne"
)
# With up to this many rows, the last run may equal the sum of the others by chance.
_MAX_ROWS_OF_CHANCE_SUM = 10


class RunTable(Table):
    def __init__(
        self,
        text: str,
        name: str,
        column: str | None,
        roles: Mapping[str, str],
        decimal: str | None,
    ) -> None:
        """`column` names the lengths, and `roles` overrides the headings of some columns."""
        named = set(map(key_of, [column or "", *roles])) - {""}

        def is_heading(cell: str) -> bool:
            return key_of(cell) in named or role_of(cell) in LENGTHS

        super().__init__(text, name, is_heading, has_decimal_commas=decimal is not None)
        self._decimal = decimal
        self.is_benchexec = any(row.cells[0] == "run set" for row in self.titles)
        if self.is_benchexec:
            self._stack_run_sets()
        # A row of units may follow the headings. A lone dash is a run without a length.
        self.units = Row(0, [])
        first = self.rows[0].cells if self.rows else []
        if all(map(_UNIT.fullmatch, first)) and first not in ([], ["-"]):
            self.units = self.rows.pop(0)
        if not self.rows:
            raise InputError(f"{name}: no run lengths found")
        self.keys = list(map(key_of, self.headings))
        flagged = {self.find(wanted): role for wanted, role in roles.items()}
        self.roles = [flagged.get(at) or role_of(key) for at, key in enumerate(self.keys)]
        # Endings that share a heading may belong to different solvers, so a flag must settle them.
        endings = [self.keys[at] for at in self.columns(*ENDINGS)]
        unflagged = [at for at in self.columns(*ENDINGS) if at not in flagged]
        self.ask_about([at for at in unflagged if endings.count(self.keys[at]) > 1])

    def ask_about(self, columns: list[int]) -> None:
        if columns:
            raise InputError(
                f"{self.name}: say what is in column {self.labels(columns)}, with --heading "
                f"{self.labels(columns[:1])}=formula, =solver, =status, =solved or =ignore"
            )

    def _stack_run_sets(self) -> None:
        """BenchExec gives each run set a block of columns from "status" on, named in the titles."""
        starts = [at for at, heading in enumerate(self.headings) if heading == "status"] or [1]
        headings = list(dict.fromkeys(self.headings[starts[0] :]))
        names = [" ".join(row.cell(start) for row in self.titles) for start in starts]
        runs = []
        for start, end, name in zip(starts, [*starts[1:], len(self.headings)], names, strict=True):
            solver = name if names.count(name) == 1 else f"{name} (column {start + 1})"
            for row in self.rows:
                block = dict(zip(self.headings[start:end], row.cells[start:end], strict=False))
                if any(block.values()):  # Otherwise the run set lacks this formula.
                    formula = " ".join(row.cells[: starts[0]])
                    cells = [block.get(heading, "") for heading in headings]
                    runs.append(Row(row.line, [formula, *cells, solver]))
        self.headings, self.rows = ["formula", *headings, "solver"], runs

    def skip_totals(self, column: int, warn: Callable[[str], None]) -> None:
        """Drop rows that are labelled as totals, and a last row that holds the column's sum."""
        labels = [key_of(row.filled()[0]).rstrip(":") for row in self.rows]
        # A label such as "max" that repeats is a solver.
        totals = {
            label
            for label, count in collections.Counter(labels).items()
            if _TOTAL.fullmatch(label) or (count == 1 and _STATISTIC.fullmatch(label))
        }
        skipped = {at for at, label in enumerate(labels) if label in totals}
        cells = self.cells(column)
        runs = [at for at, cell in enumerate(cells) if at not in skipped and looks_numeric(cell)]
        if len(runs) > _MAX_ROWS_OF_CHANCE_SUM:
            *parts, last = self.numbers(column, runs)
            if last > max(parts) and math.isclose(last, math.fsum(parts), rel_tol=1e-5):
                skipped.add(runs[-1])
        for row in sorted(skipped):
            warn(f"{self.place(row)}: skipped a row of totals")
        self.rows = [row for at, row in enumerate(self.rows) if at not in skipped]

    def find(self, wanted: str) -> int:
        """The column that a flag names, by its number from 1 or by its heading."""
        numbers = [str(at + 1) for at in range(len(self.keys))]
        for names, name in (numbers, wanted), (self.headings, wanted), (self.keys, key_of(wanted)):
            if names.count(name) == 1:
                return names.index(name)
        choices = self.labels(range(len(self.keys)))
        raise InputError(f"{self.name}: no single column {quoted(wanted)}; choose from {choices}")

    def columns(self, *roles: str | None) -> list[int]:
        return [at for at, role in enumerate(self.roles) if role in roles]

    def numbers(self, column: int, rows: Sequence[int]) -> Array:
        """The values in these rows. The column as a whole decides on the decimal mark."""
        cells = [self.rows[row].cell(column) for row in rows]
        if all(cell.isascii() and cell.isdigit() for cell in cells):
            return np.array(cells, float)
        readings = [[number_in(cell, mark) for cell in cells] for mark in self._decimal or ".,"]
        values = min(readings, key=lambda reading: reading.count(None))
        other = values if None in readings[-1] else readings[-1]
        for row, cell, value, other_value in zip(rows, cells, values, other, strict=True):
            if value is None or value < 0:
                fault = f"expected a number of 0 or more, found {quoted(cell)}"
                raise InputError(f"{self.place(row)}: {fault}")
            # A point can mark thousands only where spreadsheets delimit with semicolons.
            if value != other_value and ("," in cell or self.delimiter == ";"):
                fault = f"{quoted(cell)} may be a decimal or thousands; give --decimal"
                raise InputError(f"{self.place(row)}: {fault}")
        return np.array(values)
