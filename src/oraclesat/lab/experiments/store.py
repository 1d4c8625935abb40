"""The result store: one SQLite file for one experiment."""

import contextlib
import json
import math
import os
import re
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import oraclesat
from oraclesat.lab.formula_list import Listed
from oraclesat.lab.runs.record import Outcome, Run
from oraclesat.support.errors import InputError, printable, quoted
from oraclesat.support.files.compression import check_name
from oraclesat.support.files.destinations import check_writable
from oraclesat.support.files.output import PathLike
from oraclesat.support.files.text import name_of

# Format 1 has no seconds, and format 2 no table `endings`. A store is never converted.
FORMAT_VERSION = 3
# The `kind` of an experiment whose runs are whole processes. Only those have rows in `endings`.
RACE = "race"
_APPLICATION_ID = int.from_bytes(b"OSAT")
_MIN_PAGE_BYTES = 512
# An error shows this many equal characters before the place where two values of an option differ.
_CONTEXT_CHARACTERS = 15
_SCHEMA = [
    "CREATE TABLE experiment (options TEXT NOT NULL, package_version TEXT NOT NULL)",
    # Seeds are text, since they may not fit SQLite's signed integers.
    """CREATE TABLE cases (
        id INTEGER PRIMARY KEY, formula TEXT NOT NULL, formula_sha256 TEXT NOT NULL,
        variables INTEGER NOT NULL, clauses INTEGER NOT NULL, variant INTEGER NOT NULL,
        added_clauses INTEGER NOT NULL, algorithm TEXT NOT NULL, oracle TEXT NOT NULL,
        seed TEXT NOT NULL)""",
    """CREATE TABLE runs (
        case_id INTEGER NOT NULL REFERENCES cases, run INTEGER NOT NULL, steps INTEGER NOT NULL,
        flips INTEGER NOT NULL, solved INTEGER NOT NULL, seconds REAL, PRIMARY KEY (case_id, run)
    ) WITHOUT ROWID""",
    # A cost is text, for the same reason.
    """CREATE TABLE endings (
        case_id INTEGER NOT NULL REFERENCES cases, run INTEGER NOT NULL, outcome TEXT NOT NULL,
        detail TEXT NOT NULL, cost TEXT, history TEXT NOT NULL, megabytes REAL NOT NULL,
        PRIMARY KEY (case_id, run)) WITHOUT ROWID""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
]

# A run, after the number of its case and its own number.
Row: TypeAlias = tuple[int, int, Run]


class Case(NamedTuple):
    """A formula, or a variant of it, under one algorithm and oracle."""

    id: int
    formula: str
    formula_sha256: str
    variables: int
    clauses: int
    variant: int
    added_clauses: int
    algorithm: str
    oracle: str
    seed: str

    @classmethod
    def of(cls, number: int, formula: Listed, algorithm: str, oracle: str, seed: int) -> "Case":
        about = formula.name, formula.digest, formula.variables, formula.clauses
        return cls(number, *about, 0, 0, algorithm, oracle, str(seed))

    def label(self) -> str:
        return label_of(self.algorithm, self.oracle)


def label_of(algorithm: str, oracle: str) -> str:
    return f"{algorithm}, {oracle}" if oracle else algorithm


def check_store_writable(path: PathLike) -> None:
    """SQLite writes the file in place, and a journal beside it."""
    check_writable(path)
    check_writable(path, in_place=True)


def is_store(path: PathLike) -> bool:
    """Whether the file is an SQLite database.

    Only SQLite may open the file to find out. Closing any other descriptor of the file would drop
    the locks of all connections in this process.
    """
    if not os.path.isfile(path) or os.path.getsize(path) < _MIN_PAGE_BYTES:
        return False
    try:
        with _connected(path, "mode=ro&immutable=1") as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode != sqlite3.SQLITE_NOTADB
    except UnicodeDecodeError:  # SQLite's message quoted a damaged schema.
        pass
    return True


def _connected(path: PathLike, query: str) -> "contextlib.closing[sqlite3.Connection]":
    # SQLite takes a Windows share only as part of the path.
    address = re.sub("^file://(?!/)", "file:////", f"{Path(path).absolute().as_uri()}?{query}")
    return contextlib.closing(sqlite3.connect(address, timeout=60, isolation_level=None, uri=True))


class Store:
    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection, self._name, self._format = connection, name, FORMAT_VERSION

    def options(self) -> dict[str, Any] | None:
        """The experiment's options, with its package version; None if the store is new."""
        application, version, tables = self._connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if not (application or tables):
            return None
        if application != _APPLICATION_ID:
            raise InputError(f"{self._name}: not an oraclesat store")
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{self._name}: store format {version} needs a newer oraclesat")
        self._format = version
        try:
            ((options, package),) = self._connection.execute("SELECT * FROM experiment")
            return {**json.loads(options), "version": package}
        except (ValueError, TypeError):
            raise InputError(f"{self._name}: the experiment's record is damaged") from None

    def is_current(self) -> bool:
        """Whether the store is new, or this version of the package began it."""
        stored = self.options()
        return stored is None or stored["version"] == oraclesat.__version__

    def refusal(self, origin: str, cause: str) -> InputError:
        advice = "finish it with that one, or choose another store"
        return InputError(printable(f"{self._name} was begun by {origin}, {cause}; {advice}"))

    def check_options(self, options: Mapping[str, Any]) -> None:
        """Refuse to go on with any experiment but the one that the store holds."""
        if (stored := self.options()) is None:
            return
        given = json.loads(json.dumps({**options, "version": stored["version"]}))
        if not (difference := _first_difference(stored, given)):
            return
        if not self.is_current():
            # Version 0.3.0 gave an OPB file another digest, and a plan another format.
            cause = f"which was given other input or recorded it in another way: {difference}"
            raise self.refusal(f"oraclesat {stored['version']}", cause)
        raise InputError(
            f"{self._name} holds an experiment with {difference}; "
            "repeat its options, or choose another store"
        )

    def begin(self, options: Mapping[str, Any]) -> None:
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            self.check_options(options)
            if self.options() is None:
                for statement in _SCHEMA:
                    self._connection.execute(statement)
                row = json.dumps(options), oraclesat.__version__
                self._connection.execute("INSERT INTO experiment VALUES (?, ?)", row)

    def has_runs(self, case_id: int, runs: range) -> bool:
        query = "SELECT count(*) FROM runs WHERE case_id = ? AND run >= ? AND run < ?"
        (count,) = self._connection.execute(query, (case_id, runs.start, runs.stop)).fetchone()
        return bool(count == len(runs))

    def first_lengths(self, case_id: int, count: int) -> list[tuple[int, int, int]]:
        """The numbers, the steps and the flips of a case's first runs."""
        query = "SELECT run, steps, flips FROM runs WHERE case_id = ? ORDER BY run LIMIT ?"
        return self._connection.execute(query, (case_id, count)).fetchall()

    def _is_race(self) -> bool:
        return (self.options() or {}).get("kind") == RACE

    def add(self, cases: list[Case], rows: list[Row]) -> None:
        """Add rows in one transaction. A run that is stored already is skipped, as runs repeat."""
        runs = [(case, run, x.steps, x.flips, x.is_solved(), x.seconds) for case, run, x in rows]
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            self._insert("cases", cases)
            self._insert("runs", [each[:-1] for each in runs] if self._format == 1 else runs)
            if self._is_race():
                self._insert("endings", [(case, run, *_ending_of(x)) for case, run, x in rows])

    def _insert(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            self._connection.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)

    def cases(self) -> list[Case]:
        return [Case(*row) for row in self._connection.execute("SELECT * FROM cases ORDER BY id")]

    def rows(self) -> Iterator[Row]:
        tables = "runs LEFT JOIN endings USING (case_id, run)" if self._is_race() else "runs"
        rows = self._connection.execute(f"SELECT * FROM {tables} ORDER BY case_id, run")
        return ((row[0], row[1], _run_of(*row[2:])) for row in rows)


def _ending_of(run: Run) -> tuple[Any, ...]:
    cost = None if run.cost is None else str(run.cost)
    return str(run.outcome), run.detail, cost, json.dumps(list(run.history)), run.megabytes


def _run_of(steps: int, flips: int, solved: int, seconds: float = math.nan, *ending: Any) -> Run:
    if not ending:
        return Run(Outcome.SATISFIABLE if solved else Outcome.UNKNOWN, seconds, steps, flips)
    outcome, detail, cost, history, megabytes = ending
    cost = None if cost is None else int(cost)
    history = [(float(when), int(each)) for when, each in json.loads(history)]
    return Run(Outcome(outcome), seconds, steps, flips, cost, history, megabytes, str(detail))


@contextlib.contextmanager
def open_store(path: PathLike, create: bool = False) -> Iterator[Store]:
    name, file = name_of(path), Path(path)
    if (file.exists() or not create) and file.stat().st_size and not is_store(file):
        raise InputError(f"{name}: not an oraclesat store")
    if create and not file.exists():
        check_name(file, may_compress=False)
    try:
        # Even a reader may have to roll back what a killed writer left half done.
        with _connected(file, f"mode={'rwc' if create else 'rw'}") as connection:
            store = Store(connection, name)
            if store.options() is None and not create:
                raise InputError(f"{name}: the store is empty")
            yield store
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise InputError(f"{name}: {error}") from None


def _first_difference(stored: Mapping[str, Any], given: Mapping[str, Any]) -> str | None:
    """An option with its stored and its given value, each shown from near where they differ."""
    for name in [*given, *stored]:
        old, new = stored.get(name), given.get(name)
        if old == new:
            continue
        if isinstance(old, dict) and isinstance(new, dict):
            return f"{printable(name)} of {_first_difference(old, new) or 'other names'}"
        texts = [str(old), str(new)]
        shared = len(os.path.commonprefix(texts))  # noqa: RUF071 (the texts are not paths)
        if (start := shared - _CONTEXT_CHARACTERS) > 3:
            texts = [f"...{text[start:]}" for text in texts]
        return f"{printable(name)} {quoted(texts[0])}, not {quoted(texts[1])}"
    return None
