"""A store's runs as a table, and as CSV and Parquet files."""

import collections
import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oraclesat.lab.experiments.store import RACE, Case, Row, open_store
from oraclesat.lab.runs.record import NO_COUNT, Run, cross_checked
from oraclesat.lab.summary.summary import Summary
from oraclesat.support.arrays import Array
from oraclesat.support.errors import InputError, require_extra
from oraclesat.support.files.cells import as_text_cell
from oraclesat.support.files.output import PathLike, atomic_output, compressed_output
from oraclesat.support.files.text import name_of
from oraclesat.support.processes.host import reraise_if_from_handler

_TYPES = {"seconds": "f8", "steps": "i8", "flips": "i8", "megabytes": "f8"}
# A row of the table of runs: its case, its number, whether it is solved, and the fields of `Run`.
_ROW = np.dtype(
    [
        ("case", "i8"),
        ("run", "i8"),
        ("solved", "?"),
        *((x, _TYPES.get(x, "O")) for x in Run._fields),
    ]
)
_BLOCK_ROWS = 1 << 16


class Experiment(NamedTuple):
    options: dict[str, Any]
    cases: list[Case]
    # From `table_of`. It is sorted by `case`, which is an index into `cases`.
    runs: Array

    def is_race(self) -> bool:
        return self.options.get("kind") == RACE

    def runs_by_case(self) -> list[Array]:
        return np.split(self.runs, np.flatnonzero(np.diff(self.runs["case"])) + 1)

    def measures(self) -> list[str]:
        """The columns by which runs are compared. The last one decides the ranking."""
        if self.is_race():
            return ["seconds"]
        return ["steps"] if np.isnan(self.runs["seconds"]).any() else ["steps", "seconds"]

    def planned_runs(self) -> int:
        sizes = [len(self.options.get(name, "-")) for name in ("formulas", "algorithms", "oracles")]
        return int(np.prod(sizes) * self.options.get("variants", 1) * self.options["runs"])

    def formula_names(self) -> list[str]:
        """For each case. Its seed and digest tell its formula, since a resumed path may differ."""
        names, counts = dict[tuple[str, str], str](), collections.Counter[str]()
        for case in self.cases:
            if (key := (case.seed, case.formula_sha256)) not in names:
                counts[name := case.formula] += 1
                names[key] = name if counts[name] == 1 else f"{name} #{counts[name]}"
        return [names[case.seed, case.formula_sha256] for case in self.cases]

    def summary(self, known_costs: Mapping[str, int] | None = None) -> Summary:
        runs: dict[str, dict[str, list[Run]]] = collections.defaultdict(dict)
        options, weighted = self.options, set()
        for case, name, own in zip(
            self.cases, self.formula_names(), self.runs_by_case(), strict=True
        ):
            runs[case.label()][name] = [Run(*row[3:]) for row in own.tolist()]
            if self.is_race() and case.id // len(options["algorithms"]) in options["weighted"]:
                weighted.add(name)
        limit, unit = options.get("timeout"), options.get("unit", "seconds")
        return Summary(runs, limit, self.measures(), weighted, known_costs, unit)


def table_of(rows: Iterable[Row]) -> Array:
    """Columns hold millions of runs in much less memory than their records would need."""
    return np.fromiter(((case, number, run.is_solved(), *run) for case, number, run in rows), _ROW)


def read_experiment(path: PathLike) -> Experiment:
    with open_store(path) as store:
        # Read the runs first: a concurrent writer may add cases, but never a run without its case.
        try:
            runs, cases = table_of(store.rows()), store.cases()
            options = store.options() or {}
            _check(options, cases)
        except (ValueError, TypeError, OverflowError, KeyError) as error:
            reraise_if_from_handler(error)
            raise InputError(f"{name_of(path)}: the store is damaged ({error})") from None
    if not len(runs):
        raise InputError(f"{name_of(path)}: the store has no runs yet")
    numbers, runs["case"] = np.unique(runs["case"], return_inverse=True)
    by_number = {case.id: case for case in cases}
    if not by_number.keys() >= set(numbers.tolist()):
        raise InputError(f"{name_of(path)}: the store has runs whose case is missing")
    experiment = Experiment(options, [by_number[number] for number in numbers], runs)
    return with_claims_checked(experiment) if experiment.is_race() else experiment


def with_claims_checked(race: Experiment) -> Experiment:
    """A run that another run has shown to be wrong no longer counts as solved."""
    names, by_formula = race.formula_names(), collections.defaultdict(list)
    for case, number, _, *fields in race.runs.tolist():
        by_formula[names[case]].append((case, number, Run(*fields)))
    rows = []
    for own in by_formula.values():
        judged = cross_checked([(run, race.cases[case].label()) for case, _, run in own])
        rows += [(case, number, run) for (case, number, _), run in zip(own, judged, strict=True)]
    return race._replace(runs=table_of(sorted(rows, key=lambda row: row[:2])))


def _check(options: dict[str, Any], cases: list[Case]) -> None:
    """Check the options and the cases' types, since SQLite lets any column hold any type."""
    if not options.keys() >= {"kind", "runs", "seed"}:
        raise ValueError("an option is missing")
    if options["kind"] == RACE and not (options["timeout"] > 0 < len(options["algorithms"])):
        raise ValueError("the race has no limit or no solver")
    for case in cases:
        if list(map(type, case)) != list(Case.__annotations__.values()):
            raise ValueError("a case has a value of the wrong type")
        np.uint64(case.seed)


def read_runs(store: PathLike) -> dict[str, Array]:
    """A store's runs as named columns with a row per run, ready for `pandas.DataFrame`.

    A comparison has `seconds` too, unless its store is of format 1. A race also has `status`,
    `detail`, `cost` and `megabytes`, and its steps and flips are NaN where they are unknown.
    """
    return columns_of(read_experiment(store))


def columns_of(experiment: Experiment) -> dict[str, Array]:
    (_, cases, runs), columns = experiment, {}
    for name, kind in list(Case.__annotations__.items())[1:]:
        values = np.array([getattr(case, name) for case in cases], object if kind is str else kind)
        columns[name] = (values.astype(np.uint64) if name == "seed" else values)[runs["case"]]
    names = "run", "steps", "flips", "solved", *experiment.measures()
    columns |= {name: runs[name].copy() for name in names}
    if experiment.is_race():
        columns |= {x: np.where(runs[x] == NO_COUNT, np.nan, runs[x]) for x in ("steps", "flips")}
        columns["status"] = np.array(list(map(str, runs["outcome"])), object)
        columns["detail"] = np.where(runs["detail"] == "", runs["dispute"], runs["detail"])
        columns |= {name: runs[name].copy() for name in ("cost", "megabytes")}
    return columns


def export(store: PathLike, output: PathLike) -> None:
    columns = read_runs(store)
    if Path(output).suffix.lower() == ".parquet":
        require_extra("lab", "Parquet", "pyarrow")
        import pyarrow.parquet

        if "cost" in columns:
            is_signed = any(x is not None and x < 0 for x in columns["cost"].tolist())
            end = 2**63 if is_signed else 2**64
            costs = [x if x is None or -end <= x < end else None for x in columns["cost"].tolist()]
            columns["cost"] = pyarrow.array(
                costs, pyarrow.int64() if is_signed else pyarrow.uint64()
            )
        with atomic_output(output) as stream:
            pyarrow.parquet.write_table(pyarrow.table(columns), stream)
        return
    with compressed_output(output) as stream:
        stream.write(",".join(columns).encode() + b"\r\n")
        for start in range(0, len(columns["run"]), _BLOCK_ROWS):
            block = [_cells(column[start : start + _BLOCK_ROWS]) for column in columns.values()]
            csv.writer(text := io.StringIO()).writerows(zip(*block, strict=True))
            stream.write(text.getvalue().encode())


def _cells(column: Array) -> Any:
    if column.dtype.kind == "f":
        return ["" if math.isnan(x) else int(x) if x.is_integer() else x for x in column.tolist()]
    if column.dtype != object:
        return (column.astype(int) if column.dtype == bool else column).tolist()
    return [as_text_cell(each) if isinstance(each, str) else each for each in column]
